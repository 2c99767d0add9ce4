"""The joint fit, against key points and predictions from pvlib."""

import numpy as np
import pytest

from benchmarks.module_model import key_points, matrices
from fitting import CurveError, Module, fit_module
from fitting.joint.prediction import predict

SHARED = {"I_L_ref": 14.0, "I_o_ref": 2e-11, "alpha_sc": 0.007, "R_s": 0.2, "R_sh_ref": 300}
TRUTH = {
    "pvsyst": SHARED | {"gamma_ref": 1, "mu_gamma": -3e-4, "R_sh_0": 1500, "cells_in_series": 72},
    "desoto": SHARED | {"a_ref": 1.85, "EgRef": 1.16},
}
LIGHT, HEAT = (g.ravel() for g in np.meshgrid([100.0, 200, 400, 700, 1100], [15.0, 30, 50, 70]))


@pytest.mark.parametrize("name", TRUTH)
def test_the_true_parameters_of_one_module_in_an_array_are_found(name):
    points = key_points(name, TRUTH[name], LIGHT, HEAT) * np.array([[2], [10], [2], [10]])
    fit = fit_module(LIGHT, HEAT, *points, Module(cells=72, series=10, parallel=2))
    found = getattr(fit, name)
    assert {key: vars(found.model)[key] for key in TRUTH[name]} == pytest.approx(
        TRUTH[name], rel=0.01, abs=0
    )
    assert found.undetermined == ()
    by_pvlib = key_points(name, vars(found.model), LIGHT, HEAT)
    assert predict(found.model, LIGHT, HEAT)[:, :4] == pytest.approx(by_pvlib.T, rel=1e-6)


def test_bad_points_are_left_out():
    points = key_points("pvsyst", TRUTH["pvsyst"], LIGHT, HEAT)
    points[[1, 3], 3] *= 2 / 3  # a shorted bypass diode
    points[[0, 2], 9] *= 0.9  # a cloud on the module but not on the sensor
    points[0, 12] = np.nan
    fit = fit_module(LIGHT, HEAT, *points, Module(cells=72))
    assert np.flatnonzero(~fit.used).tolist() == [3, 9, 12]
    assert fit.pvsyst.model.R_s == pytest.approx(0.2, rel=0.01)


def test_at_one_temperature_the_datasheet_gives_the_thermal_terms():
    light, heat = np.linspace(100, 1100, 12), np.full(12, 25.0)
    points = key_points("pvsyst", TRUTH["pvsyst"], light, heat)
    fit = fit_module(light, heat, *points, Module(cells=72, alpha=0.04, gamma=-0.3))
    assert set(fit.pvsyst.undetermined) == {"alpha_sc", "mu_gamma"}
    assert "EgRef" in fit.desoto.undetermined
    assert (fit.module.alpha, fit.module.gamma) == pytest.approx((0.04, -0.3), abs=0.005)


def test_in_one_light_the_dark_shunt_is_undetermined():
    light, heat = np.full(8, 1000.0), np.linspace(15, 70, 8)
    fit = fit_module(light, heat, *key_points("pvsyst", TRUTH["pvsyst"], light, heat))
    assert {"R_sh_0", "cells_in_series"} <= set(fit.pvsyst.undetermined)


def test_an_irradiance_in_suns_is_refused():
    with pytest.raises(CurveError, match="W/m²"):
        fit_module(LIGHT / 1000, HEAT, *key_points("pvsyst", TRUTH["pvsyst"], LIGHT, HEAT))


def test_measured_silicon_matrices_are_followed_closely(reference_data):
    errors = [e[0] for name, _, e in matrices(reference_data) if name[:3] in ("mSi", "xSi", "HIT")]
    assert np.median(errors) <= 0.6
