"""Check values: Charles et al. 1981 as published, and as recomputed from the equations."""

import math
from dataclasses import replace

import pytest

from fitting.diode.classic import CharacteristicValues
from fitting.diode.methods import CLASSIC_METHODS, fit_values
from fitting.findings import CurveError
from fitting.model import max_power_point


def device(v_oc, i_sc, v_mp, i_mp, r_oc, r_sc, temperature, cells):
    values = CharacteristicValues(
        v_oc=v_oc, i_sc=i_sc, v_mp=v_mp, i_mp=i_mp, resistance_oc=r_oc, resistance_sc=r_sc
    )
    return values, {"temperature": temperature, "cells": cells}


DEVICES = {
    "blue": device(0.536, 0.1023, 0.437, 0.0925, 0.45, 1000, 26.85, 1),
    "grey": device(0.524, 0.561, 0.390, 0.481, 0.162, 25.9, 33.85, 1),
    "module": device(32.85, 6.49, 25.68, 5.94, 0.74, 868, 53.7, 60),
}


def solved(name, method, **more):
    values, known = DEVICES[name]
    return fit_values(values, method=method, **known, **more)


def to_last_digit(text):
    mantissa, _, exponent = text.partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    return pytest.approx(float(text), rel=0, abs=unit)


def charles_row(name):
    values, _ = DEVICES[name]
    result = solved(name, "charles")
    point = max_power_point(result.parameters)
    fill_factor = point.p_mp / (values.v_oc * values.i_sc)
    return [result.ideality, *result.parameters[:4], *point, fill_factor]


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("blue", "1.5024 0.10231 103.4e-9 0.06851 1003.1 0.4330 0.09340 0.04045 0.7376"),
        ("grey", "1.7176 0.56270 5.326e-6 0.07852 26.03 0.3869 0.4850 0.1876 0.6383"),
    ],
)
def test_charles_recomputed(name, row):
    assert charles_row(name) == [to_last_digit(text) for text in row.split()]


@pytest.mark.parametrize(
    ("name", "values", "margins", "point"),
    [
        (
            "blue",
            (1.51, 0.1023, 110e-9, 0.07, 1000),
            (0.07, 5e-4, 50e-9, 0.009, 50),
            "0.433 0.0934 0.0404 0.737",
        ),
        (
            "grey",
            (1.72, 0.5625, 6e-6, 0.08, 26),
            (0.08, 5e-4, 3e-6, 0.01, 1),
            "0.387 0.485 0.188 0.638",
        ),
    ],
)
def test_charles_published(name, values, margins, point):
    expected = [pytest.approx(v, rel=0, abs=m) for v, m in zip(values, margins, strict=True)]
    assert charles_row(name) == expected + [to_last_digit(text) for text in point.split()]


@pytest.mark.parametrize(
    ("method", "name", "ideality", "series"),
    [
        ("analytic", "blue", "1.5027", "0.06826"),
        ("analytic", "grey", "1.7233", "0.07769"),
        ("analytic", "module", "1.0280", "0.4707"),
        ("newton", "blue", "1.2619", "0.1296"),
        ("newton", "grey", "1.4434", "0.09183"),
        ("newton", "module", "0.8565", "0.5158"),
    ],
)
def test_analytic_and_newton(method, name, ideality, series):
    result = solved(name, method)
    assert result.ideality == to_last_digit(ideality)
    assert result.parameters.resistance_series == to_last_digit(series)


def test_tangent():
    result = solved("module", "tangent")
    i_ph, i_0, r_s, r_sh, _ = result.parameters
    per_cell = [i_ph, i_0, result.ideality, r_s / 60, r_sh / 60]
    recomputed = ("6.493", "1.356e-7", "1.0996", "7.535e-3", "14.46")
    assert per_cell == [to_last_digit(text) for text in recomputed]
    assert per_cell == pytest.approx([6.50, 1.35e-7, 1.10, 7.48e-3, 14.38], rel=0.01)
    assert solved("module", "tangent", ideality=1.25).ideality == pytest.approx(1.25, abs=0.002)


@pytest.mark.parametrize("method", CLASSIC_METHODS)
def test_without_cells_or_a_shunt(method):
    result = fit_values(replace(DEVICES["module"][0], resistance_sc=math.inf), method=method)
    assert result.ideality is None
    assert result.parameters.resistance_shunt == math.inf
    assert 1.4 < result.parameters.nNsVth < 1.9
    assert [f.severity for f in result.findings] == ["warning"] * (method == "tangent")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"v_mp": 40.0}, "Vmp must"),
        ({"i_mp": math.nan}, "Imp must"),
        ({"resistance_oc": 5.0}, "Rs0 must"),
        ({"resistance_sc": 14.0}, "Rsh0 must"),
        ({"resistance_oc": 0.1}, "negative series"),
    ],
)
def test_impossible_values_are_refused(change, words):
    with pytest.raises(CurveError, match=words):
        fit_values(replace(DEVICES["module"][0], **change))
