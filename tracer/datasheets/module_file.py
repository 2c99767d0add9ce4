"""The keys of a module file: a datasheet, and what `tracer coefficients` derives."""

from dataclasses import fields
from typing import Any, Literal

import tomlkit
from pydantic import Field

from drivers.table import Table
from fitting.module import Correction, Estimate, Module, Technology
from fitting.module_models import PvsystModel


class EstimateTable(Table):
    value: float = Field(description="the value")
    uncertainty: float | None = Field(default=None, ge=0, description="its standard uncertainty")


class CorrectionTable(Table):
    resistance_series: EstimateTable | None = Field(default=None, description="Ω, of one module")
    kappa: EstimateTable | None = Field(default=None, description="Ω/K, of one module")


class PvsystTable(Table):
    I_L_ref: float = Field(description="A, the photocurrent at STC")
    I_o_ref: float = Field(description="A, the saturation current at STC")
    alpha_sc: float = Field(description="A/K")
    gamma_ref: float = Field(description="the ideality at STC")
    mu_gamma: float = Field(description="1/K, of the ideality")
    R_s: float = Field(description="Ω")
    R_sh_ref: float = Field(description="Ω, at STC")
    R_sh_0: float = Field(description="Ω, in the dark")
    cells_in_series: int = Field(description="in one module")
    R_sh_exp: float = Field(default=PvsystModel.R_sh_exp, description="of the shunt's fall")
    EgRef: float = Field(default=PvsystModel.EgRef, description="eV, the band gap")


class ModuleTable(Table):
    """Every key is optional. `check_module` judges the values."""

    name: str | None = Field(default=None, description="maker and type")
    cells: int | None = Field(default=None, description="cells in series in one module")
    area: float | None = Field(default=None, description="cm², of one module")
    alpha: float | None = Field(default=None, description="%/K, of Isc")
    beta: float | None = Field(default=None, description="%/K, of Voc")
    gamma: float | None = Field(default=None, description="%/K, of Pmp")
    noct: float | None = Field(default=None, description="°C")
    bypass_diodes: int | None = Field(default=None, description="in one module")
    technology: Technology | None = Field(default=None, description="of the cells")
    half_cut: bool | None = Field(default=None, description="whether the cells are halved")
    bifaciality: float | None = Field(default=None, description="a fraction, such as 0.7")
    bifacial: bool | None = Field(default=None, description="whether the rear takes light")
    i_sc: float | None = Field(default=None, description="A, at STC")
    v_oc: float | None = Field(default=None, description="V, at STC")
    i_mp: float | None = Field(default=None, description="A, at STC")
    v_mp: float | None = Field(default=None, description="V, at STC")
    p_mp: float | None = Field(default=None, description="W, at STC")
    tolerance: float | None = Field(default=None, description="% allowed under p_mp when new")
    age: float | None = Field(default=None, description="years in service")
    degradation: float | None = Field(default=None, description="% of p_mp allowed each year")
    series: int | None = Field(default=None, description="modules in a string")
    parallel: int | None = Field(default=None, description="strings in parallel")
    alpha_uncertainty: float | None = Field(default=None, ge=0, description="%/K, standard")
    beta_uncertainty: float | None = Field(default=None, ge=0, description="%/K, standard")
    gamma_uncertainty: float | None = Field(default=None, ge=0, description="%/K, standard")
    b1: EstimateTable | None = Field(default=None, description="B1 of iec2")
    b2: EstimateTable | None = Field(default=None, description="B2 of iec2")
    shunt_exponent: EstimateTable | None = Field(
        default=None, description="0 for a constant Rsh, 1 for one that goes as 1/G"
    )
    iec1: CorrectionTable | None = Field(default=None, description="Rs and κ of iec1")
    iec2: CorrectionTable | None = Field(default=None, description="Rs and κ of iec2")
    iec4: CorrectionTable | None = Field(default=None, description="Rs of iec4")
    procedure: Literal["iec1", "iec2", "iec4", "model"] | None = Field(
        default=None, description="the one that `auto` prefers"
    )
    stored_charge: EstimateTable | None = Field(default=None, description="mC at Voc and STC")
    knee_charge: EstimateTable | None = Field(
        default=None, description="mC near the maximum power point, at STC"
    )
    pvsyst: PvsystTable | None = Field(default=None, description="the model, in pvlib's names")

    def applied_to(self, module: Module) -> Module:
        """The module with every key that this table sets."""
        given = {name: _from_table(getattr(self, name)) for name in ModuleTable.model_fields}
        return module.amended({name: value for name, value in given.items() if value is not None})


def module_text(module: Module, heading: str = "") -> str:
    """The module as TOML, with each key's unit as a comment."""
    document = tomlkit.document()
    for line in heading.splitlines():
        document.add(tomlkit.comment(line))
    for field in fields(Module):
        value = getattr(module, field.name)
        if value != field.default:
            item = tomlkit.item(_to_toml(value))
            item.comment(str(ModuleTable.model_fields[field.name].description))
            document.add(field.name, item)
    return tomlkit.dumps(document)


def _from_table(value: Any) -> Any:
    if isinstance(value, EstimateTable):
        return Estimate(value.value, value.uncertainty)
    if isinstance(value, PvsystTable):
        return PvsystModel(**value.model_dump())
    if isinstance(value, CorrectionTable):
        return Correction(_from_table(value.resistance_series), _from_table(value.kappa))
    return value


def _to_toml(value: Any) -> Any:
    if not isinstance(value, Estimate | Correction | PvsystModel):
        return value
    table = tomlkit.inline_table()
    table.update({key: _to_toml(part) for key, part in vars(value).items() if part is not None})
    return table
