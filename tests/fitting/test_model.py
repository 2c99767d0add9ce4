import math

import numpy as np
import pvlib
import pytest
import scipy.special
from hypothesis import given, settings
from hypothesis import strategies as st

from fitting import model


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@st.composite
def devices(draw):
    """From a 1 mA cell to a 1,500 V string, with and without either resistance."""
    photocurrent = draw(powers_of_ten(-3, 1.5))
    v_oc = draw(powers_of_ten(math.log10(0.4), math.log10(1500)))
    a = v_oc / draw(st.floats(10, 40))
    scale = v_oc / photocurrent
    return model.Parameters(
        photocurrent,
        photocurrent / math.expm1(v_oc / a),
        scale * draw(st.just(0.0) | powers_of_ten(-4, -0.5)),
        scale * draw(st.just(math.inf) | powers_of_ten(0.5, 4)),
        a,
    )


@settings(max_examples=200)
@given(devices())
def test_current_and_voltage_agree_with_pvlib(device):
    v_oc = pvlib.pvsystem.v_from_i(0.0, *device)
    voltage = np.linspace(-0.1, 1.05, 30) * v_oc
    current = np.linspace(-0.2, 0.99, 30) * device.photocurrent
    expected_current = pvlib.pvsystem.i_from_v(voltage, *device)
    expected_voltage = pvlib.pvsystem.v_from_i(current, *device)
    assert model.current_at(voltage, device) == pytest.approx(
        expected_current, rel=0, abs=1e-9 * device.photocurrent
    )
    assert model.voltage_at(current, device) == pytest.approx(
        expected_voltage, rel=0, abs=1e-9 * v_oc
    )


@given(devices())
def test_maximum_power_agrees_with_pvlib(device):
    i_mp, v_mp, p_mp = pvlib.singlediode.bishop88_mpp(*device, method="brentq")
    assert model.max_power_point(device) == pytest.approx((v_mp, i_mp, p_mp), rel=1e-9)


@given(devices())
def test_slope_agrees_with_pvlib(device):
    junction = np.linspace(0, 10, 11) * device.nNsVth
    current, voltage, _, _, _, slope, *_ = pvlib.singlediode.bishop88(
        junction, *device, gradients=True
    )
    assert model.slope_at(voltage, current, device) == pytest.approx(slope, rel=1e-9, abs=0)


def test_a_huge_shunt_loses_no_digits():
    without_shunt = model.Parameters(6.5, 1.35e-7, 0.45, math.inf, 1.86)
    huge_shunt = without_shunt._replace(resistance_shunt=1e15)
    assert model.voltage_at(0, huge_shunt) == pytest.approx(1.86 * math.log1p(6.5 / 1.35e-7), 1e-12)


def test_wright_omega_is_scipy_s():
    large = np.logspace(1, 200, 2000)
    x = np.concatenate((np.linspace(-700, 50, 50_001), large, -large[large > 800]))
    np.testing.assert_allclose(model.wright_omega(x), scipy.special.wrightomega(x), rtol=2e-14)
