"""Two models of a module at any irradiance and temperature, with pvlib's names.

The fields of each are the keyword arguments of pvlib's `calcparams_pvsyst` or
`calcparams_desoto`. Reference values are those of one module at STC.
"""

from dataclasses import dataclass

import numpy as np

from fitting.model import (
    BOLTZMANN_OVER_CHARGE,
    STC_IRRADIANCE,
    STC_TEMPERATURE,
    ZERO_CELSIUS,
    Array,
    Parameters,
)

SILICON_BAND_GAP = 1.121  # eV
_STC_KELVIN = STC_TEMPERATURE + ZERO_CELSIUS

ParameterArrays = tuple[Array, Array, Array, Array, Array]  # in the order of `Parameters`


@dataclass(frozen=True, kw_only=True)
class PvsystModel:
    """The model of PVsyst (Sauer, Roessler and Hansen, IEEE Journal of Photovoltaics, 2015).

    Parameters
    ----------
    I_L_ref, I_o_ref, alpha_sc : float
        The photocurrent, the saturation current and the photocurrent's slope. [A, A, A/K]
    gamma_ref, mu_gamma : float
        The ideality, and its change per kelvin.
    R_s, R_sh_ref, R_sh_0 : float
        The series resistance, and the shunt resistance at STC and in the dark. [Ω]
    cells_in_series : int
        Of one module.
    R_sh_exp, EgRef : float
        How quickly the shunt resistance falls with the light; the band gap. [1, eV]
    """

    I_L_ref: float
    I_o_ref: float
    alpha_sc: float
    gamma_ref: float
    mu_gamma: float
    R_s: float
    R_sh_ref: float
    R_sh_0: float
    cells_in_series: int
    R_sh_exp: float = 5.5
    EgRef: float = SILICON_BAND_GAP

    def at(self, irradiance: Array, temperature: Array) -> ParameterArrays:
        """The five parameters at each irradiance in W/m² and cell temperature in °C."""
        suns, kelvin = irradiance / STC_IRRADIANCE, temperature + ZERO_CELSIUS
        warming = temperature - STC_TEMPERATURE
        slope = (self.gamma_ref + self.mu_gamma * warming) * BOLTZMANN_OVER_CHARGE
        activation = self.EgRef / slope * (1 / _STC_KELVIN - 1 / kelvin)
        left_at_stc = np.exp(-self.R_sh_exp)
        base = max(0.0, (self.R_sh_ref - self.R_sh_0 * left_at_stc) / (1 - left_at_stc))
        return (
            suns * (self.I_L_ref + self.alpha_sc * warming),
            self.I_o_ref * (kelvin / _STC_KELVIN) ** 3 * np.exp(activation),
            np.full_like(suns, self.R_s),
            base + (self.R_sh_0 - base) * np.exp(-self.R_sh_exp * suns),
            slope * self.cells_in_series * kelvin,
        )


@dataclass(frozen=True, kw_only=True)
class DeSotoModel:
    """The model of De Soto, Klein and Beckman (Solar Energy, 2006).

    Parameters
    ----------
    I_L_ref, I_o_ref, alpha_sc : float
        The photocurrent, the saturation current and the photocurrent's slope. [A, A, A/K]
    a_ref, R_s, R_sh_ref : float
        nNsVth, and the series and shunt resistances. [V, Ω, Ω]
    EgRef, dEgdT : float
        The band gap and its relative change. [eV, 1/K]
    """

    I_L_ref: float
    I_o_ref: float
    alpha_sc: float
    a_ref: float
    R_s: float
    R_sh_ref: float
    EgRef: float = SILICON_BAND_GAP
    dEgdT: float = -0.0002677

    def at(self, irradiance: Array, temperature: Array) -> ParameterArrays:
        """The five parameters at each irradiance in W/m² and cell temperature in °C."""
        suns, kelvin = irradiance / STC_IRRADIANCE, temperature + ZERO_CELSIUS
        warming = temperature - STC_TEMPERATURE
        band_gap = self.EgRef * (1 + self.dEgdT * warming)
        activation = (self.EgRef / _STC_KELVIN - band_gap / kelvin) / BOLTZMANN_OVER_CHARGE
        return (
            suns * (self.I_L_ref + self.alpha_sc * warming),
            self.I_o_ref * (kelvin / _STC_KELVIN) ** 3 * np.exp(activation),
            np.full_like(suns, self.R_s),
            self.R_sh_ref / suns,
            self.a_ref * kelvin / _STC_KELVIN,
        )


def array_parameters(
    model: PvsystModel, irradiance: float, temperature: float, series: int = 1, parallel: int = 1
) -> Parameters:
    """The five parameters of so many modules wired together, at W/m² and °C."""
    i_ph, i_0, r_s, r_sh, a = map(float, model.at(np.array(irradiance), np.array(temperature)))
    ohms = series / parallel
    return Parameters(i_ph * parallel, i_0 * parallel, r_s * ohms, r_sh * ohms, a * series)


def band_gap(technology: str | None) -> float:
    """The value in eV that the PVsyst model takes for a technology. A PAN file holds none."""
    return {"CdTe": 1.5, "CIGS": 1.03, "a-Si": 1.7}.get(technology or "", SILICON_BAND_GAP)
