"""What the joint fit varies in each model, and what it assumes where the data say nothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fitting import typical
from fitting.joint.prediction import Model
from fitting.model import STC_TEMPERATURE, Array, thermal_voltage
from fitting.module import Module
from fitting.module_models import SILICON_BAND_GAP, DeSotoModel, PvsystModel, band_gap


class Unknown(NamedTuple):
    """One variable of the fit. It stays near `usual` only as far as the data leave it open."""

    decides: tuple[str, ...]  # the model's parameters that are undetermined if this one is
    usual: float
    spread: float  # a standard deviation over all kinds of module
    low: float
    high: float


@dataclass(frozen=True)
class Family:
    """A kind of model: its unknowns, and the model that their values give."""

    unknowns: tuple[Unknown, ...]
    model: Callable[[Array], Model]


# Isc, Voc and Voc/Isc at STC are the units, so that one table serves a cell and a module.
_SHARED = (
    Unknown(("I_L_ref",), 1.0, 0.2, 0.3, 3.0),
    Unknown(("I_o_ref",), 1.0, 0.2, 0.5, 2.0),  # as Voc, which unlike I0 is apart from nNsVth
    Unknown(("gamma_ref", "a_ref", "I_o_ref"), typical.DIODE_VOLTAGE, 0.02, 0.01, 0.25),
    Unknown(("R_s",), typical.SERIES_RESISTANCE.value, 0.05, 0.0, 0.6),
    Unknown(("R_sh_ref",), math.log(100), 1.5, 0.0, math.log(1e5)),  # the logarithm
    Unknown(("alpha_sc",), typical.ALPHA.value, 0.05, -0.5, 0.5),  # %/K
)
# Below exp(R_sh_exp) times R_sh_ref, R_sh_0 leaves R_sh_ref the true value at STC.
_DARK_SHUNT = Unknown(("R_sh_0",), math.log(4), 1.0, 0.0, 5.0)  # ln(R_sh_0/R_sh_ref)
_IDEALITY_SLOPE = Unknown(("mu_gamma",), 0.0, 0.1, -0.7, 0.7)  # %/K
_BAND_GAP = Unknown(("EgRef",), SILICON_BAND_GAP, 0.3, 0.1, 3.0)  # eV


def families(module: Module, cells: int, i_sc: float, v_oc: float) -> tuple[Family, Family]:
    """The PVsyst and De Soto models of a module with about this Isc and Voc at STC."""

    def shared(x: Array) -> dict[str, float]:
        return {
            "I_L_ref": float(x[0] * i_sc),
            "I_o_ref": float(x[0] * i_sc / math.expm1(x[1] / x[2])),
            "R_s": float(x[3] * v_oc / i_sc),
            "R_sh_ref": math.exp(x[4]) * v_oc / i_sc,
            "alpha_sc": float(x[5] / 100 * x[0] * i_sc),
        }

    def pvsyst(x: Array) -> PvsystModel:
        values = shared(x)
        ideality = float(x[2] * v_oc / (cells * thermal_voltage(STC_TEMPERATURE)))
        return PvsystModel(
            **values,
            gamma_ref=ideality,
            mu_gamma=float(x[7] / 100 * ideality),
            R_sh_0=values["R_sh_ref"] * math.exp(x[6]),
            cells_in_series=cells,
            EgRef=band_gap(module.technology),
        )

    def desoto(x: Array) -> DeSotoModel:
        return DeSotoModel(**shared(x), a_ref=float(x[2] * v_oc), EgRef=float(x[6]))

    return (
        Family((*_SHARED, _DARK_SHUNT, _IDEALITY_SLOPE), pvsyst),
        Family((*_SHARED, _BAND_GAP), desoto),
    )
