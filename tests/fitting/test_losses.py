import math

import numpy as np
import pvlib
import pytest

from benchmarks.synthetic import REFERENCE, exact_curve
from fitting.curve import Curve
from fitting.diode.losses import (
    fill_factor_losses,
    ideal_curve,
    ideal_curves,
    per_area,
    per_cell,
    percent_deviation,
    tangents,
)
from fitting.keypoints.points import key_points
from fitting.model import Parameters, thermal_voltage
from fitting.results import Fit, KeyPoints


def test_the_textbook_s_ideal_cell():
    """One square metre with n = 1 at 311 K, in 865 W/m²."""
    ideal = ideal_curve(Parameters(235, 4.3e-8, 0.1, 50, thermal_voltage(37.85)))
    assert (ideal.v_oc, ideal.v_mp) == pytest.approx((0.601, 0.520), abs=0.001)
    assert (ideal.i_mp, ideal.p_mp) == pytest.approx((223.5, 116.2), abs=0.1)
    efficiency = key_points(ideal.curve, irradiance=865, area=1e4).efficiency
    assert efficiency == pytest.approx(0.1344, abs=1e-4)
    assert 45 / ideal.p_mp == pytest.approx(0.387, abs=0.001)


def test_ideal_curves_follow_green_s_fill_factor():
    curves = ideal_curves(Fit("least-squares", REFERENCE, ideality=1.1))
    for curve, ideality in ((curves.fitted_ideality, 1.1), (curves.unit_ideality, 1.0)):
        v = 32.884 / (ideality * 60 * thermal_voltage(53.7))
        assert curve.v_oc == pytest.approx(32.884, abs=0.001)
        assert curve.fill_factor == pytest.approx((v - math.log(v + 0.72)) / (v + 1), abs=2e-4)
    assert ideal_curves(Fit("least-squares", REFERENCE)).unit_ideality is None


def test_fill_factor_losses():
    losses = fill_factor_losses(key_points(exact_curve()), REFERENCE)
    assert losses.shunt == pytest.approx(0.004, abs=0.001)
    assert losses.without_losses == pytest.approx(0.79, abs=0.01)
    assert losses.series == pytest.approx(5.9799**2 * 0.4488 / (32.8733 * 6.4966), rel=1e-4)


def test_fill_factor_losses_from_the_module_s_measured_points():
    typed = KeyPoints(6.49, 32.85, 5.94, 25.68, 25.68 * 5.94, 25.68 * 5.94 / (32.85 * 6.49))
    losses = fill_factor_losses(typed, REFERENCE)
    assert (losses.series, losses.shunt) == pytest.approx((0.074, 0.004), abs=0.0005)
    assert losses.without_losses == pytest.approx(0.79, abs=0.005)


def test_cells_add_up_to_their_module():
    cell = per_cell(REFERENCE, 60, parallel=2)
    whole = pvlib.pvsystem.i_from_v(27.0, *REFERENCE)
    assert 2 * pvlib.pvsystem.i_from_v(27.0 / 60, *cell) == pytest.approx(whole)
    density = per_area(REFERENCE, 60 * 243.0, 60)
    assert density.photocurrent == pytest.approx(6.5 / 243)
    assert density.resistance_series == pytest.approx(7.48e-3 * 243)


def test_the_tangents_touch_the_curve_and_meet():
    lines = tangents(key_points(exact_curve()))
    flat, steep = lines.short_circuit, lines.open_circuit
    assert (flat.voltage[1], flat.current[1]) == (steep.voltage[0], steep.current[0])
    for line, near_end in ((flat, 0.5), (steep, 32.85)):
        on_curve = pvlib.pvsystem.i_from_v(near_end, *REFERENCE)
        assert np.interp(near_end, line.voltage, line.current) == pytest.approx(on_curve, abs=1e-4)


def test_percent_deviation_leaves_out_currents_near_zero():
    curve = exact_curve(points=50)
    deviation = percent_deviation(Curve(curve.voltage, curve.current / 1.02), REFERENCE)
    assert deviation.percent == pytest.approx([2.0] * 49)
