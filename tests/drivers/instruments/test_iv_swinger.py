import numpy as np
import pytest

from drivers.errors import InstrumentError, InterlockError
from drivers.instrument import Phase
from drivers.iv_swinger.counts import BoardCalibration
from drivers.serial_port import open_port
from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene, SimulatedModule
from tests.standins.benches import codes
from tests.standins.iv_swinger import CALIBRATED, GREETING, WAITING, Swinger
from tracer.records.options import Options

VOLTS_A_COUNT, AMPERES_A_COUNT = 25.6e-3, 3.21e-3  # of the standard build at 5 V


@pytest.fixture
def board():
    return Swinger()


def test_the_nominal_scale():
    assert BoardCalibration().volts(1, 5.0) == pytest.approx(VOLTS_A_COUNT, rel=2e-3)
    assert BoardCalibration().amperes(1, 5.0) == pytest.approx(AMPERES_A_COUNT, rel=2e-3)
    # Half the converter's span is 2.5 V, behind a divider of 21 and 5 mΩ with a gain of 76.
    assert BoardCalibration().volts(2048, 5.0) == pytest.approx(2.5 * 21)
    assert BoardCalibration().amperes(2048, 5.0) == pytest.approx(2.5 / 76 / 0.005)


@pytest.mark.parametrize("supply", [4.6, 5.2])
def test_the_stored_calibration_and_the_bandgap_give_the_truth(connect, board, supply):
    board.supply = supply
    record = connect(board).sweep()
    measured, true = record.measured, truth(board.scene).now
    assert abs(measured.p_mp - true.p_mp) < true.v_mp * AMPERES_A_COUNT + true.i_mp * VOLTS_A_COUNT
    assert abs(measured.v_oc - true.v_oc) < VOLTS_A_COUNT
    assert abs(measured.i_sc - true.i_sc) < AMPERES_A_COUNT
    assert "isc-extrapolated" in codes(record)
    assert not codes(record) & {"uncalibrated", "voc-overshoot", "clipped"}
    assert record.measurement.instrument == "IV Swinger 2, sketch 1.4.6"


def test_the_bandgap_correction_can_be_switched_off(connect, board):
    record = connect(board, sweep={"bandgap_correction": False}).sweep()
    too_high = (5 / board.supply) ** 2
    assert record.measured.p_mp == pytest.approx(truth(board.scene).now.p_mp * too_high, rel=1e-3)


def test_the_raw_counts_are_kept(connect, board):
    sent = []
    board.edit = lambda lines: sent.extend(lines) or lines
    log = connect(board).sweep().measurement.instrument_log
    assert "\n".join(sent[:-2]) in log
    assert "voltage_slope=1.01" in log


def test_it_rests_resends_the_threshold_and_never_writes(connect, board):
    bench, sweeps, phases = connect(board, sweep={"points": 50}), [], []

    def watch(status):
        phases.append(status.phase)
        if status.phase == Phase.SWEEPING:
            sweeps.append(bench.clock.monotonic())

    for _ in range(3):
        record = bench.sweep(on_status=watch, on_record=lambda _: phases.append("record"))
    list(bench.checks(switch=True))
    assert phases[:5] == [Phase.PREPARING, Phase.SWEEPING, "record", Phase.DISCHARGING, Phase.SAFE]
    assert np.diff(sweeps).min() >= 1
    assert record.measurement.data.voltage.size <= 51
    assert board.switched_on == [104] * 4
    assert not board.rejected


@pytest.mark.parametrize(
    "eeprom", [[], [CALIBRATED[0], 10, *CALIBRATED[2:12]]], ids=["blank", "old"]
)
def test_a_board_without_a_full_calibration_is_flagged(connect, board, eeprom):
    board.eeprom = eeprom
    bench = connect(board)
    assert "uncalibrated" in codes(bench.sweep(), "warning")
    assert "warning" in {check.outcome for check in bench.checks()}


def test_a_sweep_without_the_bandgap_line_is_flagged(connect, board):
    board.edit = lambda lines: lines[1:]
    assert "uncalibrated" in codes(connect(board).sweep(), "warning")


@pytest.mark.parametrize(
    ("index", "value", "words"),
    [(3, 0, "impossible"), (0, 7, "damaged"), (1, 14, "damaged"), (14, 2e6, "supply")],
)
def test_a_corrupt_calibration_gives_no_figures(connect, board, index, value, words):
    board.eeprom[index] = value
    with pytest.raises(InstrumentError, match=words):
        connect(board).sweep()


@pytest.mark.parametrize("module", [{"parallel": 2}, {"series": 4}], ids=str)
def test_saturated_points_are_flagged_and_left_out(connect, board, module):
    board.scene = Scene(module=SimulatedModule(**module))
    record = connect(board).sweep()
    assert "clipped" in codes(record, "warning")
    saturated = record.measurement.instrument_log.count(":4095") - ("parallel" in module)
    assert np.isnan(record.measurement.data.current).sum() == saturated > 10


def test_a_current_known_to_be_too_high_is_refused_unless_the_light_is_weak(connect, board):
    bench = connect(board, device={"i_sc": 18.0})
    with pytest.raises(InterlockError, match="18 A"):
        bench.sweep()
    assert "18 A" in list(bench.checks(switch=True))[-1].message
    assert not board.switched_on
    assert bench.sweep(Options(irradiance=360.0)).ok


def test_a_voltage_known_to_be_too_high_is_refused(connect, board):
    with pytest.raises(InterlockError, match="111 V"):
        connect(board, device={"v_oc": 37.0, "series": 3}).sweep()
    assert not board.switched_on


def test_too_little_light(connect, board):
    board.scene = Scene(irradiance=20.0)
    with pytest.raises(InstrumentError, match="min_isc_counts") as failure:
        connect(board).sweep()
    assert "timed out" in failure.value.partial.log


@pytest.mark.parametrize("droop", [0.0, 0.002, 0.005, 0.01, 0.02])
@pytest.mark.parametrize(
    "scene", [Scene(), Scene(irradiance=200.0), Scene(shade=(0.7,))], ids=["sun", "dim", "shade"]
)
def test_a_supply_that_droops_under_the_relay_is_corrected(connect, board, scene, droop):
    board.scene, board.droop, board.noise = scene, droop, 0.5
    record, true = connect(board).sweep(), truth(scene).now
    assert record.measured.p_mp == pytest.approx(true.p_mp, rel=0.002)
    assert abs(record.measured.v_oc - true.v_oc) < 1.5 * VOLTS_A_COUNT
    assert ("voc-overshoot" in codes(record, "info")) == (droop > 0)
    assert "points-left-out" not in codes(record)


@pytest.mark.parametrize(("droop", "sweep"), [(0.01, {"droop_correction": False}), (0.08, {})])
def test_a_droop_that_is_not_corrected_is_flagged(connect, board, droop, sweep):
    board.droop = droop
    record = connect(board, sweep=sweep).sweep()
    assert "voc-overshoot" in codes(record, "warning")
    assert record.measured.p_mp == pytest.approx(truth(Scene()).now.p_mp / (1 - droop), rel=0.002)


@pytest.mark.parametrize(
    "stale",
    [GREETING, GREETING[1:], ("Swinger2 sketch vers", "Ready", WAITING)],
    ids=["whole", "its end", "damaged"],
)
def test_a_stale_greeting_after_replugging_is_passed_over(connect, board, stale):
    board.stale = stale
    bench = connect(board)
    assert {check.outcome for check in bench.checks(switch=True)} == {"ok"}
    assert bench.sweep().measurement.instrument == "IV Swinger 2, sketch 1.4.6"
    assert not board.rejected


def test_a_sketch_without_thermometers_is_not_blamed_on_the_plug(connect, board):
    board.has_ds18b20_support = False
    bench = connect(board, temperature_sensors={"back": 1, "air": 2})
    (message,) = (each.message for each in bench.sweep().findings if each.code == "sensor-failed")
    assert "DS18B20_SUPPORTED" in message
    assert "plug" not in message
    assert [check.message for check in bench.checks() if check.outcome == "warning"] == [message]


def test_capacitors_that_stay_charged_point_to_the_bleed_resistor(connect, board):
    board.left_on_capacitors = 0.999
    with pytest.raises(InstrumentError, match=r"bleed resistor.*as charged"):
        connect(board).sweep()


def test_every_exchange_is_logged(connect, board, caplog):
    caplog.set_level("DEBUG", "drivers")
    connect(board).sweep()
    for text in ("<- 'Go'", "-> b'IV Swinger2 sketch", "-> b'17 CH0:", "-> b'Output complete"):
        assert text in caplog.text


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (None, "damaged"),
        ("3 CH0:999 CH1:2000", "damaged"),
        ("37 CH0:9999 CH1:2000", "damaged"),
        ("ERROR: Host message too long", "too long"),
        ("IV Swinger2 sketch version 1.4.6", "restarted"),
    ],
)
def test_a_spoiled_line_gives_no_figures(connect, board, line, words):
    board.edit = lambda lines: [*lines[:40], *filter(None, [line]), *lines[41:]]
    with pytest.raises(InstrumentError, match=words):
        connect(board).sweep()


def test_a_late_sweep_is_not_taken_for_the_next(connect, board):
    bench = connect(board, connection={"timeout": 1.0})
    board.wire.fail("late", mid_sweep=True)
    with pytest.raises(InstrumentError, match="no line within 1 s"):
        bench.sweep()
    board.scene = Scene(irradiance=400.0)
    assert bench.sweep().measured.p_mp == pytest.approx(truth(board.scene).now.p_mp, rel=2e-3)


def test_an_interrupted_rest_is_made_up_for(connect, board):
    bench = connect(board)

    def interrupt(status):
        if status.phase == Phase.DISCHARGING:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bench.sweep(on_status=interrupt)
    times = {}
    bench.sweep(on_status=lambda status: times.update({status.phase: bench.clock.monotonic()}))
    assert times[Phase.SWEEPING] >= 1


def test_a_refused_setting_is_reported(connect, board):
    del board.arguments["DUMP_EEPROM"]
    with pytest.raises(InstrumentError, match="Unknown config type: DUMP_EEPROM"):
        connect(board).connect()


@pytest.mark.parametrize("no_reading", [-127.0, 85.0])
def test_temperature_sensors(connect, board, no_reading):
    board.temperatures = [no_reading, 50.25]
    record = connect(board, temperature_sensors={"back": 2, "air": 1}).sweep()
    sensors = record.measurement.sensors
    assert (sensors.back_temperature, sensors.air_temperature) == (50.25, None)
    assert "sensor-failed" in codes(record)


def test_ports_are_not_searched(monkeypatch):
    monkeypatch.setattr("serial.serial_for_url", lambda *_, **__: pytest.fail("opened"))
    with pytest.raises(InstrumentError, match="never searched"):
        open_port("hwgrep://Arduino", key="port", baud_rate=57600, timeout=1)
