from drivers.samples import Reading
from fitting.conditions import SensorReadings
from tracer.records.measurement import Calibration
from tracer.records.options import Options
from tracer.session.readings import meters


def test_a_warm_reference_cell_is_compensated_as_in_a_sweep():
    weather = SensorReadings(
        irradiance=1020.0,  # 40 K over 25 °C, at 0.05 %/K, adds 2 %
        irradiance_sensor="reference-cell",
        reference_cell_temperature=65.0,
        reference_cell_alpha=0.05,
    )
    _, irradiance, temperature = meters(Reading(30.0, 0.0, weather), Options(), Calibration())
    assert (irradiance.text, temperature.text) == ("1000 W/m²", "no sensor")
