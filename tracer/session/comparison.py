"""Side by side: one curve by every method and procedure, or several curves."""

from dataclasses import dataclass, replace

from fitting.stc.translation import PROCEDURES
from tracer.analysis.pipeline import analyze
from tracer.output import formatting
from tracer.output.formatting import DisplayTable
from tracer.records.record import Record
from tracer.session.wording import with_fields

# iec3 interpolates between several curves.
SINGLE_CURVE_PROCEDURES = tuple(name for name in PROCEDURES if name not in ("auto", "iec3"))


@dataclass(frozen=True)
class ComparisonTables:
    methods: DisplayTable
    procedures: DisplayTable
    remarks: tuple[str, ...]  # why some gave nothing


def compare(record: Record) -> ComparisonTables:
    translated = analyze(record.measurement, replace(record.options, procedure="all"))
    procedures = formatting.procedures_grid(translated.procedures)
    refusals = _messages(translated, "procedure-left-out")
    if formatting.has_steps(record):
        return ComparisonTables(
            DisplayTable((), ()), procedures, (formatting.STEPS_NOTE, *refusals)
        )
    tried = analyze(record.measurement, replace(record.options, method="all", fixed=()))
    remarks = _messages(tried, "method-left-out") + refusals
    return ComparisonTables(formatting.methods_grid(tried.methods), procedures, remarks)


def _messages(record: Record, code: str) -> tuple[str, ...]:
    return tuple(with_fields(finding) for finding in record.findings if finding.code == code)
