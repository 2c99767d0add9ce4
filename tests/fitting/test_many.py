"""Many curves at once give what each gives alone."""

from dataclasses import astuple

import numpy as np
import pvlib
import pytest

from benchmarks.fits import outdoor_curves
from benchmarks.synthetic import REFERENCE, exact_curve, random_module, with_noise
from fitting import Accuracy, Curve, CurveError, Fit, fit, fit_many
from fitting.diode import many
from fitting.screening.many import screen_many
from fitting.screening.points import usable_points
from tests.fitting.test_points import FLAWED, REFUSED


def alone(job, curve, **arguments):
    try:
        return job(curve, **arguments)
    except CurveError as error:
        return error


def figures(result):
    parts = [part for each in astuple(result.uncertainty) for part in each or (None, None)]
    others = result.ideality, result.rmse, result.mean_deviation, result.shunt_lower_bound
    return np.array(
        [*result.parameters, np.log(result.parameters.saturation_current), *others, *parts],
        dtype=float,
    )


def assert_as_alone(curves, **arguments):
    for curve, result in zip(curves, fit_many(curves, **arguments), strict=True):
        expected = alone(fit, curve, **arguments)
        if isinstance(expected, CurveError):
            assert result.args == expected.args
        else:
            assert figures(result) == pytest.approx(
                figures(expected), rel=1e-6, abs=1e-10, nan_ok=True
            )
            assert (result.method, result.findings) == (expected.method, expected.findings)


def varied(count, seed=0, sizes=(12, 450)):
    rng = np.random.default_rng(seed)
    curves = []
    for _ in range(count):
        device = random_module(rng)
        device = device._replace(
            resistance_series=rng.choice([0.0, *[device.resistance_series] * 3]),
            resistance_shunt=rng.choice([np.inf, *[device.resistance_shunt] * 3]),
        )
        curve = exact_curve(device, rng.integers(*sizes))
        curves.append(with_noise(curve, rng, *10 ** rng.uniform(-3.3, -1.7, 2)))
    return curves


@pytest.fixture
def fitted_alone(monkeypatch):
    calls, one = [], many.fit_points
    monkeypatch.setattr(many, "fit_points", lambda *job: calls.append(job) or one(*job))
    return calls


def test_curves_of_any_lengths_and_at_the_bounds(fitted_alone):
    assert_as_alone(varied(200), cells=60, temperature=40, accuracy=Accuracy(0.01, 0.005))
    assert len(fitted_alone) < 30


@pytest.mark.parametrize(("name", "most_alone"), [("sandia_36_cells", 0), ("cwru_60_cells", 50)])
def test_measured_curves(reference_data, fitted_alone, name, most_alone):
    assert_as_alone([c for c, _ in outdoor_curves(reference_data / f"outdoor/{name}.csv")[::4]])
    assert len(fitted_alone) <= most_alone


def test_pvlib_s_curves_give_their_parameters():
    devices = [REFERENCE._replace(resistance_series=r_s) for r_s in np.linspace(0.1, 1, 10)]
    voltages = [np.linspace(0, 32.8, 40 + 7 * k) for k in range(10)]
    curves = (
        Curve(v, pvlib.pvsystem.i_from_v(v, *device))
        for v, device in zip(voltages, devices, strict=True)
    )
    found = [result.parameters for result in fit_many(curves)]
    assert np.array(found) == pytest.approx(np.array(devices), rel=1e-6)


def test_a_bad_curve_costs_only_itself():
    bad = [Curve(voltage, current) for voltage, current, _ in REFUSED.values()]
    curves = [*varied(5), *bad, *(curve for curve, _ in FLAWED.values()), *varied(5, seed=1)]
    results = fit_many(curves)
    assert [each.code for each in results[5 : 5 + len(bad)]] == [c for *_, c in REFUSED.values()]
    assert sum(isinstance(each, Fit) for each in results) == len(curves) - len(bad)
    assert_as_alone(curves)


def test_a_group_without_one_easy_curve():
    rng = np.random.default_rng(0)
    assert_as_alone([with_noise(exact_curve(points=60), rng, 0.01, 0.08) for _ in range(8)])
    assert_as_alone([Curve(*REFUSED["before the knee"][:2])] * 8)


def damaged(curve, rng):
    v, i = curve.voltage.copy(), curve.current.copy()
    place, size = rng.integers(v.size), 10 ** rng.uniform(-2.5, 0.3)
    tail = np.linspace(0, size, rng.integers(1, 40))
    v, i = [
        (v, i + (np.arange(v.size) == place) * rng.choice([-1, 1]) * size * i[0]),
        (v, np.minimum(i, i[0] * (1 - size / 10))),
        (np.minimum(v, v[-1] * (1 - size / 10)), i),
        (np.r_[v, v[-1] * (1 + tail)], np.r_[i, 0 * tail - rng.choice([0, size]) * i[0]]),
        (np.r_[v, v[-1] * (1 + size)], np.r_[i, 0]),
        (np.r_[v, v[-1] + tail / 100], np.r_[i, rng.normal(0, 0.002, tail.size)]),
        (np.r_[v, -v[-1] * tail], np.r_[i, i[0] * (1 + rng.choice([0, 1]) * tail)]),
        (v - size * v[-1], i),
        (v, i - size * i[0]),
        (v, i + size * i[0] * v / v[-1]),
        (v.round(1), i.round(rng.integers(1, 4))),
    ][rng.integers(11)]
    order = rng.permutation(v.size)
    return Curve(v[order], i[order])


def test_screening_together_is_screening_alone():
    rng = np.random.default_rng(2)
    curves = [damaged(curve, rng) for curve in varied(300, sizes=(12, 120)) for _ in range(10)]
    for curve, points in zip(curves, screen_many(curves), strict=True):
        expected = alone(usable_points, curve)
        if isinstance(expected, CurveError):
            assert points.args == expected.args
        else:
            assert points.findings == expected.findings
            assert (points.volts, points.amperes) == (expected.volts, expected.amperes)
            assert np.array_equal((points.v, points.i), (expected.v, expected.i))


@pytest.mark.parametrize(
    "arguments", [{"method": "charles"}, {"method": "max-likelihood"}, {"fixed": {"nNsVth": 1.9}}]
)
def test_the_arguments_of_fit(arguments):
    assert_as_alone(varied(8), **arguments)


def test_a_temperature_for_each_curve():
    results = fit_many([exact_curve()] * 7, cells=60, temperature=[*[25] * 5, 50, None])
    assert results[0].ideality / results[5].ideality == pytest.approx(323.15 / 298.15)
    assert results[6].ideality is None
    with pytest.raises(ValueError, match="one for each of the 7 curves"):
        fit_many([exact_curve()] * 7, temperature=[25, 50])
    assert fit_many([]) == []
