"""The single-diode model, solved exactly.

    I = Iph − I0·(exp((V + I·Rs)/a) − 1) − (V + I·Rs)/Rsh,    a = n·Ns·k·T/q

The solutions use the Wright omega function, ω(x) = W(eˣ), so that the exponential of a
1,500 V string is never formed. Rs = 0 and Rsh = ∞ are valid.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

BOLTZMANN_OVER_CHARGE = 1.380649e-23 / 1.602176634e-19  # V/K, exact in the SI
ZERO_CELSIUS = 273.15  # K
STC_IRRADIANCE = 1000.0  # W/m²
STC_TEMPERATURE = 25.0  # °C
TINY = 1e-300  # added to a divisor that may be zero


class Parameters(NamedTuple):
    """The five parameters of a whole device, with pvlib's names and order."""

    photocurrent: float  # A
    saturation_current: float  # A
    resistance_series: float  # Ω
    resistance_shunt: float  # Ω; may be infinite
    nNsVth: float  # V


class PowerPoint(NamedTuple):
    """A maximum power point."""

    v_mp: float  # V
    i_mp: float  # A
    p_mp: float  # W


def wright_omega(x: Array | float) -> Array:
    """ω(x) = W(eˣ)."""
    return np.asarray(_wright_omega()(x))


@cache
def _wright_omega() -> np.ufunc:
    import scipy.special  # slow to load, and not every command solves the model

    function: np.ufunc = scipy.special.wrightomega
    return function


def _numbers(values: ArrayLike) -> Array | float:
    """A single number stays one, which is many times quicker than an array of one."""
    return values if isinstance(values, float) else np.asarray(values, dtype=np.float64)


def thermal_voltage(temperature: float) -> float:
    """k·T/q in volts, for a temperature in °C."""
    return BOLTZMANN_OVER_CHARGE * (temperature + ZERO_CELSIUS)


def current_at(voltage: ArrayLike, parameters: Parameters) -> Array:
    """The current in amperes at terminal voltages in volts; generated current is positive."""
    v = _numbers(voltage)
    i_ph, i_0, r_s, r_sh, a = parameters
    divider = 1 + r_s / r_sh
    source = (i_ph + i_0) / divider
    without_diode = source - v / (r_sh + r_s)
    offset = r_s * source / a + math.log(i_0 / divider)
    if r_s < 1e-100:  # no different from zero, and a/Rs could overflow
        return np.asarray(without_diode - np.exp(v / a + offset))
    omega = wright_omega(v / (a * divider) + (offset + math.log(r_s / a)))
    return np.asarray(without_diode - a / r_s * omega)


def voltage_at(current: ArrayLike, parameters: Parameters) -> Array:
    """The terminal voltage in volts at currents in amperes.

    With no shunt, no voltage drives more than Iph + I0, and the result there is −∞.
    """
    i = _numbers(current)
    i_ph, i_0, r_s, r_sh, a = parameters
    spare = i_ph - i + i_0
    if r_sh > 1e100:
        with np.errstate(divide="ignore"):
            return np.asarray(a * (np.log(np.maximum(spare, 0.0)) - math.log(i_0)) - i * r_s)
    offset = math.log(i_0) + math.log(r_sh / a)
    exponent = offset + spare * (r_sh / a)
    omega = wright_omega(exponent)
    # The two forms are equal; the first avoids a difference of two huge terms.
    log_omega = np.where(omega > 1, np.log(np.maximum(omega, 1.0)), exponent - omega)
    return np.asarray(a * (log_omega - offset) - i * r_s)


def slope_at(voltage: ArrayLike, current: ArrayLike, parameters: Parameters) -> Array:
    """dI/dV in siemens, which is negative, at points that lie on the model's curve."""
    _, i_0, r_s, r_sh, a = parameters
    junction = _numbers(voltage) + _numbers(current) * r_s
    conductance = np.exp(junction / a + math.log(i_0 / a)) + 1 / r_sh
    return np.asarray(-conductance / (1 + r_s * conductance))


def max_power_point(parameters: Parameters) -> PowerPoint:
    """The model's maximum power point.

    V and I are explicit in the junction voltage (Bishop, 1988), so Newton's method runs on
    that, falling back to bisection when a step leaves the bracket.
    """
    i_ph, i_0, r_s, r_sh, a = parameters
    if i_ph <= 0:
        return PowerPoint(0.0, 0.0, 0.0)
    log_i_0 = math.log(i_0)
    low, high = 0.0, a * (math.log(i_ph + i_0) - log_i_0)
    junction = high - a * math.log1p(high / a)
    for _ in range(100):
        diode = math.exp(junction / a + log_i_0)
        current = i_ph + i_0 - diode - junction / r_sh
        conductance = diode / a + 1 / r_sh
        lever = 2 * r_s * current - junction
        gradient = current + conductance * lever
        curvature = diode / a**2 * lever - 2 * conductance * (1 + r_s * conductance)
        step = -gradient / curvature if curvature < 0 else math.inf
        if abs(step) <= 1e-14 * high:
            break
        low, high = (junction, high) if gradient > 0 else (low, junction)
        junction = junction + step if low < junction + step < high else (low + high) / 2
    voltage = junction - current * r_s
    return PowerPoint(voltage, current, voltage * current)


def with_open_circuit(
    v_oc: float, photocurrent: float, resistance_series: float, conductance: float, a: float
) -> Parameters:
    """The parameters whose saturation current gives this Voc."""
    through_diode = max(photocurrent - v_oc * conductance, 1e-3 * photocurrent)
    return Parameters(
        photocurrent,
        through_diode / math.expm1(min(v_oc / a, 600.0)),
        resistance_series,
        1 / conductance if conductance > 0 else math.inf,
        a,
    )


def open_circuit_voltage(parameters: Parameters) -> float:
    """Voc by Newton's method: several times quicker than the array solution for one point."""
    i_ph, i_0, _, r_sh, a = parameters
    log_i_0 = math.log(i_0)
    voltage = a * (math.log(i_ph + i_0) - log_i_0)
    for _ in range(100):
        diode = math.exp(voltage / a + log_i_0)
        step = (i_ph + i_0 - diode - voltage / r_sh) / (diode / a + 1 / r_sh)
        voltage += step
        if abs(step) < 1e-8 * a:
            break
    return voltage
