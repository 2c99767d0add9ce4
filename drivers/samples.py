"""What an instrument hands over. Volts and amperes at the device; generated current is positive."""

from dataclasses import InitVar, dataclass, fields
from typing import Literal

import numpy as np

from fitting.conditions import SensorReadings
from fitting.curve import Capture, Curve
from fitting.findings import Finding
from fitting.model import Array


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples. The arrays become read-only, so hand over ones you will not reuse."""

    time: Array  # s from the start of the acquisition
    voltage: Array  # V
    current: Array  # A
    irradiance: Array | None = None  # W/m²

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray):
                array.flags.writeable = False


@dataclass(frozen=True)
class Reading:
    """A slow reading between sweeps, with the load disconnected."""

    voltage: float | None  # V; None if the instrument can't tell without sweeping
    current: float | None  # A
    weather: SensorReadings = SensorReadings()
    faults: tuple[str, ...] = ()  # why a sensor that is fitted gives no value, and what to do
    hazard: str | None = None  # why the bench is not safe to touch, and what to do


@dataclass(frozen=True)
class Specification:
    """The makers' ± limits of error. None means not known, which is not zero."""

    voltage_gain: float | None = None  # % of the reading
    current_gain: float | None = None  # % of the reading
    voltage_offset: float = 0.0  # V
    current_offset: float = 0.0  # A
    irradiance: float | None = None  # % of the reading
    irradiance_offset: float = 0.0  # W/m²
    temperature: float | None = None  # K
    voltage_linearity: float = 0.0  # V
    current_linearity: float = 0.0  # A


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One whole sweep."""

    # Among the points of a Curve, one that is not on the curve (at compliance, saturated) has a
    # NaN current, and its reading stands in `log`.
    samples: Capture | Curve
    instrument: str  # maker, model and serial number, as far as the instrument tells them
    specification: Specification = Specification()
    sensors: SensorReadings = SensorReadings()
    findings: tuple[Finding, ...] = ()
    log: str = ""  # settings read back, raw counts and the like, archived as they are
    other_scan: Curve | None = None  # the scan in the opposite direction

    # Drivers written from the manual of version 0.1 pass these. `samples` now shows the kind.
    kind: InitVar[Literal["points"] | None] = None
    notices: InitVar[tuple[Finding, ...] | None] = None

    def __post_init__(self, kind: str | None, notices: tuple[Finding, ...] | None) -> None:
        if notices:
            object.__setattr__(self, "findings", (*self.findings, *notices))


Notice = Finding  # its name in that manual
