"""What the user says about an analysis. Each option overrides what a file or a bench says."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from fitting.diode.methods import METHODS, check_held
from fitting.module import Module, check_module
from fitting.stc.translation import PROCEDURES
from tracer.errors import InputError

_COEFFICIENTS = ("alpha", "beta", "gamma")
_OF_THE_MODULE = ("cells", "area", *_COEFFICIENTS, "series", "parallel", "age")
_TEMPERATURES = ("temperature", "back_temperature", "air_temperature")
# Ways to give one thing, of which the latest holds.
_RIVALS = (("irradiance", "irradiance_from_isc"), (*_TEMPERATURES, "temperature_from_voc"))


@dataclass(frozen=True)
class HeldParameter:
    """A parameter that the fit leaves at a given value."""

    name: str  # one of the five, or "ideality"
    value: float


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `tracer fit`, with the same names and units."""

    module: Module | None = None
    cells: int | None = None  # in series, in one module
    area: float | None = None  # cm²
    alpha: float | None = None  # %/K
    beta: float | None = None  # %/K
    gamma: float | None = None  # %/K
    series: int | None = None  # modules in a string
    parallel: int | None = None  # strings
    age: float | None = None  # years

    irradiance: float | None = None  # W/m²
    temperature: float | None = None  # °C, of the cells
    back_temperature: float | None = None  # °C
    air_temperature: float | None = None  # °C
    irradiance_from_isc: bool = False
    temperature_from_voc: bool = False
    spectral_mismatch: float | None = None

    method: str | None = None  # "all" uses the default, and compares every method beside it
    procedure: str | None = None  # likewise
    fixed: tuple[HeldParameter, ...] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"The {field.name} is {value}; give a finite number.")
        for name in _TEMPERATURES:
            if (value := getattr(self, name)) is not None and not -273.15 < value <= 200:
                raise InputError(f"A temperature of {value:g} is not plausible; give it in °C.")
        if self.spectral_mismatch is not None and not 0.5 <= self.spectral_mismatch <= 2:
            raise InputError("The spectral mismatch is a factor near 1, such as 1.02.")
        _check_choice("method", self.method, (*METHODS, "all"))
        _check_choice("procedure", self.procedure, (*PROCEDURES, "all"))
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
        replaced = [name for rivals in _RIVALS if given.keys() & rivals for name in rivals]
        if self.module is not None and self.module.rated_power is not None:
            replaced += ("cells", "area", *_COEFFICIENTS)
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
        for name in _OF_THE_MODULE:
            if (value := getattr(self, name)) is not None:
                changes[name] = value
                if name in _COEFFICIENTS:
                    changes[f"{name}_uncertainty"] = None
        return replace(known, **changes) if changes else known


def _check_choice(what: str, choice: str | None, known: tuple[str, ...]) -> None:
    if choice is not None and choice not in known:
        names = ", ".join(known)
        raise InputError(f"There is no {what} {choice!r}. Choose one of: {names}.")


_NO_OPTIONS = Options()
