"""Everything known about one curve before any analysis: what is archived first."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from fitting.conditions import SensorReadings
from fitting.curve import Capture, Curve
from fitting.descriptions import described, descriptions
from fitting.findings import Finding
from fitting.module import Module
from fitting.uncertainty import Accuracy
from tracer.records.options import Options


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Corrections from `tracer calibrate`: true value = gain × reading + offset."""

    voltage_gain: float = 1.0
    voltage_offset: float = 0.0  # V
    current_gain: float = 1.0
    current_offset: float = 0.0  # A
    lead_resistance: float = 0.0  # Ω, of both leads between the device and the voltage probe
    date: str | None = None  # ISO 8601


@dataclass(frozen=True, kw_only=True)
class Labels:
    """What people write on a measurement. None of it changes a result."""

    serial: str | None = described("Serial number")
    job: str | None = described("Job", note="The name of the lot or the site.")
    location: str | None = described("Location", note="A place in the job, as in INV1/CB2/S05.")
    notes: str = described("Notes", note="Kept with each record.", default="")

    def labels(self) -> dict[str, Any]:
        """Each label's text, by its name."""
        return {name: getattr(self, name) for name in descriptions(Labels)}


@dataclass(frozen=True, kw_only=True)
class Measurement(Labels):
    """One sweep from a bench, or one curve from a file."""

    data: Capture | Curve  # as measured, before the calibration
    source: str  # the file's path or the bench's name
    label: str | None = None  # which of a file's curves
    time: datetime | None = None  # has a UTC offset, unless it is from a file that gave none
    module: Module = Module()  # what the bench file or the file's metadata say of the device
    sensors: SensorReadings = SensorReadings()
    accuracy: Accuracy = Accuracy()
    other_scan: Curve | None = None  # the scan in the opposite direction, for the hysteresis
    per_area: bool = False  # the currents are in A/cm²
    # From the driver or the reader. One of severity "error" means the data are no curve.
    findings: tuple[Finding, ...] = ()

    # From a file.
    how_read: str | None = None  # columns, units and signs, in words
    options: Options = Options()  # those that an exported record was analysed with

    # From a bench.
    simulated: bool = False
    instrument: str | None = None
    instrument_log: str = ""  # settings read back, raw counts
    bench_file: str | None = None  # its whole text
    calibration: Calibration = Calibration()

    @property
    def failed(self) -> bool:
        """Whether the data are known to be no curve, such as those of a sweep that broke off."""
        return any(finding.severity == "error" for finding in self.findings)
