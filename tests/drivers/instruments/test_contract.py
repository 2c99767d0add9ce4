"""What every shipped bench promises, whatever its instrument."""

import signal
import threading

import nidaqmx.utils
import numpy as np
import pytest
from nidaqmx.errors import DaqReadError

from drivers.clock import VirtualClock
from drivers.errors import InstrumentError, InterlockError, SweepCancelled
from drivers.instrument import Phase
from drivers.registry import DRIVERS
from drivers.simulated.physics import truth
from drivers.simulated.settings import PARTS, Simulation
from drivers.simulated.wiring import Wiring
from tests.standins import daqmx
from tests.standins.benches import SHIPPED, bench_on, codes, edited
from tests.standins.loads import Load, RigolDL3021
from tracer.bench.bench import Bench
from tracer.bench.file import load_bench_file
from tracer.cli.main import main
from tracer.system.folders import shipped_benches


class WiredRig:
    """An instrument at the end of a cable."""

    def __init__(self, name, stack, folder, _):
        kind = next(kind for kind in SHIPPED if SHIPPED[kind] == name)
        self.standin = RigolDL3021() if kind is Load else kind()
        tables = {"connection": {"timeout": 1.0}}
        if name == "keithley-2400":  # whose time-out begins when its scan should be over
            tables["sweep"] = {"nplc": 0.01, "delay": 0.001}
        self.bench = stack.enter_context(bench_on(self.standin, folder, **tables))
        self.heal = self.standin.wire.heal

    @property
    def scene(self):
        return self.standin.scene

    @property
    def safe(self):
        return self.standin.safe

    def change(self, **changes):
        self.standin.scene = self.scene.replace(**changes)

    def fail_in_mid_sweep(self, fault):
        self.standin.wire.fail(fault, mid_sweep=True)


class CapacitorRig:
    """Faults begin once the capacitor is charging."""

    fault = None

    def watch(self, wiring):
        self.wiring, self.scene = wiring, wiring.scene()
        volts = wiring.volts

        def spoiled(channel, times):
            if self.fault == "garbage" and self.charging:
                return np.random.default_rng(1).uniform(-10, 10, times.size)
            if self.fault == "unplug" and self.charging:
                self.unplug()
            return volts(channel, times)

        wiring.volts = spoiled
        wiring.source = lambda position, time: self.scene

    @property
    def charging(self):
        return self.wiring._closed["sweep"]

    @property
    def safe(self):
        return self.wiring._closed == {"sweep": False, "discharge": True}

    def change(self, **changes):
        self.scene = self.scene.replace(**changes)

    def fail_in_mid_sweep(self, fault):
        self.fault = fault

    def heal(self):
        if self.fault == "unplug":
            self.plug_in()
        self.fault = None


class SimulatedRig(CapacitorRig):
    def __init__(self, name, stack, *_):
        self.bench = stack.enter_context(Bench(load_bench_file(name), clock=VirtualClock()))
        instrument = self.bench.instrument
        self.unplug, self.plug_in = instrument.unplug, instrument.plug_in
        self.watch(instrument._wiring)
        move = self.wiring.move

        def stuck(contact, *, closed, delay):
            # The simulated board always answers: what can time out is the wait for the relay.
            if not (self.fault == "silent" and contact == "sweep" and closed):
                move(contact, closed=closed, delay=delay)

        self.wiring.move = stuck


class NiRig(CapacitorRig):
    def __init__(self, name, stack, folder, monkeypatch):
        ratings = {table: PARTS[table] for table in ("capacitor", "resistor", "switch")}
        file, clock = edited(name, folder, ratings), VirtualClock()
        self.watch(Wiring(file.settings, Simulation(), clock))
        board = daqmx.Daqmx(self.wiring, clock)
        monkeypatch.setattr(
            nidaqmx.utils, "_select_interpreter", lambda *_, **__: board.interpreter
        )
        self.unplug, self.plug_in, board.before_call = board.unplug, board.plug_in, self._call
        self.bench = stack.enter_context(Bench(file, clock=clock))

    def _call(self, name):
        if self.fault == "silent" and self.charging and name == "read_analog_f64":
            raise DaqReadError("Timed out.", daqmx.TIMEOUT, 0)


RIGS = {"simulated": SimulatedRig, "ni-usb-6251": NiRig} | dict.fromkeys(SHIPPED.values(), WiredRig)


@pytest.fixture(params=RIGS)
def rig(request, stack, tmp_path, monkeypatch):
    rig = RIGS[request.param](request.param, stack, tmp_path, monkeypatch)
    rig.bench.connect()
    assert rig.safe
    rig.statuses = []
    return rig


def sweeps_truly(rig):
    record = rig.bench.sweep(on_status=rig.statuses.append)
    assert record.measured.p_mp == pytest.approx(truth(rig.scene).now.p_mp, rel=0.003)
    assert_safe(rig)
    return record


def assert_safe(rig):
    assert rig.safe
    assert (rig.statuses[-1].phase, rig.statuses[-1].charged) == (Phase.SAFE, False)


def test_every_driver_is_under_contract():
    assert {load_bench_file(name).driver for name in RIGS} == set(DRIVERS)
    assert set(RIGS) <= set(shipped_benches())


def test_sweep(rig):
    blocks = []
    record = rig.bench.sweep(on_block=blocks.append, on_status=rig.statuses.append)
    assert_safe(rig)
    phases = [status.phase for status in rig.statuses]
    assert phases[0] == Phase.PREPARING
    assert phases.count(Phase.SWEEPING) == 1
    data, true = record.measurement.data, truth(rig.scene).now
    assert np.array_equal(np.concatenate([block.voltage for block in blocks]), data.voltage)
    assert np.all(np.diff(np.concatenate([block.time for block in blocks])) >= 0)
    assert record.measurement.instrument
    assert not codes(record) & {"clipped", "incomplete", "poor-fit", "steps"}
    for name in ("i_sc", "v_oc", "p_mp"):
        assert getattr(record.measured, name) == pytest.approx(getattr(true, name), rel=0.003)


def test_cancel(rig):
    cancel = threading.Event()

    def stop(status):
        rig.statuses.append(status)
        if status.phase == Phase.SWEEPING:
            cancel.set()

    with pytest.raises(SweepCancelled):
        rig.bench.sweep(on_status=stop, cancel=cancel)
    assert_safe(rig)
    sweeps_truly(rig)


def test_a_signal_before_the_load_is_connected_stops_the_sweep(rig):
    measurements = []

    def terminate(status):
        if status.phase == Phase.SWEEPING:
            assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(SystemExit):
        rig.bench.measure(measurements.append, on_status=terminate)
    assert measurements == []


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError, SystemExit])
def test_a_listener_raises_or_a_signal_comes_while_the_load_is_connected(rig, kind):
    def listener(block):
        if np.nanmax(block.current) > 0.3:
            if kind is SystemExit:
                assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
                signal.raise_signal(signal.SIGTERM)
            else:
                raise kind

    with pytest.raises(kind):
        rig.bench.sweep(on_block=listener, on_status=rig.statuses.append)
    assert_safe(rig)
    sweeps_truly(rig)


def test_a_signal_while_the_sweep_is_being_stored_does_not_lose_it(rig):
    stored = []

    def store(measurement):
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)
        stored.append(measurement)

    with pytest.raises(SystemExit):
        rig.bench.measure(store, on_status=rig.statuses.append)
    assert [measurement.failed for measurement in stored] == [False]
    assert_safe(rig)


def test_time_out(rig):
    rig.fail_in_mid_sweep("silent")
    with pytest.raises(InstrumentError) as failure:
        rig.bench.sweep(on_status=rig.statuses.append)
    assert failure.value.breaks_connection
    assert rig.safe
    rig.heal()
    sweeps_truly(rig)


def test_garbage_gives_no_figures(rig):
    rig.fail_in_mid_sweep("garbage")
    try:
        record = rig.bench.sweep(on_status=rig.statuses.append)
    except InstrumentError:
        record = None
    assert record is None or not record.ok
    if isinstance(rig, CapacitorRig):  # such readings do not show that the discharge works
        assert (rig.safe, rig.statuses[-1].phase) == (True, Phase.UNKNOWN)
    else:
        assert_safe(rig)
    rig.heal()
    sweeps_truly(rig)


def test_disconnect_in_mid_sweep_and_reconnect(rig):
    rig.fail_in_mid_sweep("unplug")
    measurements = []
    with pytest.raises(InstrumentError, match=r"unknown|may still be on"):
        rig.bench.measure(measurements.append, on_status=rig.statuses.append)
    assert (rig.statuses[-1].phase, rig.statuses[-1].charged) == (Phase.UNKNOWN, True)
    assert all(measurement.failed for measurement in measurements)
    with pytest.raises(InstrumentError):
        rig.bench.read()
    rig.heal()
    rig.bench.connect()
    assert rig.safe
    sweeps_truly(rig)


@pytest.mark.parametrize("change", [{"reversed_leads": True}, {"connected": False}], ids=str)
def test_interlock(rig, change):
    scene = rig.scene
    rig.change(**change)
    with pytest.raises(InterlockError, match="lead"):
        rig.bench.sweep(on_status=rig.statuses.append)
    assert_safe(rig)
    rig.change(reversed_leads=scene.reversed_leads, connected=scene.connected)
    sweeps_truly(rig)


def test_doctor_switches_only_when_told_and_close_is_harmless(rig):
    checks = list(rig.bench.checks())
    assert {check.outcome for check in checks} <= {"ok", "warning", "skipped"}
    assert "skipped" in {check.outcome for check in checks}
    assert not getattr(getattr(rig, "standin", None), "switched_on", None)
    assert {check.outcome for check in rig.bench.checks(switch=True)} <= {"ok", "warning"}
    rig.bench.close()
    rig.bench.close()
    assert rig.safe


@pytest.mark.parametrize("name", SHIPPED.values())
def test_a_shipped_bench_says_which_key_to_set(name, capsys):
    assert main(["sweep", "--bench", name]) == 1
    output = capsys.readouterr()
    key = "port" if name == "iv-swinger-2" else "address"
    assert f"set `{key}` under [connection]" in " ".join(output.err.split())
    assert not output.out
