"""Side by side: one curve by every method and procedure, or several curves."""

from dataclasses import dataclass, replace

from fitting.stc.translation import PROCEDURES
from tracer.analysis.pipeline import analyze
from tracer.output import formatting
from tracer.output.formatting import DisplayRow, DisplayTable
from tracer.output.verdicts import decision_of, decision_title
from tracer.records.record import Record
from tracer.session.wording import short_name, shortened, with_fields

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


def overlay_grid(records: tuple[Record, ...]) -> DisplayTable:
    """Several curves, a row each."""

    def condition(value: float | None, decimals: int, origin: str | None) -> str:
        mark = "" if origin == "sensor" else "*"
        return formatting.UNKNOWN if value is None else f"{mark}{value:.{decimals}f}"

    def cells(record: Record) -> tuple[str, ...]:
        conditions = record.conditions
        return (
            condition(conditions.irradiance, 0, conditions.irradiance_origin),
            condition(conditions.cell_temperature, 1, conditions.temperature_origin),
            *(
                formatting.per_area_units(
                    formatting.show("p_mp", result.p_mp if result else None), record
                )
                for result in (record.measured, record.stc)
            ),
            decision_title(decision_of(record.verdict)) if record.ok else "No result",
        )

    rows = (DisplayRow(shortened(short_name(record), 16), cells(record)) for record in records)
    return DisplayTable(("W/m²", "°C", "Pmp", "At STC", "Verdict"), tuple(rows))
