import numpy as np
import pytest
from pvlib.pvsystem import i_from_v
from scipy.integrate import solve_ivp

from drivers.simulated.circuit import Circuit, LoadParts
from drivers.simulated.physics import device_current
from drivers.simulated.scene import Scene
from drivers.simulated.settings import Loop
from tests.drivers.capacitor.helpers import simulated, sweep
from tests.drivers.simulated.test_physics import REFERENCE
from tracer.bench.bench import open_bench


def charge(scene, times, **loop):
    circuit = Circuit(scene, Loop(**loop), LoadParts(capacitance=0.01, resistance=4), start=0)
    circuit.move("discharge", closed=False, at=0)
    circuit.move("sweep", closed=True, at=0)
    return circuit.signals(times)


@pytest.mark.parametrize(("drift", "tolerance"), [(0, 0.003), (-100, 0.006)])
def test_the_charge_matches_a_general_integrator(drift, tolerance):
    def rise(time, voltage):  # the loop's resistance adds to the module's
        light = 1 + drift / 100 * time
        return i_from_v(voltage, 6.5 * light, 1.35e-7, 0.4488 + 0.04, *REFERENCE[3:]) / 0.010001

    times = np.linspace(0.002, 0.12, 60)
    start = 0.1 + 32.77e-4  # the stray microfarad was at Voc
    expected = solve_ivp(rise, (0, 0.12), [start], t_eval=times, rtol=1e-8).y[0]
    signals = charge(Scene(irradiance_drift=drift), times, bounce=0)
    assert signals.capacitor == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("start", [0.0, 32.0, 40.0])
def test_a_charge_with_the_resistor_connected_matches_a_general_integrator(start):
    def rise(_, voltage):
        current = i_from_v(voltage, 6.5, 1.35e-7, 0.4488 + 0.04, *REFERENCE[3:])
        return (current - voltage / 4 - voltage / 100) / 0.01

    loop = Loop(bounce=0, left_over_voltage=start, stray_capacitance=1e-9)
    parts = LoadParts(capacitance=0.01, resistance=4, leakage=1 / 100)
    circuit = Circuit(Scene(), loop, parts, start=0)
    circuit.move("sweep", closed=True, at=0)
    times = np.linspace(0.002, 0.4, 60)
    expected = solve_ivp(rise, (0, 0.4), [start], t_eval=times, rtol=1e-8).y[0]
    assert circuit.signals(times).capacitor == pytest.approx(expected, abs=0.01)


def test_a_shaded_charge_lies_on_the_curve_and_conserves_charge():
    scene, times = Scene(shade=[0.6, 0.3]), np.linspace(0.003, 0.2, 2000)
    signals = charge(scene, times)
    assert signals.current == pytest.approx(device_current(scene, signals.voltage), abs=0.002)
    assert np.trapezoid(signals.current, times) == pytest.approx(
        0.01 * np.ptp(signals.capacitor), 1e-4
    )


def test_the_loop_rings_at_its_own_frequency():
    times = np.arange(0, 4e-4, 1e-7)
    excess = charge(Scene(), times, bounce=0).current - 6.496
    crossings = times[1:][np.diff(np.sign(excess)) > 0]
    assert np.diff(crossings).mean() == pytest.approx(2 * np.pi * (20e-6 * 1e-6) ** 0.5, rel=0.01)


def test_the_contact_bounces():
    current = charge(Scene(), np.arange(1e-5, 2e-3, 1e-5)).current
    assert np.count_nonzero(np.diff(current == 0)) == 4


def test_module_capacitance_takes_its_share_of_the_current():
    signals = charge(Scene(module_capacitance=2e-4), np.array([0.02]))
    assert signals.current / i_from_v(signals.voltage, *REFERENCE) == pytest.approx(1 / 1.0201)


def test_the_samples_are_noisy_offset_stepped_and_clipped():
    trace = sweep(simulated(), expected_current=3).trace
    before = slice(0, 400)
    assert trace.samples.voltage[before].std() == pytest.approx(0.02, rel=0.1)
    assert trace.samples.current[before].mean() == pytest.approx(0.035, abs=0.001)
    counts = trace.samples.voltage / 20 / (4 / 2**16)
    assert counts == pytest.approx(np.rint(counts), abs=1e-6)
    assert trace.samples.current.max() == pytest.approx(5, abs=0.001)
    assert trace.samples.current_limit < trace.samples.current.max()


def test_the_current_is_sampled_after_the_voltage():
    quiet = {"voltage_noise": 0, "current_noise": 0, "current_offset": 0}
    trace = sweep(simulated(simulation={"errors": quiet})).trace
    time, voltage, current = trace.samples.time, trace.samples.voltage, trace.samples.current
    steep = (time > 0.03) & (voltage > 28) & (voltage < 32)
    lag = (current - 0.9999 * i_from_v(voltage, *REFERENCE))[steep].mean()
    assert lag / np.gradient(current, time)[steep].mean() == pytest.approx(6.67e-6, rel=0.1)
    assert trace.samples.channel_delay == pytest.approx(6.67e-6, rel=0.01)


def test_the_seed_decides_the_samples():
    first, again, other = (
        sweep(simulated(simulation={"seed": s})).trace.samples for s in (1, 1, 2)
    )
    assert np.array_equal(first.voltage, again.voltage)
    assert not np.array_equal(first.voltage[:100], other.voltage[:100])


def test_random_errors_fill_the_stated_accuracy():
    readings = [
        simulated(simulation={"seed": seed, "errors": {"random": True}}).read()
        for seed in range(80)
    ]
    for errors in (
        np.array([r.voltage / 32.8733 - 1 for r in readings]) / 0.02,
        np.array([r.weather.irradiance / 764 - 1 for r in readings]) / 0.02,
        np.array([r.weather.back_temperature - 51.408 for r in readings]),
    ):
        assert np.abs(errors).max() < 1.01
        assert errors.std() == pytest.approx(3**-0.5, rel=0.2)


def test_a_change_in_mid_sweep_shows_at_once():
    bench = simulated()
    trace = sweep(bench, after_block=lambda count: count == 4 and bench.set(irradiance=382)).trace
    assert trace.samples.current[[1990, 2010]] == pytest.approx([6.52, 3.27], abs=0.03)
    assert trace.samples.irradiance[[1990, 2010]] == pytest.approx([764, 382], abs=3)


def test_a_followed_scene_is_asked_once_a_sweep():
    bench, asked = simulated(), []
    bench.follow(lambda position, time: asked.append(time) or Scene(irradiance=500))
    assert sweep(bench).trace.sensors.irradiance == pytest.approx(500, abs=0.1)
    assert len(asked) == 1


def test_the_shipped_bench_recovers_its_truth_and_its_nameplate_is_true():
    with open_bench("simulated") as bench:
        record, stc, nameplate = bench.sweep(), bench.instrument.truth().stc, bench.file.module
    assert record.measured.p_mp == pytest.approx(151.80, rel=0.002)
    assert record.fit.parameters.resistance_series == pytest.approx(0.4488, rel=0.03)
    assert [f for f in record.findings if f.severity != "info"] == []
    for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp"):
        assert getattr(nameplate, name) == pytest.approx(getattr(stc, name), rel=3e-4)
