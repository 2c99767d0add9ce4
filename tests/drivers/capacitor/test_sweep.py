import threading

import numpy as np
import pytest

from drivers.errors import InstrumentError, InterlockError, SweepCancelled
from drivers.instrument import Phase
from drivers.simulated.scene import Scene
from tests.drivers.capacitor.helpers import CAPACITOR_PROBE, assert_safe, moments, simulated, sweep

MANUAL = {"kind": "manual"}


def closed_for(bench):
    return moments(bench, "sweep", False)[-1] - moments(bench, "sweep", True)[-1]


def test_a_sweep_streams_hands_over_and_then_discharges():
    bench = simulated()
    times = {}
    outcome = sweep(bench)
    assert outcome.phases == [Phase.PREPARING, Phase.SWEEPING, Phase.DISCHARGING, Phase.SAFE]
    assert [status.charged for status in outcome.statuses[-2:]] == [True, False]
    samples = outcome.trace.samples
    assert np.array_equal(np.concatenate([b.voltage for b in outcome.blocks]), samples.voltage)
    assert max(block.time[-1] - block.time[0] for block in outcome.blocks) < 0.02
    assert samples.voltage[:500].mean() == pytest.approx(32.873, abs=0.005)
    assert samples.current[-200:].mean() - 0.035 < 0.002 * 6.5
    assert outcome.trace.sensors.irradiance == pytest.approx(764, abs=0.1)
    assert outcome.trace.sensors.back_temperature == pytest.approx(53.7 - 2.292, abs=0.01)
    assert outcome.findings == {}
    sweep(bench, on_trace=lambda _: times.update(trace=bench.clock.monotonic()))
    assert bench.clock.monotonic() - times["trace"] > 0.2
    assert_safe(bench.moves)


@pytest.mark.parametrize("level", ["high", "low"])
def test_either_polarity(level):
    bench = simulated(switch={"sweep_closed": level, "discharge_closed": level})
    assert sweep(bench).trace.samples.voltage.min() < 1
    assert_safe(bench.moves)


REFUSALS = {
    "polarity is reversed": {"simulation": {"reversed_leads": True}},
    "Nothing seems to be connected": {"simulation": {"connected": False}},
    "is dark": {"simulation": {"irradiance": 0}},
    "capacitor's rating of 25 V": {"capacitor": {"rated_voltage": 25}},
    "switch's rating of 30 V": {"switch": {"rated_voltage": 30}},
    "that the voltage probe can measure": {"voltage_probe": {"range": 30}},
    "beyond the 20 V": {"voltage_probe": {"ratio": 2}},  # the digitizer clips first
    "capacitor probe's rating": {"capacitor_probe": CAPACITOR_PROBE | {"range": 20}},
    "current probe can measure 5 A": {"current_probe": {"range": 5.003}},
    "6.39 A, and the switch is rated for 6 A": {
        "switch": {"rated_current": 6},
        "resistor": {"resistance": 10},
    },
    "would hold 5.4 J": {"resistor": {"rated_energy": 5}},
    "discharge would start at 65.7 A": {"resistor": {"resistance": 0.5}},
    "reads 2 A while the switch should be open": {"simulation": {"errors": {"current_offset": 2}}},
    "not yet discharged": {"resistor": {"resistance": 5000}},
    "still holds 9 V": {
        "capacitor_probe": CAPACITOR_PROBE,
        "simulation": {"loop": {"left_over_voltage": 9}},
        "sweep": {"max_wait": 0.5},
    },
    "reaches 333,333 S/s": {"sweep": {"rate": 400_000}},
}


@pytest.mark.parametrize("reason", REFUSALS)
@pytest.mark.parametrize("kind", ["relays", "manual"])
def test_an_interlock_moves_nothing_and_does_not_arm(reason, kind):
    changes = REFUSALS[reason]
    bench = simulated(**changes | {"switch": changes.get("switch", {}) | {"kind": kind}})
    outcome = sweep(bench)
    assert isinstance(outcome.error, InterlockError)
    assert reason in str(outcome.error)
    assert ("Do not close the switch." in str(outcome.error)) == (kind == "manual")
    assert (bench.moves, outcome.trace, outcome.error.partial) == ([], None, None)
    assert Phase.ARMED not in outcome.phases
    if "discharged" in str(outcome.error):
        assert outcome.statuses[-1].charged


def test_leads_swapped_during_a_wait_are_caught():
    bench = simulated()

    def swap(status):
        if "Waiting" in status.message:
            bench.set(reversed_leads=True)

    assert isinstance(sweep(bench, on_status=swap).error, InterlockError)
    assert moments(bench, "sweep", True) == []


@pytest.mark.parametrize("probe", [None, CAPACITOR_PROBE])
def test_the_capacitor_is_empty_when_called_safe(probe):
    bench = simulated(resistor={"resistance": 50}, capacitor_probe=probe)
    assert sweep(bench).statuses[-1].phase == Phase.SAFE
    left = bench._wiring.circuit.signals(np.array([bench.clock.monotonic()])).capacitor[0]
    assert left < 0.5


def test_sweeps_are_spaced_to_the_resistors_power():
    bench = simulated(resistor={"rated_power": 0.5})
    outcomes = [sweep(bench) for _ in range(3)]
    assert min(np.diff([0, *moments(bench, "discharge", True)])) >= 5.403 / 0.5
    assert ["cool" in status.message for status in outcomes[1].statuses if status.notable] == [True]


def test_a_resistor_that_needs_too_long_refuses_the_next_sweep():
    bench = simulated(resistor={"rated_power": 0.01})
    assert sweep(bench).error is None
    assert "must cool for 540 s" in str(sweep(bench).error)
    bench.clock.sleep(500)
    assert sweep(bench).error is None


def test_a_cancel_lets_the_current_die_first():
    bench, cancel = simulated(), threading.Event()
    outcome = sweep(bench, cancel=cancel, after_block=lambda count: count == 4 and cancel.set())
    assert isinstance(outcome.error, SweepCancelled)
    assert outcome.trace is None
    assert outcome.statuses[-1].phase == Phase.SAFE
    assert 0.09 < closed_for(bench) < 0.15  # the charge takes 51 ms, and its tail as long again
    assert_safe(bench.moves)


def test_a_cancel_waits_only_so_long():
    bench = simulated(simulation={"irradiance": 20}, sweep={"max_decay": 0.3})
    cancel = threading.Event()
    sweep(bench, cancel=cancel, after_block=lambda count: count == 22 and cancel.set())
    assert closed_for(bench) == pytest.approx(0.32, abs=0.02)


def test_a_cancel_before_the_start_closes_nothing():
    bench, cancel = simulated(), threading.Event()
    cancel.set()
    assert isinstance(sweep(bench, cancel=cancel).error, SweepCancelled)
    assert bench.moves == []


@pytest.mark.parametrize("listener", ["on_block", "on_status", "on_trace"])
@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_a_listener_that_raises_leaves_it_safe(listener, fault):
    bench = simulated()

    def fail(_):
        if moments(bench, "sweep", True):
            raise fault

    with pytest.raises(fault):
        sweep(bench, **{listener: fail})
    assert_safe(bench.moves)
    assert closed_for(bench) > 0.09
    assert sweep(bench).error is None


def test_an_interrupt_in_any_wait_leaves_it_safe():
    counter = simulated()
    waits, sleep = [], counter.clock.sleep
    counter.clock.sleep = lambda seconds: (waits.append(seconds), sleep(seconds))
    sweep(counter)
    for chosen in range(len(waits)):
        bench = simulated()
        calls = iter(range(10_000))

        def interrupted(seconds, sleep=bench.clock.sleep, calls=calls, chosen=chosen):
            if next(calls) in (chosen, chosen + 1):  # twice, as by an impatient user
                raise KeyboardInterrupt
            sleep(seconds)

        bench.clock.sleep = interrupted
        with pytest.raises(KeyboardInterrupt):
            sweep(bench)
        assert_safe(bench.moves)


def test_unplugging_gives_no_trace_and_says_the_state_is_unknown():
    bench = simulated()
    outcome = sweep(bench, after_block=lambda count: count == 5 and bench.unplug())
    assert "unplugged" in str(outcome.error)
    assert "treat the capacitor as charged" in str(outcome.error)
    assert (outcome.trace, outcome.statuses[-1].phase) == (None, Phase.UNKNOWN)
    assert outcome.error.partial.samples.time.size == 5 * outcome.blocks[0].time.size
    bench.plug_in()
    assert sweep(bench).trace.samples.voltage[1300:1310].mean() < 3  # it had been discharged
    assert_safe(bench.moves)


def test_a_finished_curve_survives_unplugging():
    blocks = len(sweep(simulated()).blocks)
    bench = simulated()
    outcome = sweep(bench, after_block=lambda count: count == blocks and bench.unplug())
    assert outcome.trace.sensors.back_temperature == pytest.approx(51.4, abs=0.05)
    assert "state is unknown" in str(outcome.error)


def test_a_relay_that_never_closes():
    bench = simulated(simulation={"loop": {"relay_delay": 100}}, sweep={"max_decay": 0})
    outcome = sweep(bench)
    assert "did not fall" in str(outcome.error)
    assert outcome.statuses[-1].phase == Phase.UNKNOWN  # a full capacitor would look the same


def test_a_slow_listener_is_not_taken_for_a_relay_that_never_closes():
    bench = simulated()
    outcome = sweep(bench, after_block=lambda count: count == 1 and bench.clock.sleep(1))
    assert outcome.error is None
    assert outcome.trace.samples.voltage.min() < 1


def test_a_discharge_that_was_seen_to_fail_is_not_trusted_until_it_is_seen_to_work():
    bench, cancel = simulated(), threading.Event()
    move = bench._wiring.move
    bench._wiring.move = lambda contact, **how: (
        None if contact == "discharge" and how["closed"] else move(contact, **how)
    )
    bench.set(shorted_diodes=2)
    assert sweep(bench).error is None  # it leaves 11 V, which nothing can show yet
    bench.set(shorted_diodes=0)
    second = sweep(bench)
    assert second.trace is not None
    assert "may not be discharging" in str(second.error)

    bench._wiring.move = move
    move("discharge", closed=True, delay=0)
    bench.close()
    cancel.set()
    cancelled = sweep(bench, cancel=cancel)
    assert not isinstance(cancelled.error, SweepCancelled)
    assert all(status.charged for status in cancelled.statuses)
    assert sweep(bench).statuses[-1].phase == Phase.SAFE


def test_a_single_cell_that_starts_high_for_the_loops_resistance_is_no_failed_discharge():
    cell = {"cells": 1, "substrings": 1, "resistance_series": 0.007, "resistance_shunt": 14.0}
    bench = simulated(
        simulation={"module": cell, "errors": {"voltage_noise": 0.0005}},
        voltage_probe={"ratio": 1.0, "range": 2.0},
        capacitor={"capacitance": 0.5},
        resistor={"resistance": 0.1},
    )
    assert sweep(bench).statuses[-1].phase == Phase.SAFE


def test_current_with_the_switch_open_is_never_called_safe():
    outcome = sweep(simulated(simulation={"errors": {"current_offset": 2}}))
    assert (outcome.statuses[-1].phase, outcome.statuses[-1].charged) == (Phase.UNKNOWN, True)


@pytest.mark.parametrize("gain", [-100, -200])
def test_a_dead_or_reversed_light_sensor_does_not_lift_the_current_interlock(gain):
    bench = simulated(simulation={"errors": {"irradiance_gain": gain}})
    assert "should give 40 A" in str(sweep(bench, expected_current=40).error)
    assert sweep(bench, expected_current=40, irradiance=10.0).error is None


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_welded_contact_is_never_called_safe(cancelled):
    bench, cancel = simulated(), threading.Event()
    volts = bench._wiring.volts

    def welded(channel, times):
        feeding = channel == "ai1" and moments(bench, "sweep", False)
        return volts(channel, times) + (0.6 if feeding else 0)

    bench._wiring.volts = welded
    outcome = sweep(
        bench, cancel=cancel, after_block=lambda n: cancelled and n == 4 and cancel.set()
    )
    assert "stuck closed" in str(outcome.error)
    assert outcome.statuses[-1].phase == Phase.UNKNOWN
    assert (outcome.trace is None) == cancelled
    cancel.set()
    assert sweep(bench, cancel=cancel).statuses[-1].phase == Phase.UNKNOWN


def test_a_current_probe_the_wrong_way_round():
    outcome = sweep(simulated(simulation={"errors": {"current_gain": -200}}))
    assert "Turn the current probe round" in str(outcome.error)
    assert outcome.trace is None


def test_weak_light_makes_a_longer_sweep_up_to_the_limit():
    weak = sweep(simulated(simulation={"irradiance": 50}))
    assert 0.9 < weak.trace.samples.time[-1] < 1.7
    assert weak.findings == {}
    cut = sweep(
        simulated(simulation={"irradiance": 50}, sweep={"max_duration": 0.2, "max_decay": 0})
    )
    assert "sweep.max_duration" in cut.findings["time-limit"]
    assert any("may not finish" in status.message for status in cut.statuses)


def test_a_deep_step_is_not_taken_for_the_end():
    bench = simulated(simulation={"shade": [0.97]})
    end = sweep(bench).trace.samples.voltage[-200:].mean()
    assert end == pytest.approx(bench.truth().now.v_oc, abs=0.03)


@pytest.mark.parametrize("expected_current", [8.36, None])
@pytest.mark.parametrize(
    ("farads", "code", "millifarads"),
    [(0.001, "capacitor-too-small", 10), (0.15, "capacitor-too-large", 13)],
)
def test_a_capacitor_of_the_wrong_size(farads, code, millifarads, expected_current):
    outcome = sweep(simulated(capacitor={"capacitance": farads}), expected_current=expected_current)
    suggested = float(outcome.findings[code].split("About ")[1].split(" mF")[0])
    assert suggested == pytest.approx(millifarads, rel=0.3)
    said_before = any("would suit" in status.message for status in outcome.statuses)
    assert said_before == (expected_current is not None)


def test_a_sweep_too_fast_for_the_module():
    outcome = sweep(simulated(sweep={"module_capacitance": 2e-4}))
    assert "about 2.0 %" in outcome.findings["capacitor-too-small"]


@pytest.mark.parametrize(("own", "advised"), [(6e-4, True), (1e-4, False)])
def test_stored_charge_is_planned_for(own, advised):
    outcome = sweep(simulated(), expected_current=8.4, knee_capacitance=own)
    assert any("About 60 mF" in status.message for status in outcome.statuses) == advised


def test_a_large_capacitor_suits_a_module_that_stores_charge():
    outcome = sweep(simulated(capacitor={"capacitance": 0.15}), knee_capacitance=1e-3)
    assert "capacitor-too-large" not in outcome.findings


def test_the_capacitor_probe_s_reading_goes_with_the_capture():
    probe = {"channel": "ai5", "ratio": 20.0, "range": 140.0}
    outcome = sweep(simulated(capacitor_probe=probe))
    assert outcome.trace.samples.left_over_voltage == pytest.approx(0.1, abs=0.02)


def test_a_lead_that_comes_off_ends_the_sweep():
    bench = simulated()
    sweep(bench, after_block=lambda count: count == 4 and bench.set(connected=False))
    assert closed_for(bench) < 0.1


def test_the_range_follows_the_current_and_recovers_from_a_wrong_nameplate():
    bench = simulated(simulation={"errors": {"current_offset": 0}})
    limits = [sweep(bench, expected_current=3).trace.samples.current_limit for _ in range(2)]
    assert limits == pytest.approx([5, 10], rel=0.002)
    assert sweep(bench, expected_current=None).trace.samples.current_limit == pytest.approx(
        30, rel=0.002
    )


def test_a_current_over_the_switchs_rating_is_reported():
    bench = simulated(switch={"rated_current": 5}, resistor={"resistance": 10})
    assert "rated for 5 A" in sweep(bench, expected_current=None).findings["over-current"]


def test_sensors_that_fail_are_left_out():
    bench = simulated(irradiance_sensor={"ratio": 50})
    volts = bench._wiring.volts
    bench._wiring.volts = lambda channel, t: 0 * t + 5 if channel == "ai3" else volts(channel, t)
    trace = sweep(bench).trace
    assert (trace.sensors.irradiance, trace.sensors.back_temperature) == (None, None)
    assert [finding.code for finding in trace.findings] == ["sensor-failed"] * 2


def test_a_hand_switch_arms_waits_and_keeps_what_came_before():
    outcome = sweep(simulated(switch=MANUAL, simulation={"loop": {"hand_delay": 1.234}}))
    assert outcome.phases == [Phase.PREPARING, Phase.ARMED, Phase.SWEEPING, Phase.UNKNOWN]
    samples = outcome.trace.samples
    assert np.diff(samples.time) == pytest.approx(2e-5)
    assert 0.02 < samples.time[np.argmax(samples.voltage < 30)] < 0.05
    assert np.array_equal(np.concatenate([b.time for b in outcome.blocks]), samples.time)
    # With no probe on the capacitor, the program can't know that the hand has discharged it.
    assert Phase.SAFE not in outcome.phases
    assert "Open the switch" in outcome.statuses[-1].message
    assert all(status.notable for status in outcome.statuses)


def test_a_hand_switch_with_a_capacitor_probe_ends_safe():
    bench = simulated(switch=MANUAL, capacitor_probe=CAPACITOR_PROBE)
    assert [sweep(bench).statuses[-1].phase for _ in range(2)] == [Phase.SAFE] * 2


def test_a_hand_that_never_comes():
    changes = {"simulation": {"loop": {"hand_delay": 99}}, "sweep": {"max_wait": 0.5}}
    error = sweep(simulated(switch=MANUAL, **changes)).error
    assert "No sweep began within 0.5 s" in str(error)
    assert "Do not close the switch" in str(error)


def test_the_interlocks_go_on_while_armed():
    bench = simulated(switch=MANUAL, capacitor={"rated_voltage": 34})

    def cool_down(status):
        if status.phase == Phase.ARMED:
            bench.set(cell_temperature=30)

    error = sweep(bench, on_status=cool_down).error
    assert "capacitor's rating" in str(error)
    assert "Do not close the switch" in str(error)


def test_modules_are_selected_break_before_make():
    bench = simulated(
        switch={"module_lines": ["port0/line2", "port0/line3"], "module_closed": "low"}
    )
    bench.follow(lambda position, time: Scene(shorted_diodes=position))
    writes, write = [], bench._wiring.write

    def spy(line, *, high):
        write(line, high=high)
        writes.append((bench.clock.monotonic(), set(bench._wiring._modules)))

    bench._wiring.write = spy
    assert bench.read().voltage == pytest.approx(32.87, abs=0.01)
    bench.select(1)
    (broke, none), (made, one) = writes[-2:]
    assert (none, one) == (set(), {1})
    assert made - broke > 0.009
    bench.close()
    assert writes[-1][1] == set()
    assert sweep(bench).trace.samples.voltage[:500].mean() == pytest.approx(21.92, abs=0.01)
    with pytest.raises(InstrumentError, match="no module line for position 2"):
        bench.select(2)
