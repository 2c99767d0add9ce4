"""Records as text for a terminal."""

import re
import shutil
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from fitting.findings import Finding
from tracer.cli.wording import with_options
from tracer.output import formatting
from tracer.output.formatting import DisplayTable
from tracer.output.verdicts import decision_of, decision_title, rule_sentence
from tracer.records.record import Record
from tracer.records.summary import json_line, summary
from tracer.system.console import complain, say


def print_grid(grid: DisplayTable) -> None:
    """Plain aligned columns: nothing is cut off, whatever the terminal's width."""
    if not grid.rows:
        return
    lines = [("", *grid.headings), *((row.label, *row.cells) for row in grid.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  " + "   ".join(map(str.ljust, line, widths)).rstrip())
    say()


def print_wrapped(text: str, indent: str = "  ") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    wrapper = textwrap.TextWrapper(width, indent, indent + "  ")
    wrapper.break_on_hyphens = wrapper.break_long_words = False  # options and paths stay whole
    say(wrapper.fill(text))


def print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        print_wrapped(f"{finding.severity} [{finding.code}] {with_options(finding)}")


def print_record(record: Record, *, details: bool = False) -> None:
    """One record in full. `details` adds the budget and the derived figures."""
    measurement = record.measurement
    marks = [
        "SIMULATED" if measurement.simulated else None,
        None if record.id is None else f"record {record.id}",
        record.voided and "VOIDED",
        record.module.name,
    ]
    say(" · ".join(filter(None, (formatting.title(record), *marks))))
    if measurement.how_read:
        print_wrapped(f"Read as: {measurement.how_read}")
    say()
    if record.conditions.irradiance is not None or record.conditions.cell_temperature is not None:
        print_grid(formatting.conditions_grid(record))
    print_grid(formatting.points_grid(record, slopes=details))
    print_grid(formatting.reported_grid(record))
    print_grid(formatting.parameters_grid(record))
    if details and (fit := formatting.shown_fit(record)) is not None:
        print_grid(formatting.cell_grid(fit, record.module))
    if formatting.has_steps(record):
        print_wrapped(formatting.STEPS_NOTE)
    else:
        print_grid(formatting.methods_grid(record.methods))
    print_grid(formatting.procedures_grid(record.procedures))
    if details:
        print_grid(formatting.losses_grid(record))
        print_grid(formatting.budget_grid(record))
    if record.stc is not None:
        assumed = f" Assumed: {'; '.join(record.stc.assumed)}." if record.stc.assumed else ""
        print_wrapped(f"STC by {record.stc.procedure}. {record.stc.reason}{assumed}")
    if notes := formatting.correction_notes(record):
        print_wrapped(" ".join(notes))
    if record.expected is not None:
        print_wrapped(
            f"Performance factor: {formatting.figure(record.expected, 'performance_factor')}"
        )
    if record.verdict is not None and record.module.rated_power is not None:
        print_wrapped(f"{decision_title(decision_of(record.verdict))}. {record.verdict.reason}")
        if rule := rule_sentence(record.verdict):
            print_wrapped(rule)
    print_findings(record.findings)
    print_wrapped(formatting.COVERAGE_NOTE)
    say()


class Printer:
    """Prints records as they come: as JSON, in full, or a line each."""

    _COLUMNS = ("p_mp", "i_sc", "v_oc", "fill_factor")

    def __init__(self, *, json: bool, several: bool, details: bool = False) -> None:
        self._json = json
        self._details = details
        self._line_each = several and not details
        self._headed = False
        self._readings: dict[str, tuple[str, int]] = {}  # how read: the first curve, the count
        self._explained: dict[str, Finding] = {}
        self.all_ok = True

    def print(self, record: Record) -> None:
        self.all_ok &= record.ok
        if self._json:
            say(json_line(summary(record)))
        if not record.ok:
            where, reason = formatting.title(record), with_options(record.findings[0])
            complain(reason if reason.startswith(where) else f"{where}: {reason}")
            for cause in record.findings[1:]:  # a driver's warning often explains the failure
                if cause.severity == "warning":
                    complain(f"  {with_options(cause)}")
        elif self._json:
            return
        elif self._line_each and not (record.methods or record.procedures):
            self._print_line(record)
        else:
            print_record(record, details=self._details)

    def finish(self) -> None:
        """Say how the files were read, and explain the codes that the lines named."""
        if self._readings:
            say("\nRead as:")
        for how, (first, count) in self._readings.items():
            print_wrapped(
                f"{first} and {count - 1} more: {how}" if count > 1 else f"{first}: {how}"
            )
        if self._explained:
            say("\nEach finding as it first came up. --details shows every curve in full.")
            print_findings(self._explained.values())

    def _print_line(self, record: Record) -> None:
        measurement, conditions = record.measurement, record.conditions
        fit = formatting.shown_fit(record)
        if not self._headed:
            labels = ("W/m²", "°C", "Pmp", "Isc", "Voc", "FF", "Rs", "Rsh", "STC Pmp")
            self._print_cells(labels, "Curve, verdict, findings")
            self._headed = True
        cells = (
            formatting.show_value(conditions.irradiance, ""),
            formatting.show_value(conditions.cell_temperature, ""),
            *(formatting.show(name, getattr(record.measured, name)) for name in self._COLUMNS),
            formatting.parameter(fit, "resistance_series", uncertainty=False),
            formatting.parameter(fit, "resistance_shunt", uncertainty=False),
            formatting.show("p_mp", record.stc.p_mp if record.stc else None),
        )
        number = None if record.id is None else f"record {record.id}"
        name = " · ".join(filter(None, (Path(measurement.source).name, measurement.label, number)))
        if measurement.how_read:
            how = re.sub(r"(lines?|rows?) \d+( to \d+)?: ", "", measurement.how_read)
            first, count = self._readings.get(how, (name, 0))
            self._readings[how] = first, count + 1
        for finding in record.findings:
            if finding.code not in self._explained:
                example = replace(finding, message=f"{name}: {finding.message}")
                self._explained[finding.code] = example
        decided = decision_of(record.verdict)
        codes = [finding.code for finding in record.findings if finding.severity != "info"]
        remarks = ", ".join(
            dict.fromkeys(filter(None, ("SIMULATED" * measurement.simulated, decided, *codes)))
        )
        self._print_cells(cells, f"{name}: {remarks}" if remarks else name)

    @staticmethod
    def _print_cells(cells: Iterable[str], remarks: str) -> None:
        irradiance, temperature, *rest = cells
        say(f"{irradiance:>6} {temperature:>6}{''.join(f' {c:>9}' for c in rest)}  {remarks}")
