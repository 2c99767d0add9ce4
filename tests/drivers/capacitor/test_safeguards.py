"""Each limit at its edge, and each step towards the safe state by itself."""

import signal
import threading

import numpy as np
import pytest

from drivers.clock import VirtualClock
from drivers.errors import InstrumentError, InterlockError, SweepCancelled
from drivers.instrument import Phase
from drivers.simulated.bench import SimulatedBench
from tests.drivers.capacitor.helpers import (
    CAPACITOR_PROBE,
    assert_safe,
    moments,
    settings,
    simulated,
    sweep,
)

MODULE_LINES = ["port0/line2", "port0/line3"]


def fail_writes(bench, failing):
    """Make the writes fail for which `failing(line, high)` is true."""
    write = bench._board.write

    def unreliable(line, *, high):
        if failing(line, high):
            raise InstrumentError("The write failed.")
        write(line, high=high)

    bench._board.write = unreliable


def leave_closed(bench):
    """What a crash in mid-sweep leaves."""
    bench._wiring.write("port0/line1", high=True)
    bench.clock.sleep(0.1)
    bench._wiring.write("port0/line0", high=True)
    bench.clock.sleep(1)


# The module gives 32.87 V and 6.39 A by its nameplate, and charges 10 mF with 5.40 J.
@pytest.mark.parametrize(
    ("table", "key", "refused", "allowed"),
    [
        ("capacitor", "rated_voltage", 32.8, 32.95),
        ("switch", "rated_voltage", 32.8, 32.95),
        ("switch", "rated_current", 8.2, 8.25),  # the discharge through 4 Ω
        ("resistor", "rated_energy", 5.38, 5.43),
        ("sweep", "min_voltage", 32.95, 32.8),
    ],
)
def test_a_rating_at_its_edge(table, key, refused, allowed):
    assert isinstance(sweep(simulated(**{table: {key: refused}})).error, InterlockError)
    assert sweep(simulated(**{table: {key: allowed}})).error is None


def test_signs_do_not_hide_a_current_or_a_charge():
    assert "reads -2 A" in str(
        sweep(simulated(simulation={"errors": {"current_offset": -2}})).error
    )
    charged = simulated(
        capacitor_probe=CAPACITOR_PROBE, simulation={"loop": {"left_over_voltage": -9}}
    )
    assert "still holds -9 V" in str(sweep(charged).error)


@pytest.mark.parametrize(("amperes", "stuck"), [(0.0, False), (0.45, True), (0.66, True)])
def test_a_weld_is_told_from_the_probes_zero(amperes, stuck):
    """Through 50 Ω a weld passes 0.66 A, or less once the light has faded."""
    bench = simulated(resistor={"resistance": 50}, simulation={"errors": {"current_offset": -0.6}})
    volts = bench._wiring.volts

    def welded(channel, times):
        feeding = channel == "ai1" and moments(bench, "sweep", False)
        return volts(channel, times) + (amperes / 10 if feeding else 0)

    bench._wiring.volts = welded
    assert ("stuck closed" in str(sweep(bench).error)) == stuck


def test_a_capacitor_probe_that_has_seen_no_charge_is_not_believed():
    bench = simulated(capacitor_probe=CAPACITOR_PROBE, simulation={"errors": {"current_offset": 2}})
    assert sweep(bench).statuses[-1].phase == Phase.UNKNOWN


def test_slow_relays_get_their_time():
    assert sweep(bench := simulated(switch={"settle_time": 0.5})).error is None
    assert np.diff([at for at, *_ in bench.moves])[[0, 2]].min() >= 0.5


def test_a_module_is_connected_before_it_is_read():
    bench = simulated(switch={"module_lines": MODULE_LINES, "settle_time": 0.5})
    times = []
    fail_writes(bench, lambda *_: times.append(bench.clock.monotonic()))
    bench.select(1)
    assert bench.clock.monotonic() - times[-1] >= 0.5


def test_a_failed_change_of_module_leaves_none_connected_and_is_made_good():
    bench, broken = simulated(switch={"module_lines": MODULE_LINES}), [True]
    fail_writes(bench, lambda line, high: broken and (line, high) == (MODULE_LINES[1], True))
    with pytest.raises(InstrumentError):
        bench.select(1)
    broken.clear()
    assert bench.read().voltage > 30
    assert bench._wiring._modules == {1}


def test_no_module_relay_moves_while_the_sweep_contact_may_be_closed():
    bench, lines = simulated(switch={"module_lines": MODULE_LINES}), []

    def cannot_open(line, high):
        lines.append(line)
        return (line, high) == ("port0/line0", False) and moments(bench, "sweep", True)

    fail_writes(bench, cannot_open)
    outcome = sweep(bench)
    bench.close()
    assert outcome.statuses[-1].phase == Phase.UNKNOWN
    assert not set(lines) & set(MODULE_LINES)
    assert not moments(bench, "discharge", True)  # the device would feed the resistor


def test_a_write_towards_the_safe_state_is_tried_again():
    bench, faults = simulated(), iter([True, True])
    fail_writes(bench, lambda *_: moments(bench, "sweep", True) and next(faults, False))
    assert sweep(bench).error is None
    assert_safe(bench.moves)


def test_closing_makes_safe_what_a_sweep_could_not():
    bench = simulated()
    sweep(bench, after_block=lambda count: count == 5 and bench.unplug())
    bench.plug_in()
    bench.close()
    assert_safe(bench.moves)


@pytest.mark.parametrize("inputs_work", [True, False])
def test_opening_again_undoes_what_another_program_left(inputs_work):
    bench = simulated()
    bench.close()
    leave_closed(bench)

    def refuse():
        raise InstrumentError("No inputs.")

    if inputs_work:
        bench.open()
    else:
        bench._board.open = refuse
        with pytest.raises(InstrumentError, match="No inputs"):
            bench.open()
    assert_safe(bench.moves)


def test_a_bench_that_does_not_open_says_what_that_means():
    relays = SimulatedBench(settings(), VirtualClock())
    fail_writes(relays, lambda *_: True)
    with pytest.raises(InstrumentError, match="treat the capacitor as charged"):
        relays.open()
    by_hand = SimulatedBench(settings(switch={"kind": "manual"}), VirtualClock())
    by_hand.unplug()
    with pytest.raises(InstrumentError, match="Do not close the switch"):
        by_hand.open()


@pytest.mark.parametrize(
    ("changes", "scene", "words"),
    [
        ({"capacitor": {"rated_voltage": 34}}, {"cell_temperature": 30}, "capacitor's rating"),
        (
            {"current_probe": {"range": 8}, "resistor": {"resistance": 50}},
            {"irradiance": 1100},
            "current probe can measure",
        ),
    ],
)
def test_a_change_during_the_wait_is_caught(changes, scene, words):
    bench = simulated(**changes)
    outcome = sweep(bench, on_status=lambda now: "Waiting" in now.message and bench.set(**scene))
    assert words in str(outcome.error)
    assert moments(bench, "sweep", True) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"resistor": {"resistance": 500}}, "Waiting"),
        ({"switch": {"kind": "manual"}}, "Armed"),
        ({}, "Sweeping"),
    ],
)
def test_a_cancel_is_obeyed_until_the_last_moment(changes, words):
    bench, cancel, times = simulated(**changes), threading.Event(), {}

    def listen(status):
        if cancel.is_set():
            times.setdefault("obeyed", bench.clock.monotonic())
        elif words in status.message:
            times["asked"] = bench.clock.monotonic()
            cancel.set()

    outcome = sweep(bench, cancel=cancel, on_status=listen)
    assert isinstance(outcome.error, SweepCancelled)
    assert outcome.error.partial is None
    assert times["obeyed"] - times["asked"] < 0.1


def test_a_signal_before_the_closing_closes_nothing():
    bench = simulated()

    def terminate(status):
        if status.phase == Phase.SWEEPING:
            assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(SystemExit):
        sweep(bench, on_status=terminate)
    assert moments(bench, "sweep", True) == []
