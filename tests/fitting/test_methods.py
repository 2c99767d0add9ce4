import csv
import json
import math

import numpy as np
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fits import outdoor_curves
from benchmarks.synthetic import REFERENCE, dense_curve, exact_curve, random_module, with_noise
from fitting.curve import Curve
from fitting.diode.methods import METHODS, fit
from fitting.findings import CurveError
from fitting.keypoints.points import key_points
from fitting.model import Parameters, thermal_voltage
from fitting.uncertainty import Accuracy

KNOWN = {"cells": 60, "temperature": 53.7}
WHOLE = ("least-squares", "max-likelihood")


def noisy(seed=0, device=REFERENCE, points=100, voltage=0.01, current=0.003):
    return with_noise(exact_curve(device, points), np.random.default_rng(seed), voltage, current)


def codes(result):
    return [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("name", "least", "parameters"),
    [
        ("rtc_france", 7.730063e-4, (0.76079, 3.1068e-7, 0.03655, 52.89)),
        ("pwp201", 2.052961e-3, (1.03143, 2.6381e-6, 1.23563, 821.64)),
        ("stm6_40_36", 1.721922e-3, (1.66390, 1.7412e-6, 0.15364, 573.53)),
    ],
)
def test_the_literature_s_least_errors(reference_data, name, least, parameters):
    table = np.loadtxt(reference_data / "benchmarks" / f"{name}.csv", delimiter=",", skiprows=1)
    result = fit(Curve(*table.T))
    assert result.rmse == pytest.approx(least, rel=1e-6)
    assert result.parameters[:4] == pytest.approx(parameters, rel=3e-4)


def ivcurves(folder, case):
    with (folder / "ivcurves" / f"{case}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    text = (folder / "ivcurves" / f"{case}.json").read_text(encoding="utf-8")
    for index, curve in enumerate(json.loads(text)["IV Curves"]):
        row = {name: float(value) for name, value in rows[index % len(rows)].items()}
        a = (
            row["n"]
            * row["cells_in_series"]
            * thermal_voltage(float(curve["Temperature"]) - 273.15)
        )
        truth = Parameters(*(row[name] for name in Parameters._fields[:4]), a)
        yield Curve(list(map(float, curve["Voltages"])), list(map(float, curve["Currents"]))), truth


def test_exact_curves_give_their_parameters(reference_data):
    cases = list(ivcurves(reference_data, "case1"))
    assert len(cases) == 32
    for curve, truth in cases:
        assert fit(curve).parameters == pytest.approx(truth, rel=1e-6, abs=0)


def test_intervals_hold_under_autocorrelated_noise(reference_data):
    fits = [(fit(c), t) for case in ("case3a", "case3b") for c, t in ivcurves(reference_data, case)]
    for name in ("resistance_series", "nNsVth", "photocurrent", "saturation_current"):
        inside = [
            abs(getattr(f.parameters, name) - getattr(t, name))
            < 2 * getattr(f.uncertainty, name).noise
            for f, t in fits
        ]
        assert np.mean(inside) >= 0.9


@pytest.mark.parametrize("case", ["case3a", "case3b"])
def test_key_points_intervals_hold_under_autocorrelated_noise(reference_data, case):
    found = [
        (key_points(c), pvlib.pvsystem.singlediode(*t)) for c, t in ivcurves(reference_data, case)
    ]
    for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp"):
        inside = [
            abs(getattr(points, name) - truth[name]) < 2 * getattr(points.uncertainty, name).noise
            for points, truth in found
        ]
        assert np.mean(inside) >= 0.9


@pytest.mark.parametrize(("name", "most"), [("sandia_36_cells", 0.055), ("cwru_60_cells", 0.1)])
def test_every_outdoor_curve_gets_a_physical_fit(reference_data, name, most):
    errors = []
    for curve, irradiance in outdoor_curves(reference_data / "outdoor" / f"{name}.csv"):
        result = fit(curve)
        measured = key_points(curve, fit=result)
        assert all(value >= 0 for value in result.parameters)
        if irradiance >= 100:
            assert measured.v_oc == pytest.approx(curve.voltage.max(), rel=0.005)
            errors.append(100 * result.rmse / measured.i_sc)
            assert errors[-1] < 2 or "poor-fit" in codes(result)
            assert measured.p_mp == pytest.approx(max(curve.voltage * curve.current), rel=0.02)
    assert np.median(errors) <= most


@pytest.mark.parametrize("known", [KNOWN, {}])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_rs(method, known):
    result = fit(exact_curve(), method=method, **known)
    assert result.method == method
    assert result.parameters.resistance_series == pytest.approx(0.4488, rel=0.05)
    assert result.ideality == (pytest.approx(1.1, rel=0.01) if known else None)


def test_errors_are_those_of_pvlib_s_current():
    curve = noisy()
    result = fit(curve, method="analytic")
    error = pvlib.pvsystem.i_from_v(curve.voltage, *result.parameters) - curve.current
    compared = curve.current > 0.325
    assert result.rmse == pytest.approx(np.sqrt(np.mean(error**2)))
    assert result.mean_deviation == pytest.approx(
        100 * np.mean(abs(error / curve.current)[compared])
    )


@settings(max_examples=25)
@given(st.integers(0, 999), st.floats(-2, 1.6), st.floats(-6, 2), st.sampled_from(METHODS))
def test_scaling_and_order(seed, log_volts, log_amperes, method):
    rng = np.random.default_rng(seed)
    curve = noisy(seed, random_module(rng), voltage=0.002, current=0.001)
    volts, amperes, order = 10**log_volts, 10**log_amperes, rng.permutation(100)
    try:
        plain = fit(curve, method=method).parameters
    except CurveError:
        assert method == "tangent"  # its assumed ideality does not suit every device
        return
    assert fit(Curve(curve.voltage[order], curve.current[order]), method=method).parameters == plain
    scaled = fit(Curve(curve.voltage * volts, curve.current * amperes), method=method).parameters
    factors = (amperes, amperes, volts / amperes, volts / amperes, volts)
    assert scaled == pytest.approx(np.multiply(plain, factors), rel=1e-5, abs=0)


@pytest.mark.parametrize("method", WHOLE)
@pytest.mark.parametrize("name", Parameters._fields)
def test_a_held_parameter(method, name):
    true_value = getattr(REFERENCE, name)
    right = fit(exact_curve(), method=method, fixed={name: true_value})
    assert right.parameters == pytest.approx(REFERENCE, rel=1e-6, abs=0)
    wrong = fit(noisy(), method=method, fixed={name: 1.05 * true_value})
    assert getattr(wrong.parameters, name) == 1.05 * true_value
    assert getattr(wrong.uncertainty, name) is None
    assert wrong.fixed == (name,)
    assert wrong.rmse > fit(noisy()).rmse


def test_holding_the_ideality_the_limits_or_everything():
    assert fit(noisy(), fixed={"ideality": 1.2}, **KNOWN).ideality == pytest.approx(1.2)
    bare = fit(noisy(), fixed={"resistance_series": 0, "resistance_shunt": math.inf})
    assert bare.parameters[2:4] == (0, math.inf)
    assert bare.shunt_lower_bound is None
    assert fit(exact_curve(), fixed=REFERENCE._asdict()).rmse < 1e-12


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "best"}, "choose from charles"),
        ({"fixed": {"rs": 1}}, "choose from photocurrent"),
        ({"fixed": {"nNsVth": -1}}, "positive"),
        ({"fixed": {"ideality": 1.1}}, "number of cells"),
        ({"fixed": {"resistance_series": 1}, "method": "charles"}, "can't hold"),
        ({"cells": 0}, "at least 1"),
        ({"temperature": math.nan}, "°C"),
    ],
)
def test_wrong_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        fit(noisy(), **arguments)


def test_max_likelihood_beats_least_squares_under_voltage_noise():
    curves = [noisy(seed, voltage=0.03, current=0.002) for seed in range(40)]
    plain, likely = (
        np.linalg.norm([fit(c, method=m).parameters.resistance_series - 0.4488 for c in curves])
        for m in WHOLE
    )
    assert likely < 0.7 * plain


@pytest.mark.parametrize("method", [*WHOLE, "charles"])
def test_the_noise_part_matches_the_scatter(method):
    fits = [fit(noisy(seed), method=method) for seed in range(80)]
    for name in ("resistance_series", "nNsVth", "photocurrent"):
        scatter = np.std([getattr(result.parameters, name) for result in fits])
        stated = np.median([getattr(result.uncertainty, name).noise for result in fits])
        assert 0.7 < stated / scatter < 1.6


def test_the_instrument_part_is_what_a_gain_error_does():
    curve = exact_curve()
    for accuracy, wrong in (
        (Accuracy(voltage_gain=0.01), Curve(1.01 * curve.voltage, curve.current)),
        (Accuracy(current_gain=0.01), Curve(curve.voltage, 1.01 * curve.current)),
    ):
        stated = fit(curve, accuracy=accuracy).uncertainty
        for name, value in fit(wrong).parameters._asdict().items():
            truth = getattr(REFERENCE, name)
            part = getattr(stated, name).instrument
            assert part == pytest.approx(abs(value - truth), rel=0.02, abs=1e-7 * truth)


def test_bounds_replace_what_the_curve_can_t_show():
    result = fit(noisy(3, REFERENCE._replace(resistance_shunt=1e7, resistance_series=1e-4)))
    assert codes(result) == ["shunt-lower-bound", "series-upper-bound"]
    assert 5e3 < result.shunt_lower_bound < 1e7
    assert result.uncertainty.resistance_shunt is None
    assert pvlib.pvsystem.singlediode(*result.parameters)["i_sc"] == pytest.approx(6.5, rel=1e-3)
    assert fit(noisy()).shunt_lower_bound is None


def test_a_featureless_curve_leaves_the_diode_undetermined():
    assert "undetermined" in codes(
        fit(noisy(1, REFERENCE._replace(resistance_series=8.0), 12, 0.1, 0.02))
    )


@pytest.mark.parametrize(("cells", "flagged"), [(60, False), (120, True), (1, True)])
def test_an_implausible_ideality_points_at_the_cell_count(cells, flagged):
    messages = [f.message for f in fit(noisy(), cells=cells, temperature=53.7).findings]
    assert [f"cell count of {cells}" in message for message in messages] == [True] * flagged


def test_a_step_is_a_poor_fit_and_noise_is_not():
    table = dense_curve(light=(1, 1, 0.9))
    voltage = np.linspace(0, table.voltage[-1], 80)
    assert "poor-fit" in codes(
        fit(Curve(voltage, np.interp(voltage, table.voltage, table.current)))
    )
    assert "poor-fit" not in codes(fit(noisy(points=300, voltage=0.2, current=0.06)))


def test_a_barely_seen_shunt_is_never_far_above_its_interval():
    seen = 0
    for seed in range(200):
        device = REFERENCE._replace(resistance_shunt=400.0 * 2 ** (seed % 5))
        result = fit(noisy(seed, device, voltage=0, current=0.02))
        if result.shunt_lower_bound is None:
            seen += 1
            miss = device.resistance_shunt - result.parameters.resistance_shunt
            assert abs(miss) < 4 * result.uncertainty.resistance_shunt.noise
    assert seen > 30


def test_intervals_cover_the_bias_that_voltage_noise_gives_least_squares():
    fits = [fit(noisy(seed, points=20_000, voltage=0.2, current=0.01)) for seed in range(3)]
    for result in fits:
        miss = abs(result.parameters.resistance_series - 0.4488)
        assert 0.5 < miss / result.uncertainty.resistance_series.noise < 2
