"""`tracer series-resistance`: Rs by the area and two-illumination methods."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Annotated

import typer

from fitting.diode.series_resistance import SeriesResistance, area_method, two_illuminations
from fitting.findings import CurveError, Finding
from tracer.cli.common import JsonOption, PathsArgument, with_read_options
from tracer.cli.output import print_findings, print_wrapped
from tracer.cli.tables import print_grid
from tracer.cli.wording import with_options
from tracer.errors import InputError
from tracer.output import formatting
from tracer.output.formatting import DisplayRow, DisplayTable
from tracer.reading import ReadOptions, find_files
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.records.summary import json_line
from tracer.services.batch import analyze_files
from tracer.system.console import complain, say


@with_read_options
def command(
    paths: PathsArgument,
    reading: ReadOptions,
    cells: Annotated[int | None, typer.Option(help="Cells in series.")] = None,
    area: Annotated[
        float | None, typer.Option(help="The area in cm², for files that give a current density.")
    ] = None,
    ideality: Annotated[
        float | None,
        typer.Option(help="The ideality for the area method. By default, the fitted one."),
    ] = None,
    temperature: Annotated[
        list[float] | None,
        typer.Option(help="Cell temperature, °C. Give it once, or once for each curve."),
    ] = None,
    beta: Annotated[float | None, typer.Option(help="Temperature coefficient of Voc, %/K.")] = None,
    json: JsonOption = False,
) -> None:
    """Find series resistance from each curve's area, and from curves in different light."""
    options = Options(cells=cells, area=area, beta=beta)
    records = list(analyze_files(find_files(paths), options, reading))
    temperatures = _temperatures(records, temperature or [])
    report = _Report(json=json)
    for record, celsius in zip(records, temperatures, strict=True):
        report.add("area", [record], partial(_by_area, record, celsius, ideality))
    usable = [pair for pair in zip(records, temperatures, strict=True) if pair[0].ok]
    if len(usable) > 1:
        report.add("two-illuminations", [record for record, _ in usable], lambda: _by_light(usable))
    report.finish()
    raise typer.Exit(0 if report.all_ok else 1)


def _temperatures(records: list[Record], given: list[float]) -> list[float | None]:
    if not given:
        return [record.conditions.cell_temperature for record in records]
    if len(given) not in (1, len(records)):
        raise InputError(
            f"--temperature is given {len(given)} times for {len(records)} curves: "
            "give it once, or once for each."
        )
    return list(given * (len(records) // len(given)))


def _by_area(record: Record, temperature: float | None, ideality: float | None) -> SeriesResistance:
    if record.kept_curve is None or not record.ok:
        cause = record.findings[0]
        raise CurveError(cause.code, cause.message, cause.needs)
    return area_method(
        record.kept_curve,
        ideality=ideality,
        cells=record.module.total_cells,
        temperature=temperature,
        accuracy=record.measurement.accuracy,
    )


def _by_light(usable: list[tuple[Record, float | None]]) -> SeriesResistance:
    known = [temperature for _, temperature in usable if temperature is not None]
    first = usable[0][0]
    return two_illuminations(
        [record.kept_curve for record, _ in usable if record.kept_curve is not None],
        temperatures=known if len(known) == len(usable) else None,
        beta=first.module.beta,
        accuracy=first.measurement.accuracy,
    )


class _Report:
    """Prints JSON as results come, or a table at the end."""

    def __init__(self, *, json: bool) -> None:
        self._json = json
        self._rows: list[DisplayRow] = []
        self._findings: list[Finding] = []
        self.all_ok = True

    def add(self, method: str, records: list[Record], run: Callable[[], SeriesResistance]) -> None:
        titles = [formatting.title(record) for record in records]
        label = titles[0] if len(records) == 1 else f"{len(records)} curves"
        result = None
        try:
            result = run()
            findings = tuple(dict.fromkeys((*_of_the_data(records), *result.findings)))
        except CurveError as error:
            self.all_ok = False
            findings = (error.finding("error"),)
            reason = with_options(error)
            complain(reason if reason.startswith(label) else f"{label}: {reason}")
        except ValueError as error:
            raise InputError(str(error)) from None
        if self._json:
            line = {
                "method": method,
                "curves": titles,
                "ok": result is not None,
                "resistance_series": result and result.resistance_series,
                "uncertainty": result and result.uncertainty.total,
                "findings": [asdict(finding) for finding in findings],
            }
            say(json_line(line))
        elif result is not None:
            value = formatting.show_value(result.resistance_series, "Ω", result.uncertainty)
            codes = dict.fromkeys(f.code for f in findings if f.severity != "info")
            self._rows.append(DisplayRow(label, (method, value, ", ".join(codes))))
            self._findings += findings

    def finish(self) -> None:
        if self._rows:
            print_grid(DisplayTable(("Method", "Rs", "Findings"), tuple(self._rows)))
            print_findings({f.code: f for f in reversed(self._findings)}.values())
            print_wrapped(formatting.COVERAGE_NOTE)


def _of_the_data(records: list[Record]) -> list[Finding]:
    """What the reader and the capture's checks doubted, which the bare curves do not carry."""
    findings: list[Finding] = []
    for record in records:
        findings += record.measurement.findings
        findings += record.extraction.findings if record.extraction else ()
        findings += (finding for finding in record.findings if finding.code == "area-unknown")
    return findings
