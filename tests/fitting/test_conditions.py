import math
from dataclasses import replace

import pytest

from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene
from fitting.condition_sources import resolve_conditions
from fitting.conditions import SensorReadings, TypedConditions
from fitting.module import Module
from fitting.results import KeyPoints
from fitting.uncertainty import Accuracy

PLATE = Module(alpha=0.06, beta=-0.34, noct=47, i_sc=8.359, v_oc=36.99)


def resolved(readings=None, module=PLATE, accuracy=Accuracy(), fault=None, **options):
    now = truth(Scene(**fault or {})).now
    points = KeyPoints(now.i_sc, now.v_oc, now.i_mp, now.v_mp, now.p_mp, now.fill_factor)
    return resolve_conditions(
        SensorReadings(**readings or {}), module, points, accuracy, TypedConditions(**options)
    )


def codes(conditions):
    return [finding.code for finding in conditions.findings]


def test_cell_temperature_from_each_source():
    air = resolved({"irradiance": 764, "air_temperature": 28})
    assert (air.cell_temperature, air.temperature_origin) == (pytest.approx(53.785), "estimated")
    back = resolved({"irradiance": 764, "air_temperature": 28, "back_temperature": 51})
    assert (back.cell_temperature, back.temperature_origin) == (pytest.approx(53.292), "sensor")
    typed = resolved({"irradiance": 764, "cell_temperature": 20}, back_temperature=51)
    assert (typed.cell_temperature, typed.temperature_origin) == (pytest.approx(53.292), "typed")
    assert codes(air) == codes(back) == []
    assert [(each.code, each.severity) for each in typed.findings] == [("sensor-disagrees", "info")]
    assert (
        "assumed" in resolved({"irradiance": 764}, Module(), air_temperature=28).temperature_basis
    )


def test_both_from_the_curve():
    found = resolved(irradiance_from_isc=True, temperature_from_voc=True)
    assert found.irradiance == pytest.approx(764, rel=1e-3)
    assert found.cell_temperature == pytest.approx(53.7, abs=0.6)
    assert found.irradiance_origin == found.temperature_origin == "estimated"


def test_an_estimate_that_lacks_the_nameplate_says_so_and_takes_no_sensor_instead():
    readings = {"irradiance": 764, "cell_temperature": 50}
    found = resolved(readings, Module(), irradiance_from_isc=True, temperature_from_voc=True)
    assert (found.irradiance, found.cell_temperature) == (None, None)
    assert codes(found) == ["irradiance-unknown", "temperature-unknown"]


def test_reference_cell_is_compensated_and_corrected_for_the_spectrum():
    readings = {"irradiance": 816, "reference_cell_alpha": 0.05}
    assert codes(resolved(readings)) == ["uncompensated-irradiance"]
    found = resolved(
        {**readings, "reference_cell_temperature": 65},
        accuracy=Accuracy(irradiance=0.01),
        spectral_mismatch=1.02,
    )
    assert (found.irradiance, found.irradiance_uncertainty) == pytest.approx((816, 8.16))
    assert resolved({"irradiance": 800}, spectral_mismatch=102).irradiance is None


@pytest.mark.parametrize(
    ("reading", "fault", "warns"),
    [
        (50, {}, False),
        (47, {}, False),
        (42, {}, True),
        (66, {}, True),
        (53.7, {"shorted_diodes": 1}, True),
        (53.7, {"soiling": 0.4}, False),
    ],
)
def test_voc_checks_the_sensor(reading, fault, warns):
    found = resolved({"irradiance": 764, "cell_temperature": reading}, fault=fault)
    assert codes(found) == ["temperature-mismatch"] * warns
    assert found.cell_temperature == reading


def test_a_rough_voltage_probe_widens_that_check():
    readings = {"irradiance": 764, "cell_temperature": 43}
    assert codes(resolved(readings))
    assert not codes(resolved(readings, accuracy=Accuracy(voltage_gain=0.012)))


def test_cells_colder_than_the_air():
    readings = {"irradiance": 764, "back_temperature": 28, "air_temperature": 51}
    assert "swapped" in resolved(readings, Module()).findings[0].message


def test_broken_readings_are_not_used():
    broken = {"irradiance": math.nan, "back_temperature": -273.15}
    found = resolved(broken)
    assert (found.irradiance, found.cell_temperature) == (None, None)
    assert codes(found) == ["implausible-temperature"]
    spare = resolved({**broken, "irradiance": 764, "air_temperature": 28})
    assert spare.temperature_origin == "estimated"
    assert resolved({"cell_temperature": 50}, temperature=326.85).cell_temperature is None
    string = resolved({"irradiance": 764}, replace(PLATE, series=2), temperature_from_voc=True)
    assert (string.cell_temperature, codes(string)) == (None, ["implausible-temperature"])
