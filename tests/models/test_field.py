"""The reference modules and strings agree with pvlib and with circuit laws."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from pvlib.singlediode import bishop88_mpp

from tests.models import field, modules
from tests.models.field import ReferenceString

FULL = replace(modules.draw_module(1, "perc", model="two-diode", cells=72), half_cut=False)
FULL = replace(FULL, shunt=14 * 72, breakdown=-20)
HALVED = replace(FULL, half_cut=True)


@pytest.mark.parametrize("technology", modules.TECHNOLOGIES)
def test_power_agrees_with_pvlib(technology):
    module = modules.draw_module(2, technology, model="pvsyst")
    j = module.junction(600, 55)
    circuit = (j.photocurrent, j.saturation, j.series, j.shunt, j.thermal_voltage)
    power = bishop88_mpp(*circuit, d2mutau=j.d2mutau, NsVbi=j.built_in)[2]
    assert module.curve(600, 55).p_mp == pytest.approx(power, rel=2e-5)


def test_modules_are_sold_at_up_to_three_percent_over_their_datasheet():
    for module in modules.population(24, technologies=tuple(modules.TECHNOLOGIES)):
        sheet = tomllib.loads(module.toml())
        assert sheet == module.datasheet
        assert 1 <= module.curve().p_mp / sheet["p_mp"] <= 1.03
        assert sheet["i_mp"] * sheet["v_mp"] == pytest.approx(sheet["p_mp"], rel=0.01)
        assert -0.5 < sheet["gamma"] < -0.15


def test_voltages_add_in_a_string():
    one = FULL.curve()
    string = ReferenceString((FULL,) * 20)
    assert string.curve().p_mp == pytest.approx(20 * one.p_mp, rel=1e-4)
    shorted = replace(string, shorted_diodes=1).curve()
    assert shorted.v_oc == pytest.approx((20 - 1 / 3) * one.v_oc, rel=1e-4)
    lost = 20 * one.p_mp - replace(string, cable=0.5).curve().p_mp
    assert lost == pytest.approx(0.5 * one.i_mp**2, rel=0.02)


@pytest.mark.parametrize(
    ("module", "shade", "left"),
    [
        (FULL, field.shade_cell(0.5), 0.655),  # two sections of three, less the diode's drop
        (FULL, field.shade_substring(FULL, 0.5), 0.655),
        (HALVED, field.shade_cell(0), 0.655),
        (HALVED, field.shade_row(HALVED, 0), 0.5),
        (FULL, field.shade_row(FULL, 0), 0.01),
    ],
)
def test_shade_costs_what_the_wiring_implies(module, shade, left):
    power = ReferenceString((module,), shade).curve().p_mp
    assert power / module.curve().p_mp == pytest.approx(left, abs=0.01)


@pytest.mark.parametrize("mechanism", field.MECHANISMS)
def test_each_mechanism_costs_the_power_asked_for(mechanism):
    power = field.degrade(FULL, 0.1, mechanism).curve().p_mp
    assert power == pytest.approx(0.9 * FULL.curve().p_mp, rel=1e-4)


@pytest.mark.parametrize("points", [(1.2, 88, 1.0, 64), (16.44, 50.28, 15.64, 41.58)])
def test_a_curve_passes_through_its_key_points(points):
    curve = field.curve_through(*points)
    assert (curve.i_sc, curve.v_oc, curve.i_mp, curve.v_mp) == pytest.approx(points, rel=1e-6)


def test_a_site_hides_each_fault_once():
    sweeps = field.site(FULL, strings=6, spacing="time")
    assert sorted(s.fault for s in sweeps if s.fault) == sorted(field.FAULTS)
    gain = np.mean([s.irradiance / s.true_irradiance for s in sweeps])
    assert gain == pytest.approx(1.04, abs=0.005)
