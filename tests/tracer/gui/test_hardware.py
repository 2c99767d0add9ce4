"""The window on the shipped hardware benches: as they ship, and wired to their stand-ins."""

from contextlib import ExitStack

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton

from drivers.clock import VirtualClock
from drivers.simulated.physics import truth
from tests.drivers.ni.rig import Rig
from tests.standins.benches import SHIPPED, edited
from tests.standins.iv_swinger import Swinger
from tests.standins.keithley import Keithley2450
from tests.standins.loads import RigolDL3021
from tests.standins.modbus import ImtSensor
from tests.standins.wires import Loopback, Terminal
from tests.tracer.gui.driving import number, words


@pytest.fixture
def clock(monkeypatch):
    """The benches' waiting takes no time."""
    clock = VirtualClock()
    monkeypatch.setattr("tracer.bench.bench.SystemClock", lambda: clock)
    monkeypatch.setattr("tracer.session.bench_thread.POLL_INTERVAL", 0.1)
    monkeypatch.setattr("tracer.session.bench_thread.RETRY_INTERVAL", 0.1)
    return clock


@pytest.fixture
def cables():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def wired(cables, clock, start, tmp_path):
    def open_window(standin, **tables):
        name = next(name for kind, name in SHIPPED.items() if isinstance(standin, kind))
        if isinstance(standin, Swinger):
            where = {"port": cables.enter_context(Terminal(standin, tmp_path / "tty")).port}
        else:
            where = {"address": cables.enter_context(Loopback(standin)).visa_address}
        return start(str(edited(name, tmp_path, {"connection": where}, tables).path))

    return open_window


@pytest.fixture
def ni(clock, start, tmp_path, monkeypatch):
    def open_window(**changes):
        rig = Rig(tmp_path, clock=clock, **changes)
        monkeypatch.setattr("nidaqmx.utils._select_interpreter", rig.select_interpreter)
        return rig, start(str(rig.path))

    return open_window


def test_a_bench_as_it_ships_names_what_is_to_be_set(user):
    for name in SHIPPED.values():
        user.pick(user.bar.bench, name)
        user.sees("serial port" if name == "iv-swinger-2" else "address", user.window.banners)
        user.sees("Not connected", user.bar)
        assert "SIMULATED" not in words(user.window)


@pytest.mark.parametrize("kind", [Keithley2450, RigolDL3021, Swinger])
def test_each_instrument_shows_the_true_power(wired, kind):
    user = wired(standin := kind())
    user.sees("Irradiance no sensor", user.bar)
    user.sweep()
    headline = user.results.headline
    assert number(headline.power.text()) == pytest.approx(truth(standin.scene).now.p_mp, rel=0.005)
    assert ("accuracy unknown" in headline.what.text()) == (kind is not Keithley2450)
    assert words(user.window.status).startswith("Ready.")
    assert standin.safe


def test_a_lost_load_is_flagged_as_live_until_it_is_seen_to_be_off(wired):
    user = wired(load := RigolDL3021())
    load.wire.fail("unplug", mid_sweep=True)
    user.sweep()
    assert "MAY BE LIVE" in words(user.window.status)
    assert "capacitor" not in words(user.window).lower()
    assert not load.safe
    load.wire.heal()
    user.sees("Ready. The instrument is switched off again.")
    assert load.safe


def test_a_silent_modbus_sensor_is_named_until_it_answers(cables, wired, tmp_path):
    wire = cables.enter_context(Terminal(ImtSensor(), tmp_path / "sensor"))
    user = wired(RigolDL3021(), modbus_sensor={"port": wire.port, "preset": "imt", "timeout": 0.2})
    user.sees("764 W/m²", user.bar)
    wire.fail("silent")
    user.sees("The Modbus sensor", user.window.banners)
    assert "Connected Voc 32.87 V Irradiance –" in words(user.bar)
    wire.heal()
    user.sees("764 W/m²", user.bar)
    assert not user.window.banners.isVisible()


def test_a_broken_thermometer_is_named_before_any_sweep(ni):
    rig, user = ni()
    user.sees("51.4 °C", user.bar)
    channel, volts = rig.file.settings.temperature.back.channel, rig.daqmx.wiring.volts
    rig.daqmx.wiring.volts = lambda name, times: volts(name, times) * (name != channel)
    user.sees("“Back” under Temperature gives", user.window.banners)
    assert "°C" not in words(user.bar)


def test_a_hand_switch_keeps_its_instruction_up_and_a_signal_ends_the_last_question(ni):
    rig, user = ni(switch={"kind": "manual"})
    bench, wiring = user.window.session.bench, rig.daqmx.wiring
    report = bench.report

    def close_when_armed(status):
        report(status)
        if status.phase == "armed":
            wiring.move("discharge", closed=False, delay=0.0)
            wiring.move("sweep", closed=True, delay=0.1)

    bench.report = close_when_armed
    user.sweep()
    assert user.verdict == "✓ Accepted"
    assert "MAY BE CHARGED" in words(user.window.status)
    assert "holds up to 32.9 V. Open the switch, then discharge it" in words(user.window.status)

    signal = QTimer(user.window, interval=10)
    signal.timeout.connect(lambda: "I understand" in buttons(user) and user.window.terminate())
    signal.start()
    user.window.close()
    user.wait(lambda: not user.window.isVisible())


def buttons(user):
    return [each.text() for each in user.window.findChildren(QPushButton) if each.isVisible()]


def test_a_relay_that_sticks_between_sweeps_withdraws_the_word_discharged(clock, user):
    user.sweep()
    user.sees("should be discharged by now. This is assumed, not measured")
    user.simulator.set_faults(sweep_relay="stuck-closed")
    user.sees("CAPACITOR MAY BE CHARGED: do not touch. The sweep relay K1 is stuck closed")
    assert "should be discharged" not in words(user.window.status)
