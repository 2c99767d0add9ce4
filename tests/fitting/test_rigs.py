"""Hum, drift and coarse converters, on captures from the tests' own circuit model."""

from dataclasses import replace

import numpy as np
import pytest

import fitting
from fitting.keypoints.steps import find_steps
from tests.models.captures import Wafers, capture, draw_rig
from tests.models.modules import draw_module

NO_CHARGE = Wafers(scale=0, depletion=1e-12)


def sweep(seed, **rig):
    return capture(draw_module(seed, "perc"), draw_rig(seed, **rig), seed=seed, wafers=NO_CHARGE)


def extracted(made):
    return fitting.extract_curve(fitting.Capture(made.time, made.voltage, made.current))


def codes(extraction):
    return {finding.code for finding in extraction.findings}


@pytest.mark.parametrize(
    ("seed", "mains", "capacitance"),
    [(1, 50.2, 0.01), (2, 59.8, 0.01), (3, 60.0, 0.0047), (4, 49.7, 0.2)],
)
def test_hum_is_named_and_taken_out(seed, mains, capacitance):
    quiet = extracted(sweep(seed, capacitance=capacitance))
    humming = extracted(sweep(seed, capacitance=capacitance, hum=0.2, mains=mains))
    assert (codes(quiet), codes(humming)) == (set(), {"mains-hum"})
    assert f"{mains:.0f} Hz, of 200 mV" in humming.findings[0].message
    series = [fitting.fit(each.curve).parameters.resistance_series for each in (quiet, humming)]
    assert series[1] == pytest.approx(series[0], rel=0.02)


@pytest.mark.parametrize("hum", [0, 0.2])
def test_flickering_light_is_not_taken_for_hum(hum):
    made = sweep(5, hum=hum, mains=50.0)
    flicker = 1 + 0.02 * np.sin(2 * np.pi * 100 * made.time)
    found = codes(extracted(replace(made, current=made.current * flicker)))
    assert "unsteady-irradiance" in found
    assert hum or "mains-hum" not in found


@pytest.mark.parametrize("seed", range(3))
def test_a_steady_drift_is_inside_the_interval(seed):
    made = sweep(seed, drift=0.15)
    drifting, steady = (fitting.key_points(extracted(x).curve) for x in (made, sweep(seed)))
    error = abs(drifting.p_mp - made.truth.p_mp)
    assert 2 * steady.uncertainty.p_mp.noise < error < 2 * drifting.uncertainty.p_mp.noise


def test_a_true_step_and_a_true_change_of_light_show_with_eight_bits():
    made = sweep(6, bits=8, bounce=False)
    step = np.ptp(np.unique(made.current)[:2])
    late = (made.voltage > made.truth.v_oc / 3) & (made.time > made.closing_time)

    def with_factor(factor):
        current = np.round(made.current * np.where(late, factor, 1) / step) * step
        return extracted(replace(made, current=current))

    shaded = with_factor(0.9).curve
    assert len(find_steps(shaded, fitting.key_points(shaded))) == 1
    assert "unsteady-irradiance" in codes(with_factor(1.08))


def test_linearity_does_not_cancel_in_the_fill_factor():
    truth = sweep(1).truth
    curve = fitting.Curve(truth.voltage[::10], truth.current[::10])
    points = fitting.key_points(curve, accuracy=fitting.Accuracy(voltage_linearity=0.05))
    relative = 0.05 * np.hypot(1 / points.v_mp, 1 / points.v_oc)
    assert points.uncertainty.fill_factor.instrument == pytest.approx(relative * points.fill_factor)


@pytest.mark.parametrize("seed", [12003, 12005, 12013])
def test_hum_in_a_record_of_little_more_than_a_period(seed):
    quiet = extracted(sweep(seed, capacitance=0.0047))
    humming = extracted(sweep(seed, capacitance=0.0047, hum=0.2))
    assert codes(humming) - codes(quiet) == {"hum-remains"}
    assert "50 Hz" in humming.findings[0].message
    series = [fitting.fit(each.curve).parameters.resistance_series for each in (quiet, humming)]
    assert series[1] == pytest.approx(series[0], rel=0.06)


@pytest.mark.parametrize("seed", [4, 6, 9])
def test_hum_in_a_record_of_one_period_is_not_blamed_on_the_light(seed):
    rig = {"capacitance": 0.0047, "length": 1.5, "pretrigger": 0.1}
    quiet, humming = (codes(extracted(sweep(seed, hum=hum, **rig))) for hum in (0, 0.2))
    assert quiet <= {"fast-sweep"}
    assert humming - {"fast-sweep"} == {"hum-remains"}
