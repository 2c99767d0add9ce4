import itertools

import numpy as np
import pytest

from benchmarks.rating_cases import silicon_modules
from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene
from fitting.coefficients.from_curves import derive_coefficients
from fitting.coefficients.from_key_points import point_coefficients
from fitting.findings import CurveError
from fitting.module import Module
from fitting.stc.observation import observe
from fitting.stc.translation import translate_observation
from tests.fitting.test_translation import curve_of

MATRIX = list(itertools.product((200, 400, 600, 800, 1000, 1100), (15, 25, 50, 65)))


def seen_at(irradiance, temperature, read=1.0, **fault):
    scene = Scene(irradiance=irradiance, cell_temperature=temperature, **fault)
    return observe(curve_of(scene), irradiance * read, temperature, Module(cells=60))


def derived_from(conditions):
    return derive_coefficients([seen_at(*each) for each in conditions], Module(cells=60))


@pytest.mark.parametrize("true", silicon_modules(2, seed=5), ids=["constant", "inverse"])
def test_a_lab_matrix_gives_every_coefficient(true):
    module = Module(cells=true.cells)
    curves = [observe(true.curve(*each, 2e-4), *each, module) for each in MATRIX]
    found, known = derive_coefficients(curves, module), true.known()
    assert found.refused == ()
    assert found.module.alpha == pytest.approx(known.alpha, abs=0.002)
    assert found.module.beta == pytest.approx(known.beta, rel=0.02)
    assert found.module.gamma == pytest.approx(known.gamma, rel=0.02)
    assert found.module.b1.value == pytest.approx(true.model[1] / true.points()["v_oc"], rel=0.1)
    assert found.module.shunt_exponent.value == pytest.approx(1 - true.constant_shunt, abs=0.05)
    for procedure in ("auto", "iec1" if true.constant_shunt else "iec2"):
        seen = observe(true.curve(500, 58), 500, 58, found.module)
        power = translate_observation(seen, procedure=procedure).p_mp
        assert power == pytest.approx(true.points()["p_mp"], rel=0.005)


def test_bad_curves_are_left_out():
    curves = [seen_at(*each) for each in MATRIX]
    curves += [seen_at(900, 60, shade=(0.3,)), seen_at(900, 60, read=0.8), seen_at(100, 30)]
    curves += [seen_at(700, 60, shorted_diodes=1), seen_at(800, 20, added_series_resistance=0.5)]
    found = derive_coefficients(curves, Module(cells=60))
    assert found.used == len(MATRIX)
    assert (found.module.alpha, found.module.beta) == pytest.approx((0.06, -0.34), abs=0.003)
    assert found.module.iec1.resistance_series.value == pytest.approx(0.4488, rel=0.03)
    assert found.module.iec1.kappa.value == pytest.approx(0.002, rel=0.15)


def test_too_little_span_is_refused():
    one_light = derived_from([(1000, heat) for heat in (20, 35, 50, 65)])
    assert one_light.derived == ("alpha", "beta", "gamma")
    assert all("irradiances span" in refused.reason for refused in one_light.refused)

    one_heat = derived_from([(light, 25) for light in (400, 600, 800, 1000)])
    assert {"b1", "iec1", "iec2"} <= set(one_heat.derived)
    assert one_heat.module.beta is one_heat.module.iec1.kappa is one_heat.module.procedure is None

    in_step = derived_from([(light, 20 + light / 30) for light in range(500, 1001, 50)])
    assert in_step.derived == ()
    with pytest.raises(CurveError, match="3 or more"):
        derived_from([(1000, 25), (1000, 50)])


def test_uncertainties_cover_the_scatter_of_noisy_outdoor_sweeps():
    rng = np.random.default_rng(0)
    light = rng.uniform(300, 1050, 60)
    heat = rng.uniform(0, 30, 60) + light / 35
    true = [
        truth(Scene(irradiance=g, cell_temperature=t)).now for g, t in zip(light, heat, strict=True)
    ]
    points = [[getattr(each, name) for each in true] for name in ("i_sc", "v_oc", "p_mp")]
    runs = [
        point_coefficients(light * rng.normal(1, 0.005, 60), heat + rng.normal(0, 0.5, 60), *points)
        for _ in range(30)
    ]
    for name, value in (("alpha", 0.06), ("beta", -0.34), ("gamma", -0.44)):
        misses = [(getattr(run, name).value - value) / getattr(run, name).spread for run in runs]
        assert 0.2 < np.sqrt(np.mean(np.square(misses))) < 1.3, name
