"""The first day of a 740 V string bench, judged by a circuit model that is not the simulator."""

import threading

import pytest

from drivers.capacitor.bench import CapacitorBench
from drivers.capacitor.settings import CapacitorSettings
from drivers.errors import InstrumentError, InterlockError
from drivers.instrument import Phase, SweepRequest
from tests.drivers.capacitor.helpers import merged, sweep
from tests.drivers.capacitor.truth import STRING, STRING_PROBE
from tests.standins.string_bench import StringBench

FILE = merged(
    STRING,
    {
        "simulation": None,
        "voltage_probe": {"channel": "ai0"},
        "current_probe": {"channel": "ai1", "ratio": 10.0, "range": 30.0},
    },
)
WITH_OR_WITHOUT_PROBE = pytest.mark.parametrize(
    "probe", [None, STRING_PROBE], ids=["timed", "probe"]
)


class ModelBench(CapacitorBench):
    address = None

    def __init__(self, model, **changes):
        super().__init__(CapacitorSettings(**merged(FILE, changes)), model, model, model)
        self.model, self.statuses, self.volts_when_called_safe = model, [], 0.0

    def listen(self, status):
        self.statuses.append(status)
        if not status.charged:
            self.volts_when_called_safe = max(self.volts_when_called_safe, self.model.volts)
        if status.phase is Phase.ARMED:  # a hand closes the switch, and leaves it closed
            self.model.move("k2", False, 0.1)
            self.model.move("k1", True, 0.2)

    def try_sweep(self, **request):
        return sweep(self, on_status=self.listen, **{"expected_voltage": 740.0} | request)

    def doctor(self):
        request = SweepRequest(expected_current=8.4, on_status=self.listen)
        return {check.name: check for check in self.checks(request, switch=True)}


@WITH_OR_WITHOUT_PROBE
def test_a_sound_bench_passes_and_says_how_it_knows(probe):
    bench = ModelBench(StringBench(), capacitor_probe=probe)
    assert [bench.try_sweep().error for _ in range(2)] == [None, None]
    last = bench.statuses[-1]
    assert last.phase is Phase.SAFE
    assert ("is discharged" in last.message) == (probe is not None)
    assert ("assumed, not measured" in last.message) == last.notable == (probe is None)
    assert bench.volts_when_called_safe < 3
    assert bench.model.amperes_broken < 0.05
    assert bench.model.closings == (2 if probe else 3)  # the discharge is tested once


@WITH_OR_WITHOUT_PROBE
@pytest.mark.parametrize(
    ("ohms", "outcome"), [(220, "ok"), (180, "ok"), (390, "warning"), (2200, "failed")]
)
def test_the_self_test_measures_the_real_time_constant(probe, ohms, outcome):
    bench = ModelBench(StringBench(resistance=ohms), capacitor_probe=probe)
    check = bench.doctor()["Discharge"]
    assert check.outcome == outcome
    if outcome != "failed":
        seconds = float(check.message.split()[4])
        assert seconds == pytest.approx(ohms * 560e-6, rel=0.1)
    assert bench.volts_when_called_safe < 8


def test_a_dead_capacitor_probe_does_not_cut_the_wait_short():
    def dead():
        model = StringBench(resistance=2200, capacitor_probe_works=False)
        return ModelBench(model, capacitor_probe=STRING_PROBE, resistor={"resistance": 2200.0})

    bench = dead()
    outcome = bench.try_sweep()
    assert outcome.trace is not None
    assert "capacitor probe read 0.0 V" in str(outcome.error)
    assert bench.statuses[-1].phase is Phase.UNKNOWN
    assert bench.model.volts < 4
    bench = dead()
    assert "capacitor probe" in bench.doctor()["Discharge"].message
    assert bench.model.closings == 1


def test_a_dead_capacitor_probe_does_not_vouch_for_a_hand_switch():
    model = StringBench(capacitor_probe_works=False)
    bench = ModelBench(model, capacitor_probe=STRING_PROBE, switch={"kind": "manual"})
    assert "capacitor probe" in str(bench.try_sweep().error)
    assert model.volts > 735
    assert (bench.statuses[-1].phase, bench.volts_when_called_safe) == (Phase.UNKNOWN, 0)


def test_the_timed_wait_holds_although_the_probe_reads_empty():
    bench = ModelBench(StringBench(), capacitor_probe=STRING_PROBE)
    outcome = bench.try_sweep(
        on_trace=lambda _: setattr(bench.model, "capacitor_probe_works", False)
    )
    assert outcome.error is None
    assert bench.volts_when_called_safe < 3


@pytest.mark.parametrize("cancelled", [False, True])
@pytest.mark.parametrize(("ohms", "joules"), [(220.0, 307.0), (220.0, 200.0), (2200.0, 307.0)])
def test_k1_opens_before_a_closed_k2_overloads_the_resistor(ohms, joules, cancelled):
    model, cancel = StringBench(resistance=ohms, k2_coil_wired=False), threading.Event()
    bench = ModelBench(model, resistor={"resistance": ohms, "rated_energy": joules})
    outcome = bench.try_sweep(
        cancel=cancel, after_block=lambda _: cancelled and model.k1 and cancel.set()
    )
    assert "discharge relay K2 opens" in str(outcome.error)
    assert outcome.trace is None
    assert outcome.error.partial is not None
    assert (model.k1, model.closings, bench.statuses[-1].phase) == (False, 1, Phase.UNKNOWN)
    assert model.volts < 3
    assert model.resistor_joules < joules
    assert model.amperes_broken < 12


def test_the_self_test_stops_at_the_first_sweep_that_goes_wrong():
    bench = ModelBench(StringBench(k2_coil_wired=False))
    assert "K2" in bench.doctor()["Switch"].message
    assert bench.model.closings == 1


@WITH_OR_WITHOUT_PROBE
def test_a_discharge_ten_times_too_slow_is_noticed_sweep_after_sweep(probe):
    bench = ModelBench(StringBench(resistance=2200), capacitor_probe=probe)
    errors = [str(bench.try_sweep().error) for _ in range(2)]
    assert "discharges too slowly" in errors[0]
    assert "resistor" in errors[1]
    assert Phase.SAFE not in [status.phase for status in bench.statuses]
    assert bench.volts_when_called_safe < 8


SMALL_RESISTOR = {"rated_energy": 160.0, "rated_power": 10.0}  # a second charge must wait 15 s


@WITH_OR_WITHOUT_PROBE
@pytest.mark.parametrize("resistor", [{}, SMALL_RESISTOR, {"resistance": 4700.0}])
def test_a_test_of_the_discharge_never_holds_the_trace_for_long(probe, resistor):
    model, times = StringBench(resistance=resistor.get("resistance", 220.0)), []
    bench = ModelBench(model, capacitor_probe=probe, resistor=resistor)
    outcome = bench.try_sweep(
        on_block=lambda _: times.append(model.time), on_trace=lambda _: times.append(model.time)
    )
    assert times[-1] - times[-2] < 0.7
    assert (outcome.error, bench.statuses[-1].phase) == (None, Phase.SAFE)


@pytest.mark.parametrize("storing_takes", [0.0, 0.3, 2.0, 100.0])
@pytest.mark.parametrize(("ohms", "words"), [(22, "too fast"), (220, "None"), (2200, "too slowly")])
def test_a_long_test_holds_however_long_the_trace_takes_to_store(storing_takes, ohms, words):
    model = StringBench(resistance=ohms)
    bench = ModelBench(model, resistor=SMALL_RESISTOR, switch={"settle_time": 0.02})
    assert words in str(bench.try_sweep(on_trace=lambda _: model.sleep(storing_takes)).error)
    assert (bench.statuses[-1].phase is Phase.SAFE) == (ohms == 220)
    assert bench.volts_when_called_safe < 3
    assert model.closings == (3 if storing_takes else 2)


@pytest.mark.parametrize("cause", ["no time", "stop", "listener", "short sweep"])
def test_an_untested_discharge_is_not_called_safe(cause):
    model, cancel = StringBench(resistance=2200), threading.Event()
    limits = {"no time": {"max_wait": 5.0}, "short sweep": {"max_duration": 0.05, "max_decay": 0.0}}
    bench = ModelBench(model, resistor=SMALL_RESISTOR, sweep=limits.get(cause, {}))

    def after_block(_):
        if model.k1 and cause == "listener":
            raise InstrumentError("The listener failed.")
        if model.k1 and cause == "stop":
            cancel.set()

    bench.try_sweep(cancel=cancel, after_block=after_block)
    assert model.volts > 300
    assert "has not been tested" in bench.statuses[-1].message
    cancel.set()
    bench.try_sweep(cancel=cancel)  # which charges nothing, and so shows nothing
    assert bench.volts_when_called_safe == 0


def test_the_nameplate_stops_a_probe_on_the_wrong_setting():
    bench = ModelBench(
        StringBench(),
        voltage_probe={"ratio": 20.0, "range": 140.0},
        capacitor={"rated_voltage": 100.0},
    )
    error = bench.try_sweep().error
    assert isinstance(error, InterlockError)
    assert "reads 74 V, but the nameplate's Voc is 740 V" in str(error)
    assert bench.model.highest_volts == 0


def test_with_no_nameplate_the_charge_betrays_a_probe_on_the_wrong_setting():
    bench = ModelBench(
        StringBench(capacitance=0.01),
        voltage_probe={"ratio": 20.0, "range": 140.0},
        capacitor={"capacitance": 0.01, "rated_voltage": 100.0},
        resistor={"resistance": 10.0},
    )
    assert "voltage_probe.ratio" in str(bench.try_sweep(expected_voltage=None).error)
    assert bench.model.highest_volts < 100


def test_a_welded_k1_does_not_burn_the_resistor_even_after_a_restart():
    model = StringBench(k1_welds=True)
    for _ in range(2):
        bench, before = ModelBench(model), model.resistor_joules
        for _ in range(2):
            assert "K1 is stuck closed" in str(bench.try_sweep().error)
            bench.close()
        model.sleep(1)
        assert not model.k2
        assert model.resistor_joules - before < 200
        assert (bench.statuses[-1].phase, bench.statuses[-1].charged) == (Phase.UNKNOWN, True)
        assert "K1 is stuck closed" in bench.read().hazard


@WITH_OR_WITHOUT_PROBE
@pytest.mark.parametrize(("ohms", "light"), [(220.0, 0.1), (1000.0, 0.1), (6000.0, 1.0)])
def test_a_weld_is_caught_in_weak_light_and_with_a_slow_discharge(probe, ohms, light):
    model = StringBench(k1_welds=True, resistance=ohms, light=light)
    bench = ModelBench(
        model,
        capacitor_probe=probe,
        resistor={"resistance": ohms},
        current_probe={"range": 12.0},
    )
    error = bench.try_sweep(on_trace=lambda _: model.sleep(1.0)).error
    assert str(error).startswith("The sweep relay K1 is stuck closed")
    assert model.resistor_joules < 153


def test_a_stuck_k1_is_caught_while_the_capacitor_is_still_charging():
    model = StringBench(k1_welds=True, resistance=2200.0, light=0.12)
    model.k1 = True
    bench = ModelBench(model, resistor={"resistance": 2200.0})
    assert "K1 is stuck closed" in str(bench.try_sweep().error)
    model.sleep(10)
    assert model.resistor_joules < 10


@pytest.mark.parametrize("nameplate", [740.0, None])
def test_a_new_program_does_not_vouch_for_what_an_earlier_one_left(nameplate):
    model = StringBench(resistance=1e9)
    assert "too slowly or not at all" in str(ModelBench(model).try_sweep().error)
    refusing = ModelBench(model, capacitor={"rated_voltage": 500.0})
    assert "capacitor's rating" in str(refusing.try_sweep(expected_voltage=nameplate).error)
    assert model.volts > 700
    assert refusing.volts_when_called_safe == 0
