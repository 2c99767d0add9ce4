"""A measurement together with its results."""

from dataclasses import dataclass
from typing import Any

from fitting.conditions import Conditions
from fitting.curve import Curve
from fitting.findings import Finding
from fitting.module import Module
from fitting.results import Expected, Extraction, Fit, KeyPoints, Translation, Verdict
from tracer.records.measurement import Measurement
from tracer.records.options import Options
from tracer.records.summary import summary
from tracer.version import __version__


@dataclass(frozen=True, kw_only=True)
class Record:
    """One analysed curve. A result that can't be had is None, and a finding says why."""

    measurement: Measurement
    options: Options = Options()
    module: Module = Module()  # the measurement's, with the options laid over it
    conditions: Conditions = Conditions()
    curve: Curve | None = None  # calibrated, and taken out of the capture where there is one
    extraction: Extraction | None = None
    measured: KeyPoints | None = None
    fit: Fit | None = None
    stc: Translation | None = None
    expected: Expected | None = None
    verdict: Verdict | None = None
    methods: tuple[Fit, ...] = ()  # with method="all": each method that gave a fit
    procedures: tuple[Translation, ...] = ()  # with procedure="all": likewise
    hysteresis: float | None = None  # (Pmp of this scan − Pmp of the other) / the larger
    findings: tuple[Finding, ...] = ()  # all of them, the gravest first
    version: str = __version__  # of the software that computed the results
    id: int | None = None  # in the archive that holds it

    @property
    def ok(self) -> bool:
        """Whether the curve gave a result."""
        return self.measured is not None

    def as_dict(self) -> dict[str, Any]:
        """The figures that `--json` prints, as nested dicts."""
        return summary(self)
