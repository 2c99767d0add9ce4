import math

import numpy as np
import pytest

from benchmarks.synthetic import REFERENCE, exact_curve, with_noise
from fitting.curve import Curve
from fitting.diode.series_resistance import area_method, two_illuminations
from fitting.findings import CurveError
from fitting.model import Parameters, thermal_voltage

CONCENTRATOR = Parameters(12, 1e-11, 0.005, math.inf, 0.0256)
# The grey cell of Charles et al. 1981, with its published parameters.
GREY = Parameters(0.5625, 6e-6, 0.08, 26, 1.72 * thermal_voltage(33.85))


def lit(share, points=200):
    return exact_curve(REFERENCE._replace(photocurrent=6.5 * share), points)


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    ("device", "expected", "digit", "warned"),
    [
        (CONCENTRATOR, 5.000e-3, 1e-6, False),
        (REFERENCE, 0.470, 1e-3, False),
        (GREY, 0.102, 1e-3, True),
    ],
)
def test_the_area_method(device, expected, digit, warned):
    result = area_method(exact_curve(device))
    assert result.resistance_series == pytest.approx(expected, abs=digit)
    assert ("shunt-matters" in codes(result)) == warned
    assert (
        result.resistance_series - device.resistance_series
        < 2.05 * result.uncertainty.total + digit
    )


def test_the_area_method_with_a_given_ideality():
    known = {"cells": 60, "temperature": 53.7}
    result = area_method(lit(1, points=20), ideality=1.0, **known)
    lower_a = 0.1 * 60 * thermal_voltage(53.7)
    assert result.resistance_series == pytest.approx(0.470 + 2 * lower_a / 6.4966, abs=1e-3)
    with pytest.raises(CurveError, match="negative"):
        area_method(lit(1), ideality=2.5, **known)
    with pytest.raises(ValueError, match="cells"):
        area_method(lit(1), ideality=1.0)


@pytest.mark.parametrize("shares", [(1, 0.5), (0.3, 1.2, 0.7)])
def test_two_illuminations(shares):
    result = two_illuminations([lit(share) for share in shares], temperatures=[40] * len(shares))
    assert result.resistance_series == pytest.approx(0.4488, rel=0.005)
    assert not result.findings


def test_the_temperature_correction():
    bright = lit(1)
    # 5 K warmer at −0.34 %/K of the Voc at 25 °C, which the cooler curve would have in this light.
    warmer = Curve(bright.voltage - 5 * 0.0034 * 32.873, bright.current)
    corrected = two_illuminations([lit(0.5), warmer], temperatures=[25, 30], beta=-0.34)
    assert corrected.resistance_series == pytest.approx(0.4488, rel=0.003)
    plain = two_illuminations([lit(0.5), warmer])
    assert plain.resistance_series == pytest.approx(0.4488 + 0.5588 / 3.248, rel=0.003)
    assert codes(plain) == {"temperature-assumed"}
    with pytest.raises(CurveError, match="give beta"):
        two_illuminations([lit(0.5), warmer], temperatures=[25, 30])


def test_the_light_must_differ():
    with pytest.raises(CurveError, match="less light"):
        two_illuminations([lit(1), lit(0.95)])


def test_the_uncertainties_match_the_scatter():
    rng = np.random.default_rng(0)
    exact = [lit(1), lit(0.5)]
    pairs = [[with_noise(curve, rng, 0.02, 0.005) for curve in exact] for _ in range(40)]
    for results in ([two_illuminations(p) for p in pairs], [area_method(p[0]) for p in pairs]):
        scatter = np.std([result.resistance_series for result in results])
        assert 0.7 < np.median([result.uncertainty.noise for result in results]) / scatter < 2.5
