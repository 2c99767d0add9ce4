"""The five parameters at other conditions, held to the temperature coefficients."""

from dataclasses import dataclass

from fitting.model import (
    STC_IRRADIANCE,
    STC_TEMPERATURE,
    ZERO_CELSIUS,
    Parameters,
    max_power_point,
    open_circuit_voltage,
    with_open_circuit,
)

_LEAST_RATIO = 0.05  # keeps a linear law above zero far from 25 °C
_MOST_RESHAPING = 3  # the factor by which γ may change nNsVth, either way
_POWER_TOLERANCE = 1e-6  # of the power; far below any measurement's uncertainty


@dataclass(frozen=True)
class Laws:
    """How a device follows its conditions. α, β and γ are in 1/K, at 1,000 W/m²."""

    alpha: float
    beta: float
    gamma: float | None
    shunt_exponent: float  # Rsh goes as G to the minus this


def move_parameters(
    parameters: Parameters,
    laws: Laws,
    irradiance: float,
    temperature: float,
    to_irradiance: float,
    to_temperature: float,
) -> Parameters:
    """The temperature changes at 1,000 W/m², because the coefficients are stated there."""
    parameters = _relight(parameters, STC_IRRADIANCE / irradiance, laws)
    if to_temperature != temperature:
        parameters = _reheat(parameters, temperature, to_temperature, laws)
    return _relight(parameters, to_irradiance / STC_IRRADIANCE, laws)


def temperature_ratio(coefficient: float, temperature: float, to_temperature: float) -> float:
    """The factor by which a figure changes that is linear about 25 °C; `coefficient` in 1/K."""
    before = 1 + coefficient * (temperature - STC_TEMPERATURE)
    after = 1 + coefficient * (to_temperature - STC_TEMPERATURE)
    return max(after, _LEAST_RATIO) / max(before, _LEAST_RATIO)


def _relight(parameters: Parameters, ratio: float, laws: Laws) -> Parameters:
    i_ph, i_0, r_s, r_sh, a = parameters
    return Parameters(i_ph * ratio, i_0, r_s, r_sh / ratio**laws.shunt_exponent, a)


def _reheat(parameters: Parameters, before: float, after: float, laws: Laws) -> Parameters:
    """α sets Iph and β sets I0. nNsVth goes as T, unless γ asks for a knee of another shape."""
    i_ph, _, r_s, r_sh, a = parameters
    i_ph *= temperature_ratio(laws.alpha, before, after)
    v_oc = open_circuit_voltage(parameters) * temperature_ratio(laws.beta, before, after)
    a *= (after + ZERO_CELSIUS) / (before + ZERO_CELSIUS)
    moved = with_open_circuit(v_oc, i_ph, r_s, 1 / r_sh, a)
    if laws.gamma is None:
        return moved
    power = max_power_point(parameters).p_mp * temperature_ratio(laws.gamma, before, after)
    lowest, highest = a / _MOST_RESHAPING, a * _MOST_RESHAPING
    for _ in range(8):
        v_mp, i_mp, p_mp = max_power_point(moved)
        if abs(p_mp - power) < _POWER_TOLERANCE * power:
            break
        # At a fixed Voc, the junction's distance below Voc is proportional to nNsVth.
        slope = i_mp * (v_mp + i_mp * r_s - v_oc) / a
        a = min(max(a + (power - p_mp) / slope, lowest), highest)
        moved = with_open_circuit(v_oc, i_ph, r_s, 1 / r_sh, a)
    return moved
