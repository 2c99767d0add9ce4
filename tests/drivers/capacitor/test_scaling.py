"""From the volts at an input to what a trace says."""

import numpy as np
import pytest

from tests.drivers.capacitor.helpers import moments, simulated, sweep

TRANSMITTER = {"kind": "linear", "ratio": 100.0, "offset": 0.5}


@pytest.mark.parametrize("ratio", [10.0, -10.0])
def test_a_probe_that_rests_at_mid_supply(ratio):
    bench = simulated(current_probe={"ratio": ratio, "offset": 2.5})
    trace = sweep(bench).trace
    assert trace.samples.current[:500].mean() == pytest.approx(0.035, abs=0.002)
    assert trace.samples.current[1500:1600].mean() == pytest.approx(6.5 + 0.035, abs=0.02)
    assert trace.samples.current_limit == pytest.approx((5 - 2.5) * 10, rel=0.002)


def test_the_range_leaves_room_for_the_offset():
    trace = sweep(simulated(voltage_probe={"offset": 4.0})).trace
    assert trace.samples.voltage_limit == pytest.approx((10 - 4) * 20, rel=0.002)


def test_a_clipped_voltage_is_no_reading():
    assert simulated(voltage_probe={"range": 30}).read().voltage is None


def test_each_sensor_has_its_place_and_its_accuracy():
    places = {
        "air": TRANSMITTER | {"channel": "ai5", "accuracy": 3.0},
        "reference_cell": TRANSMITTER | {"channel": "ai6"},
    }
    bench = simulated(temperature=places, irradiance_sensor={"alpha": 0.05, "accuracy": 2.5})
    trace = sweep(bench).trace
    weather, limits = trace.sensors, trace.specification
    assert weather.air_temperature == pytest.approx(53.7 - 27 * 764 / 800, abs=0.02)
    assert weather.reference_cell_temperature == pytest.approx(53.7, abs=0.02)
    assert weather.reference_cell_alpha == 0.05
    assert (limits.voltage_gain, limits.current_gain) == (2, 1)
    assert (limits.irradiance, limits.temperature) == (2.5, 1)


def test_the_light_is_that_of_the_charge():
    trace = sweep(simulated(simulation={"irradiance_drift": 30})).trace
    during = trace.samples.irradiance[(trace.samples.current > 1).argmax() :]
    assert trace.sensors.irradiance == pytest.approx(during.mean(), abs=0.1)
    assert trace.sensors.irradiance > 770


@pytest.mark.parametrize("mains", [50, 60])
def test_a_thermometer_averages_most_of_the_hum_away(mains):
    bench = simulated(temperature={"back": None, "cell": TRANSMITTER | {"channel": "ai3"}})
    for phase in np.linspace(0, np.pi, 7):  # 25 °C, with a hum of ±1 K
        bench._wiring.volts = lambda _, times, phase=phase: (
            0.75 + 0.01 * np.sin(2 * np.pi * mains * (times - times[0]) + phase)
        )
        assert bench.read().weather.cell_temperature == pytest.approx(25, abs=0.11)


@pytest.mark.parametrize(
    ("volts_after", "celsius", "flagged"),
    [(0.76, 25.5, False), (0.78, 26.5, True), (5, None, True)],
)
def test_a_thermometer_is_read_before_and_after(volts_after, celsius, flagged):
    bench = simulated(temperature={"back": None, "cell": TRANSMITTER | {"channel": "ai3"}})
    volts = bench._wiring.volts

    def changing(channel, times):
        if channel != "ai3":
            return volts(channel, times)
        return 0 * times + (volts_after if moments(bench, "sweep", True) else 0.75)

    bench._wiring.volts = changing
    outcome = sweep(bench)
    assert outcome.trace.sensors.cell_temperature == pytest.approx(celsius, abs=0.01)
    assert ("sensor-failed" in outcome.findings) == flagged


@pytest.mark.parametrize(("rate", "span"), [(20_000, "±0.2 V"), (200_000, "±1 V")])
def test_narrow_ranges_are_used_only_when_they_have_time_to_settle(rate, span):
    bench = simulated(irradiance_sensor={"ratio": 10_000.0}, sweep={"rate": rate})
    assert f"ai2 {span}" in sweep(bench).trace.log
