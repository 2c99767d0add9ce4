from dataclasses import replace

import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitting.module import Module
from fitting.verdict.datasheet import datasheet_parameters, expected_parameters

LARGE = Module(cells=72, alpha=0.038, beta=-0.282, i_sc=13.847, v_oc=49.5, i_mp=12.965, v_mp=41.65)


def solved(parameters):
    return pvlib.pvsystem.singlediode(*parameters, method="brentq")


def test_the_540_w_module_that_defeats_fit_desoto():
    found = solved(datasheet_parameters(LARGE))
    for name in ("i_sc", "v_oc", "i_mp", "v_mp"):
        assert found[name] == pytest.approx(getattr(LARGE, name), rel=1e-6)


def test_follows_pvlibs_de_soto_model_to_other_conditions():
    rated = pvlib.ivtools.sdm.fit_desoto_batzelis(
        41.65, 12.965, 49.5, 13.847, 0.00038 * 13.847, -0.00282 * 49.5
    )
    theirs = solved(pvlib.pvsystem.calcparams_desoto(700, 55, **rated))
    ours = solved(expected_parameters(LARGE, 700, 55))
    assert ours["v_oc"] == pytest.approx(theirs["v_oc"], rel=0.005)
    assert ours["p_mp"] == pytest.approx(theirs["p_mp"], rel=0.012)


def test_holds_the_three_temperature_coefficients_for_an_array():
    found = solved(
        expected_parameters(replace(LARGE, gamma=-0.35, series=20, parallel=2), 1000, 65)
    )
    assert found["i_sc"] == pytest.approx(2 * 13.847 * (1 + 40 * 0.00038), rel=1e-6)
    assert found["v_oc"] == pytest.approx(20 * 49.5 * (1 - 40 * 0.00282), rel=1e-6)
    assert found["p_mp"] == pytest.approx(40 * 41.65 * 12.965 * (1 - 40 * 0.0035), rel=1e-5)


@given(st.floats(0.7, 0.98), st.floats(0.6, 0.92), st.floats(-0.6, -0.15))
def test_a_model_is_always_found(current, voltage, beta):
    module = Module(beta=beta, i_sc=9.0, v_oc=40.0, i_mp=9 * current, v_mp=40 * voltage)
    parameters = datasheet_parameters(module)
    assert min(parameters) >= 0
    found = solved(parameters)
    assert (found["i_sc"], found["v_oc"], found["p_mp"]) == pytest.approx(
        (9, 40, module.rated_power), rel=1e-5
    )


def test_no_model_without_all_four_figures():
    assert datasheet_parameters(replace(LARGE, v_mp=None)) is None
