"""What the user says about an analysis. Each option overrides what a file or a bench says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from fitting.conditions import (
    IRRADIANCE_SOURCES,
    TEMPERATURE_SOURCES,
    TYPED_TEMPERATURES,
    TypedConditions,
)
from fitting.descriptions import described, descriptions, documented
from fitting.diode.methods import METHODS, check_held
from fitting.module import Module, check_module
from fitting.stc.translation import PROCEDURES
from fitting.verdict.decision import RULES
from tracer.errors import InputError
from tracer.records.codec import check_types

_COEFFICIENTS = ("alpha", "beta", "gamma")


@dataclass(frozen=True)
class HeldParameter:
    """A parameter that the fit leaves at a given value.

    Parameters
    ----------
    name : str
        "photocurrent" (A), "saturation_current" (A), "resistance_series" (Ω), "resistance_shunt"
        (Ω), "nNsVth" (V) or "ideality".
    value : float
        In the unit given with its name.
    """

    name: str
    value: float

    def __post_init__(self) -> None:
        check_types(self)


@documented
@dataclass(frozen=True, kw_only=True)
class Options(TypedConditions):
    """The options of `tracer fit`. What is given overrides what a file or a bench says.

    Parameters
    ----------
    module : Module
        The datasheet, from `load_module`. Single options such as `cells` override it.
    fixed : dict or tuple of HeldParameter
        Parameters that the fit leaves at given values, such as {"ideality": 1.1}.
    """

    module: Module | None = None
    cells: int | None = described("Cells in series", note="In one module.")
    area: float | None = described("Area", "cm²", "Of one module.")
    alpha: float | None = described("α, of Isc", "%/K", "A temperature coefficient.")
    beta: float | None = described("β, of Voc", "%/K", "A temperature coefficient.")
    gamma: float | None = described("γ, of Pmp", "%/K", "A temperature coefficient.")
    bifaciality: float | None = described("Bifaciality", note="A fraction, such as 0.7.")
    series: int | None = described("Modules in series")
    parallel: int | None = described("Strings in parallel")
    age: float | None = described("Age", "years", "In service, for the verdict.")

    cable_resistance: float | None = described(
        "Cable resistance", "Ω", "Of both conductors between the device and the tracer."
    )
    cable_length: float | None = described("Cable length", "m", "One way, in place of that.")
    cable_section: float | None = described("Cable cross-section", "mm²", "Of its copper.")

    # "all" uses the default, and compares every method or procedure beside it.
    method: str | None = described("Fit method", note=f"{', '.join(METHODS)}, or all.")
    procedure: str | None = described("STC procedure", note=f"{', '.join(PROCEDURES)}, or all.")
    rule: str | None = described("Decision rule", note="lenient (the default), simple or strict.")
    fixed: tuple[HeldParameter, ...] = ()
    no_charge_correction: bool = described(
        "Leave stored charge uncorrected", note="The curve stays as it was swept.", default=False
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixed", _held(self.fixed))
        if not isinstance(self.module, Module | None):
            raise InputError(
                "`module` takes a Module, because options read no files. "
                f"Write module=tracer.load_module({self.module!r:.100})."
            )
        check_types(self)
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"The {field.name} is {value}; give a finite number.")
        for name in TYPED_TEMPERATURES:
            if (value := getattr(self, name)) is not None and not -273.15 < value <= 200:
                raise InputError(f"A temperature of {value:g} is not plausible; give it in °C.")
        if self.spectral_mismatch is not None and not 0.5 <= self.spectral_mismatch <= 2:
            raise InputError("The spectral mismatch is a factor near 1, such as 1.02.")
        _check_choice("method", self.method, (*METHODS, "all"))
        _check_choice("procedure", self.procedure, (*PROCEDURES, "all"))
        _check_choice("rule", self.rule, tuple(RULES))
        try:
            check_module(self.applied_to(Module()))
            check_held([(held.name, held.value) for held in self.fixed])
        except ValueError as error:
            raise InputError(str(error)) from error

    def after(self, earlier: "Options") -> "Options":
        """These options, and those of an earlier analysis that they do not replace."""
        if earlier == _NO_OPTIONS:
            return self
        defaults = {field.name: field.default for field in fields(self)}
        given = {n: getattr(self, n) for n in defaults if getattr(self, n) != defaults[n]}
        rivals = (IRRADIANCE_SOURCES, TEMPERATURE_SOURCES)
        replaced = [name for ways in rivals if given.keys() & ways for name in ways]
        if self.module is not None and self.module.rated_power is not None:
            replaced += ("cells", "area", "bifaciality", *_COEFFICIENTS)
        if self.method is not None:
            replaced.append("fixed")
        changes: dict[str, Any] = {name: defaults[name] for name in replaced} | given
        return replace(earlier, **changes)

    def applied_to(self, known: Module) -> Module:
        """What a file or bench says of the device, then `module` over it, then single options."""
        changes = {}
        if self.module is not None:
            values = ((field, getattr(self.module, field.name)) for field in fields(Module))
            changes = {field.name: value for field, value in values if value != field.default}
            if self.module.rated_power is not None:
                # A whole datasheet is another module: only the wiring and the age carry over.
                known = Module(series=known.series, parallel=known.parallel, age=known.age)
        for name in MODULE_OPTIONS:
            if (value := getattr(self, name)) is not None:
                changes[name] = value
                if name in _COEFFICIENTS:
                    changes[f"{name}_uncertainty"] = None
        return replace(known, **changes) if changes else known


def _held(given: Any) -> tuple[HeldParameter, ...]:
    if isinstance(given, Mapping):
        return tuple(HeldParameter(name, value) for name, value in given.items())
    if isinstance(given, tuple | list) and all(isinstance(each, HeldParameter) for each in given):
        return tuple(given)
    raise InputError(f"`fixed` takes a dict, such as {{'ideality': 1.1}}, not {given!r:.60}.")


def _check_choice(what: str, choice: str | None, known: tuple[str, ...]) -> None:
    if choice is not None and choice not in known:
        names = ", ".join(known)
        raise InputError(f"There is no {what} {choice!r}. Choose one of: {names}.")


# The options that set the module's value of the same name.
MODULE_OPTIONS = tuple(
    name for name in descriptions(Options) if hasattr(Module, name) and name != "procedure"
)
_NO_OPTIONS = Options()
