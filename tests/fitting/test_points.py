import math

import numpy as np
import pytest

from benchmarks.synthetic import REFERENCE, dense_curve, exact_curve, true_points, with_noise
from fitting.curve import Curve
from fitting.diode.methods import fit
from fitting.findings import CurveError
from fitting.keypoints.points import key_points
from fitting.model import current_at
from fitting.uncertainty import Accuracy

TRUTH = {"i_sc": 6.49662, "v_oc": 32.87333, "p_mp": 151.8033}
CLEAN = with_noise(exact_curve(points=100), np.random.default_rng(0), 0.005, 0.003)
V, A = CLEAN.voltage, CLEAN.current


def figures(measured):
    return {name: getattr(measured, name) for name in TRUTH}


def codes(result):
    return {finding.code for finding in result.findings}


def changed(values, index, value):
    values = values.copy()
    values[index] = value
    return values


def extended(voltage, current):
    return Curve(np.append(V, voltage), np.append(A, current))


def test_an_exact_curve():
    measured = key_points(exact_curve(), irradiance=764, area=16_000)
    assert figures(measured) == pytest.approx(TRUTH, rel=1e-6)
    assert (measured.v_mp, measured.i_mp) == pytest.approx((25.3854, 5.97995), rel=3e-5)
    assert measured.efficiency == pytest.approx(151.8033 / (764 * 1.6))
    # Rs + 1/(the junction's conductance), at each end.
    diode = (6.5 - 32.87333 / 862.8) / REFERENCE.nNsVth
    assert measured.resistance_oc == pytest.approx(0.4488 + 1 / (diode + 1 / 862.8), rel=1e-5)
    assert measured.resistance_sc == pytest.approx(863.0, rel=1e-3)
    assert not measured.findings


def test_textbook_fill_factor_and_efficiency():
    first = key_points(
        Curve(
            [0, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2],
            1e-3 * np.array([5.5, 4.2, 3.63, 3, 2.4, 1.4, 0]),
        )
    )
    assert first.fill_factor == pytest.approx(0.34, abs=0.01)
    # A parabola with its maximum at 0.14 V and 6 mA, on 4 cm² in 200 W/m².
    voltage = np.linspace(0, 0.14 * math.sqrt(3), 50)
    second = key_points(
        Curve(voltage, 0.009 - 0.003 * (voltage / 0.14) ** 2), irradiance=200, area=4
    )
    assert (second.p_mp, second.efficiency) == pytest.approx((0.84e-3, 0.0105), rel=1e-4)


@pytest.mark.parametrize("points", [8, 12, 20])
def test_a_sparse_knee(points):
    assert figures(key_points(exact_curve(points=points))) == pytest.approx(TRUTH, rel=1e-5)


@pytest.mark.parametrize("points", [60, 500])
@pytest.mark.parametrize("light", [(1, 1, 0.8), (1, 1, 0.3), (1, 0.6, 0.25), (1, 1, 0.95)])
def test_steps(light, points):
    table = dense_curve(light=light)
    voltage = np.linspace(0, table.voltage[-1], points)
    curve = Curve(voltage, np.interp(voltage, table.voltage, table.current))
    measured = key_points(with_noise(curve, np.random.default_rng(1), 0.003, 0.002))
    assert figures(measured) == pytest.approx(true_points(table), rel=0.003)


def test_a_sheer_step_does_not_overshoot():
    curve = exact_curve(points=60)
    measured = key_points(
        Curve(curve.voltage, np.minimum(curve.current, np.where(curve.voltage > 17, 3.5, 9)))
    )
    assert measured.i_mp < measured.i_sc
    assert abs(measured.p_mp - 17 * 6.47) < 2 * measured.uncertainty.p_mp.noise < 4


@pytest.mark.parametrize("barrier", [0.0, 2.0])
def test_a_second_diode_and_an_s_shape(barrier):
    junction = np.linspace(-1, 34, 20_001)
    current = 6.5 - 1.35e-7 * np.exp(junction / 1.859) - 4 * np.exp((junction - 33) / 6)
    voltage = junction - 0.3 * current - barrier * np.arcsinh(current)
    truth = {
        "i_sc": np.interp(0, voltage, current),
        "v_oc": np.interp(0, -current, voltage),
        "p_mp": max(voltage * current),
    }
    sampled = np.linspace(-0.5, 33, 45)
    measured = key_points(Curve(sampled, np.interp(sampled, voltage, current)))
    assert figures(measured) == pytest.approx(truth, rel=0.002)


@pytest.mark.parametrize("how", [{}, {"method": "tangent"}, {"fixed": {"nNsVth": 3.0}}])
def test_a_fit_passed_in_changes_nothing(how):
    assert key_points(CLEAN, fit=fit(CLEAN, **how)) == key_points(CLEAN)


def test_the_noise_part_matches_the_scatter():
    rng = np.random.default_rng(2)
    exact = exact_curve(points=150)
    results = [key_points(with_noise(exact, rng, 0.02, 0.01)) for _ in range(100)]
    for name in (*TRUTH, "v_mp", "i_mp", "fill_factor", "resistance_oc"):
        scatter = np.ptp(np.percentile([getattr(each, name) for each in results], [16, 84])) / 2
        stated = np.median([getattr(each.uncertainty, name).noise for each in results])
        assert 0.75 < stated / scatter < 1.6, name


def test_the_instrument_part():
    accuracy = Accuracy(voltage_gain=0.012, current_gain=0.005, irradiance=0.02)
    measured = key_points(CLEAN, irradiance=764, area=16_000, accuracy=accuracy)
    shares = {"v_oc": 0.012, "i_sc": 0.005, "p_mp": 0.013, "fill_factor": 0, "efficiency": 0.023854}
    for name, share in shares.items():
        part = getattr(measured.uncertainty, name).instrument
        assert part == pytest.approx(share * getattr(measured, name), rel=1e-4)


def test_the_zero_s_noise_reaches_currents_and_power():
    curve = Curve(V, A, zero_noise=0.05)
    assert key_points(curve).uncertainty.i_sc.noise == pytest.approx(0.05, rel=0.01)
    assert key_points(curve).uncertainty.p_mp.noise == pytest.approx(0.05 * 25.39, rel=0.01)
    assert fit(curve).uncertainty.photocurrent.noise == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize(
    ("kept", "name"), [(np.s_[30:], "i_sc"), (np.s_[:92], "v_oc"), (np.r_[:68, 86:100], "p_mp")]
)
def test_an_incomplete_sweep_says_so_and_is_less_sure(kept, name):
    measured = key_points(Curve(V[kept], A[kept]))
    noise = getattr(measured.uncertainty, name).noise
    assert codes(measured) == {"incomplete"}
    assert abs(getattr(measured, name) - TRUTH[name]) < 2 * noise
    assert noise > 3 * getattr(key_points(CLEAN).uncertainty, name).noise


PILE = np.random.default_rng(3).normal((32.873, 0), (0.03, 0.02), (3000, 2)).T
FLAWED = {
    "zero at the start": (Curve(V, changed(A, 0, 0)), "points-left-out"),
    "inrush": (Curve(V, changed(A, 0, 6.8)), "points-left-out"),
    "spike at the knee": (Curve(V, changed(A, 76, 6.3)), "points-left-out"),
    "two spikes": (Curve(V, changed(A, [40, 41], 9)), "points-left-out"),
    "dropouts": (Curve(V, changed(A, np.s_[5::10], 0)), "points-left-out"),
    "voltage spike": (Curve(changed(V, 50, 100), A), "points-left-out"),
    "not numbers": (
        Curve(changed(V, 3, math.inf), changed(A, [9, 50], [math.nan, 9.9e37])),
        "points-left-out",
    ),
    "padding": (extended([0] * 40, [0] * 40), "points-left-out"),
    "bypass diodes": (extended([-1, -1.2, -1.3, -1.4], [6.6, 7.5, 10, 15]), "points-left-out"),
    "far both ways": (exact_curve(points=200, start=-2, stop=3), "points-left-out"),
    "zeros beyond Voc": (extended(np.linspace(33, 40, 20), np.zeros(20)), "points-left-out"),
    "pile at Voc": (extended(*PILE), "points-merged"),
    "compliance": (extended(np.linspace(36, 40, 9), np.full(9, -2.0)), "clipped"),
    "current range": (Curve(V, np.minimum(A, 6.2)), "clipped"),
    "voltage range": (Curve(np.minimum(V, 31), A), "clipped"),
}


@pytest.mark.parametrize("name", FLAWED)
def test_flaws_are_removed_and_reported(name):
    curve, code = FLAWED[name]
    measured = key_points(curve)
    assert code in codes(measured)
    assert figures(measured) == pytest.approx(TRUTH, rel=0.002)
    assert fit(curve).parameters.resistance_series == pytest.approx(0.4488, rel=0.04)


@pytest.mark.parametrize("step", [0.001, 0.01, 0.05])
@pytest.mark.parametrize("shunt", [862.8, math.inf])
def test_coarse_readings_are_not_clipping(step, shunt):
    curve = exact_curve(REFERENCE._replace(resistance_shunt=shunt), 60)
    assert not key_points(Curve(curve.voltage, np.round(curve.current / step) * step)).findings


DARK = current_at(V, REFERENCE._replace(photocurrent=0))
REFUSED = {
    "no points": ([], [], "empty"),
    "all NaN": (V, A * math.nan, "empty"),
    "two points": ([0, 30], [6, 0], "too-few-points"),
    "no current": (V, 0 * A, "dark"),
    "only noise": (V, np.random.default_rng(4).normal(0, 0.01, 100), "dark"),
    "dark": (V, DARK, "dark"),
    "dark, as a load": (V, 0.02 - DARK, "dark"),
    "dark and sparse": (V[::12], DARK[::12], "dark"),
    "one voltage": (0 * V + 5, A, "no-sweep"),
    "negative current": (V, -A, "wrong-quadrant"),
    "negative voltage": (-V, A, "wrong-quadrant"),
    "both negative": (-V, -A, "wrong-quadrant"),
    "before the knee": (V[:70], A[:70], "incomplete"),
    "after the knee": (V[82:], A[82:], "incomplete"),
    "knee clipped": (V, np.minimum(A, 5.5), "clipped"),
}


@pytest.mark.parametrize("job", [key_points, fit])
@pytest.mark.parametrize("name", REFUSED)
def test_no_result_has_a_code_and_a_short_reason(name, job):
    voltage, current, code = REFUSED[name]
    with pytest.raises(CurveError) as caught:
        job(Curve(voltage, current))
    assert caught.value.code == code
    assert caught.value.message.count(".") in (1, 2)  # the cause, and perhaps a remedy


def test_random_points_give_a_finite_result_or_a_curve_error():
    rng = np.random.default_rng(5)
    results = []
    for _ in range(300):
        size = rng.choice([5, 7, 12, 40])
        voltage = np.sort(rng.uniform(-0.1, 1, size)).round(rng.choice([1, 9]))
        current = np.sort(rng.uniform(-0.1, 1, size))[::-1].round(rng.choice([1, 9]))
        try:
            results += [key_points(Curve(voltage, current)), fit(Curve(voltage, current))]
        except CurveError:
            continue
    assert len(results) > 200
    assert "nan" not in repr(results)


@pytest.mark.parametrize("points", [25, 400])
@pytest.mark.parametrize(("factor", "current"), [(1.05, 0), (1.3, 0), (5, 0), (1, -3)])
def test_a_wild_last_point_is_left_out_with_a_warning(points, factor, current):
    clean = with_noise(exact_curve(points=points), np.random.default_rng(0), 0.005, 0.003)
    curve = Curve(
        changed(clean.voltage, -1, factor * TRUTH["v_oc"]), changed(clean.current, -1, current)
    )
    measured = key_points(curve)
    assert figures(measured) == pytest.approx(TRUTH, rel=0.003)
    assert fit(curve).parameters.resistance_series == pytest.approx(0.4488, rel=0.06)
    assert ("points-left-out", "warning") in [(f.code, f.severity) for f in measured.findings]


@pytest.mark.parametrize("points", [15, 40])
@pytest.mark.parametrize("light", [(1,), (1, 1, 0.05), (1, 0.3, 0.1)])
def test_a_true_last_point_is_kept(points, light):
    table = dense_curve(light=light)
    voltage = np.linspace(0, table.voltage[-1], points)
    curve = Curve(voltage, np.interp(voltage, table.voltage, table.current))
    assert "points-left-out" not in codes(key_points(curve))


def test_a_sweep_that_starts_inside_a_step_gets_no_wild_isc():
    table = dense_curve(light=(1, 0.6, 0.55))
    voltage = np.linspace(0.24, 1, 300) * table.voltage[-1]
    measured = key_points(Curve(voltage, np.interp(voltage, table.voltage, table.current)))
    assert measured.i_sc == pytest.approx(6.5, rel=0.2)
    assert abs(measured.i_sc - 6.5) < 2 * measured.uncertainty.i_sc.noise
    assert "incomplete" in codes(measured)


def share_inside(results, name):
    return np.mean(
        [
            abs(getattr(r, name) - TRUTH[name]) < 2 * getattr(r.uncertainty, name).noise
            for r in results
        ]
    )


def test_intervals_hold_on_fifteen_points():
    rng, exact = np.random.default_rng(0), exact_curve(points=15)
    results = [key_points(with_noise(exact, rng, current=0.02)) for _ in range(300)]
    assert share_inside(results, "i_sc") > 0.93
    assert share_inside(results, "p_mp") > 0.93


def test_intervals_allow_for_wandering_light():
    rng, exact = np.random.default_rng(0), exact_curve(points=100)
    place = np.arange(100)
    drifts = rng.multivariate_normal(0 * place, 0.97 ** abs(place - place[:, None]), 150)
    results = [key_points(Curve(exact.voltage, exact.current * (1 + 1e-3 * d))) for d in drifts]
    assert share_inside(results, "p_mp") > 0.85
