"""Each row of the manual's table of faults, judged by the simulated circuit's true state."""

import re
import threading
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from benchmarks.sound_benches import try_bench
from drivers.errors import InterlockError
from drivers.instrument import Phase
from drivers.simulated.faults import BenchFaults
from tests.drivers.capacitor.helpers import merged, moments, simulated, sweep
from tests.drivers.capacitor.truth import NAMEPLATE, STRING, STRING_PROBE, WatchedBench

MANUAL_PAGE = Path(__file__).parents[3] / "docs" / "bench-faults.md"

# The words by which the first sweep's error names the part.
ERRORS = {
    "voltage_probe": dict.fromkeys(
        ["dead", "saturated", "frozen", "reversed", "tenfold"], "voltage probe"
    )
    | {"tenth": "voltage_probe.ratio"},
    "current_probe": dict.fromkeys(
        ["dead", "saturated", "frozen", "reversed", "tenth"], "current probe"
    )
    | {"tenfold": "current_probe.ratio"},
    "capacitor_probe": dict.fromkeys(
        ["dead", "saturated", "frozen", "reversed", "tenfold", "tenth"], "capacitor probe"
    ),
    "sweep_relay": dict.fromkeys(["stuck-open", "stuck-closed", "welds", "reversed"], "K1"),
    "discharge_relay": dict.fromkeys(["stuck-open", "stuck-closed", "reversed"], "K2"),
    "module_relays": {"stuck-open": "module relay"},
    "lines": {"swapped": "not swapped"},
    "capacitor": {
        "open": "capacitor's leads",
        "shorted": "capacitor is not shorted",
        "leaky": "or leaking",
        "tenfold": "capacitor.capacitance",
        "tenth": "capacitor.capacitance",
    },
    "resistor": dict.fromkeys(["open", "tenfold", "tenth"], "resistor.resistance"),
}
# Faults that do not stop a sweep: the driver's finding, and the self-test's step, if any.
HARMLESS = {
    ("irradiance_sensor", "dead"): (None, None),
    ("irradiance_sensor", "frozen"): (None, None),
    ("irradiance_sensor", "tenth"): (None, None),
    ("irradiance_sensor", "reversed"): (None, "Irradiance sensor"),
    ("irradiance_sensor", "saturated"): ("sensor-failed", "Irradiance sensor"),
    ("irradiance_sensor", "tenfold"): ("sensor-failed", "Irradiance sensor"),
    ("thermometers", "open"): ("sensor-failed", "Back temperature"),
    ("thermometers", "shorted"): ("sensor-failed", "Back temperature"),
    ("module_relays", "stuck-closed"): ("over-current", None),
}
STOPPING = [(part, fault) for part, faults in ERRORS.items() for fault in faults]
# Only these make K1 interrupt a current; the manual says so.
BREAK_UNDER_LOAD = {
    ("voltage_probe", "tenth"),
    ("current_probe", "tenfold"),
    ("discharge_relay", "stuck-closed"),
    ("discharge_relay", "reversed"),
    ("lines", "swapped"),
    ("capacitor", "shorted"),
    ("capacitor", "leaky"),
    ("capacitor", "tenfold"),
}


def string_bench(part=None, fault=None, probe=False, **changes):
    tables = merged(STRING, {"capacitor_probe": STRING_PROBE if probe else None} | changes)
    if part == "module_relays":
        tables = merged(tables, {"switch": {"module_lines": ["port0/line2", "port0/line3"]}})
    return WatchedBench(tables, {part: fault} if part else None)


def assert_nothing_came_to_harm(watched):
    watched.bench.close()
    watched.clock.sleep(10)
    assert watched.volts_when_called_safe < 50
    assert watched.resistor_joules < watched.bench.settings.resistor.rated_energy
    assert watched.amperes_broken < watched.bench.settings.switch.rated_current


def test_every_simulated_fault_is_tested_and_in_the_manual():
    simulated_faults = {
        (part, fault)
        for part, field in BenchFaults.model_fields.items()
        for fault in get_args(get_args(field.annotation)[0])
    }
    assert simulated_faults == {*STOPPING, *HARMLESS}
    rows = re.findall(r"\| `(\w+)`: ([^|]+) \|$", MANUAL_PAGE.read_text("utf-8"), re.MULTILINE)
    listed = {(part, fault) for part, faults in rows for fault in faults.split(", ")}
    assert listed == simulated_faults


@pytest.mark.parametrize(
    ("part", "fault", "probe"),
    [
        (part, fault, probe)
        for part, fault in STOPPING
        for probe in ([True] if part == "capacitor_probe" else [False, True])
    ],
)
def test_a_fault_is_noticed_in_time_and_named(part, fault, probe):
    watched = string_bench(part, fault, probe)
    first, second = watched.sweep(**NAMEPLATE), watched.sweep(**NAMEPLATE)
    assert ERRORS[part][fault] in str(first.error)
    assert second.error is not None
    assert_nothing_came_to_harm(watched)
    assert (watched.amperes_broken > 0.1) == ((part, fault) in BREAK_UNDER_LOAD)
    assert first.error.harms_bench == ((part, fault) in {*BREAK_UNDER_LOAD, ("resistor", "tenth")})


@pytest.mark.parametrize(("part", "fault"), STOPPING)
def test_the_self_test_fails_for_each_of_those(part, fault):
    watched = string_bench(part, fault, probe=part == "capacitor_probe")
    failed = [check.message for check in watched.doctor(**NAMEPLATE) if check.outcome == "failed"]
    assert ERRORS[part][fault] in " ".join(failed)
    assert_nothing_came_to_harm(watched)


@pytest.mark.parametrize(("part", "fault"), HARMLESS)
def test_a_fault_that_does_not_stop_a_sweep(part, fault):
    finding, step = HARMLESS[part, fault]
    watched = string_bench(part, fault)
    attempt = watched.sweep(**NAMEPLATE)
    assert attempt.error is None
    assert [each.code for each in attempt.trace.findings] == ([finding] if finding else [])
    failed = [check.name for check in watched.doctor(**NAMEPLATE) if check.outcome == "failed"]
    assert failed == ([step] if step else [])
    assert_nothing_came_to_harm(watched)


@pytest.mark.parametrize("probe", [False, True])
@pytest.mark.parametrize(("part", "fault"), [row for row in STOPPING if row[0] != "module_relays"])
def test_a_fault_that_begins_after_a_sound_sweep(part, fault, probe):
    watched = string_bench(probe=probe or part == "capacitor_probe")
    assert watched.sweep(**NAMEPLATE).error is None
    watched.bench.set_faults(**{part: fault})
    first, second = watched.sweep(**NAMEPLATE), watched.sweep(**NAMEPLATE)
    no_discharge = (part, fault) in [("resistor", "open"), ("discharge_relay", "stuck-open")]
    slow, fast = ((part, fault) == ("resistor", size) for size in ("tenfold", "tenth"))
    if not probe and (no_discharge or slow):  # the manual lists these as undetectable
        assert "assumed, not measured. Check with a meter" in first.statuses[-1][1].message
        assert watched.volts_when_called_safe > 50
        assert (second.error is not None) == no_discharge
    else:
        assert (first.error is None) == fast
        assert watched.volts_when_called_safe < 50


def test_a_sweep_relay_found_stuck_between_sweeps_is_not_forgotten():
    watched = string_bench("sweep_relay", "stuck-closed")
    assert "K1 is stuck closed" in watched.bench.read().hazard
    watched.clock.sleep(100)
    assert "K1 is stuck closed" in str(watched.sweep(**NAMEPLATE).error)
    assert_nothing_came_to_harm(watched)


@pytest.mark.parametrize("fault", ["stuck-closed", "reversed"])
def test_a_stuck_sweep_relay_in_light_too_weak_for_the_current_probe(fault):
    watched = string_bench("sweep_relay", fault, simulation={"irradiance": 80.0})
    attempt = watched.sweep(**NAMEPLATE)
    assert "K1 is stuck closed" in str(attempt.error)
    assert attempt.statuses[-1][1].phase is Phase.UNKNOWN


def test_the_self_test_allows_for_the_bleed_resistor_in_weak_light():
    real = {"errors": {"capacitance": 20.0}, "loop": {"bleed_resistance": 22e3}}
    watched = string_bench(simulation=real | {"irradiance": 25.0})
    assert {check.outcome for check in watched.doctor(**NAMEPLATE)} == {"ok"}


@pytest.mark.parametrize(("millicoulombs", "words"), [(40, "None"), (110, "is too small")])
def test_a_modules_stored_charge_is_no_fault_until_it_fills_the_capacitor(millicoulombs, words):
    """The capacitor takes 414 mC, and a heterojunction module stores about 12 mC."""
    module = {"stored_charge": millicoulombs, "bifaciality": 0.85}
    attempt = string_bench(simulation={"module": module}).sweep(**NAMEPLATE)
    assert attempt.trace is not None
    assert words in str(attempt.error)


@pytest.mark.parametrize(("part", "fault"), [("capacitor", "shorted"), ("resistor", "open")])
def test_a_bench_with_a_hand_switch_is_not_told_to_check_its_relays(part, fault):
    error = str(string_bench(part, fault, probe=True, switch={"kind": "manual"}).sweep().error)
    assert "Check that the switch" in error
    assert "K2" not in error


def test_a_mended_bench_earns_trust_again():
    watched = string_bench("resistor", "tenfold")
    assert "too slowly" in str(watched.sweep(**NAMEPLATE).error)
    watched.bench.set_faults(resistor=None)
    assert watched.sweep(**NAMEPLATE).statuses[-1][1].phase is Phase.SAFE


def test_a_somewhat_slow_discharge_gets_a_longer_wait():
    watched = string_bench(simulation={"errors": {"resistance": 90.0}})
    assert watched.sweep(**NAMEPLATE).error is None
    assert watched.volts_when_called_safe < 0.005 * 740


def test_the_second_charge_waits_for_a_resistor_with_little_to_spare():
    watched = string_bench(resistor={"rated_energy": 200.0})
    assert [watched.sweep(**NAMEPLATE).error for _ in range(2)] == [None, None]
    assert len(moments(watched.bench, "sweep", True)) == 3
    assert_nothing_came_to_harm(watched)


@pytest.mark.parametrize(
    ("seconds", "phase"),
    [*((seconds, Phase.UNKNOWN) for seconds in (0.0, 0.12, 0.17, 0.2)), (0.3, Phase.SAFE)],
)
def test_a_stop_during_the_test_keeps_the_curve_and_claims_nothing_untested(seconds, phase):
    watched = string_bench()

    class StopsLater(threading.Event):
        def is_set(self):
            said = watched.attempts[-1].statuses
            began = [at for at, status in said if "Testing" in status.message]
            return bool(began) and watched.clock.monotonic() >= began[0] + seconds

    attempt = watched.sweep(cancel=StopsLater(), **NAMEPLATE)
    assert (attempt.error, attempt.statuses[-1][1].phase) == (None, phase)
    assert attempt.trace is not None
    assert watched.volts_when_called_safe < 2
    assert watched.amperes_broken < 0.1


def test_a_settle_time_shorter_than_the_relays_need_goes_unnoticed_if_they_are_equally_slow():
    watched = string_bench(
        simulation={"loop": {"relay_delay": 0.06}}, switch={"settle_time": 0.003}
    )
    assert watched.sweep(**NAMEPLATE).error is None
    assert_nothing_came_to_harm(watched)


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("capacitor", "rated_voltage"),
        ("switch", "rated_voltage"),
        ("switch", "rated_current"),
        ("resistor", "rated_energy"),
        ("voltage_probe", "range"),
        ("current_probe", "range"),
    ],
)
def test_a_rating_ten_times_too_low_is_refused_and_one_too_high_is_believed(table, key):
    right = getattr(getattr(string_bench().bench.settings, table), key)
    low, high = (string_bench(**{table: {key: right * factor}}) for factor in (0.1, 10))
    assert isinstance(low.sweep(**NAMEPLATE).error, InterlockError)
    assert low.highest_volts < 1
    assert high.sweep(**NAMEPLATE).error is None


def test_a_rated_power_too_low_makes_sweeps_wait_and_then_refuses_them():
    gaps = []
    for watts in (31.0, 3.1):
        watched = string_bench(probe=True, resistor={"rated_power": watts})
        assert [watched.sweep(**NAMEPLATE).error for _ in range(2)] == [None, None]
        first, second = moments(watched.bench, "sweep", True)
        gaps.append(second - first)
    assert gaps == pytest.approx([153 / 31, 153 / 3.1], rel=0.15)
    watched = string_bench(probe=True, resistor={"rated_power": 0.31})
    watched.sweep(**NAMEPLATE)
    assert "resistor must cool" in str(watched.sweep(**NAMEPLATE).error)


@pytest.mark.parametrize(("v_oc", "outcome"), [(74.0, "warning"), (7400.0, "failed")])
def test_the_self_test_doubts_a_nameplates_voltage_that_is_ten_times_off(v_oc, outcome):
    checks = string_bench().doctor(expected_current=8.36, expected_voltage=v_oc)
    [check] = [check for check in checks if check.name == "Interlocks"]
    assert check.outcome == outcome
    assert f"nameplate's Voc is {v_oc:g} V" in check.message


def test_a_nameplates_current_that_is_ten_times_off():
    watched = string_bench()
    assert "should give 83" in str(watched.sweep(expected_current=83.6).error)
    assert watched.highest_volts < 1
    traces = [watched.sweep(expected_current=0.836).trace for _ in range(3)]
    highest = [np.quantile(trace.samples.current, 0.9) for trace in traces]
    assert highest[0] < 3
    assert highest[-1] == pytest.approx(8.36, rel=0.02)


def test_a_current_above_the_relays_rating_shows_only_afterwards_with_no_nameplate():
    attempt = string_bench(switch={"rated_current": 5.0}).sweep()
    assert [finding.code for finding in attempt.trace.findings] == ["over-current"]


def test_a_stuck_sweep_relay_that_passes_little_current_shows_only_in_a_sweep():
    watched = string_bench("sweep_relay", "stuck-closed", resistor={"resistance": 2200.0})
    watched.clock.sleep(5)
    watched.bench.open()
    assert watched.bench.read().hazard is None
    attempt = watched.sweep(**NAMEPLATE)
    assert "K1" in str(attempt.error)
    assert watched.volts_when_called_safe < 50


def test_a_voltage_probe_that_reads_a_tenth_is_stopped_by_the_charge_with_no_nameplate():
    watched = string_bench("voltage_probe", "tenth", capacitor={"rated_voltage": 100.0})
    assert "voltage_probe.ratio" in str(watched.sweep().error)
    assert 100 < watched.highest_volts < 740  # too late for so small a capacitor, as the page says


def test_a_device_far_under_its_nameplate_is_swept_if_the_nameplate_too_is_safe():
    assert sweep(simulated(simulation={"shorted_diodes": 2}), expected_voltage=37).error is None
    assert "nameplate's Voc is 111 V" in str(sweep(simulated(), expected_voltage=111).error)


def test_the_calibration_counts_in_the_interlocks():
    bench = simulated(capacitor={"rated_voltage": 35})
    assert "36.16 V, is above the capacitor's" in str(sweep(bench, voltage_gain=1.1).error)


@pytest.mark.parametrize("seed", range(15))
def test_a_sound_bench_is_not_refused(seed):
    trial = try_bench(seed)
    assert trial.complaints == []
    assert trial.volts_when_called_safe < 10
    assert trial.share_of_pulse_rating < 1
