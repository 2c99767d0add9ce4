"""`tracer trends`: what many sweeps say together."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tracer.cli.common import ForceOption, with_analysis_options, with_read_options
from tracer.cli.output import print_grid, print_wrapped
from tracer.cli.progress import with_progress
from tracer.cli.selecting import ArchiveQuery, with_selection
from tracer.cli.wording import with_options
from tracer.errors import InputError
from tracer.reading import ReadOptions, find_files
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.records.summary import json_line
from tracer.services.batch import analyze_files
from tracer.system.console import complain, say
from tracer.system.workers import Workers

if TYPE_CHECKING:
    from tracer.trends.comparison import Trends
    from tracer.trends.tables import Section


@with_read_options
@with_analysis_options
@with_selection
def command(
    selection: ArchiveQuery,
    options: Options,
    reading: ReadOptions,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", exists=True, help="Files or folders of curves."),
    ] = None,
    one_device: Annotated[
        bool, typer.Option("--one-device", help="All the curves are of the same device.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="One line of JSON per device.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A PDF to write.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Rating, degradation, coefficients and outliers, from an archive or from files."""
    from tracer.trends import tables

    if output is not None:
        from tracer.output.report.document import check_report

        check_report(output, overwrite=force)
    if paths:
        if selection != ArchiveQuery():
            raise InputError("Give either files or records of an archive, not both.")
        trends, log = _of_files(paths, options, reading, one_device), None
    elif options != Options() or reading != ReadOptions():
        raise InputError(
            "Trends take an archive's results as they are stored. To analyse them with other "
            "options, run `tracer reanalyze` first."
        )
    else:
        trends, log = _of_archive(selection, one_device)

    if json:
        for study in trends.studies:
            say(json_line(tables.as_json(study, trends)))
    else:
        _print(trends, log)
    if paths and not one_device and _parted_by_file_alone(trends):
        complain("Each file was taken for a device. If they are all of one, give --one-device.")
    if output is not None:
        from tracer.trends.report import save_trend_report

        save_trend_report(trends, output, log=log, overwrite=force)
        complain(f"Wrote {output}.")
    raise typer.Exit(int(any(isinstance(study.rating, str) for study in trends.studies)))


def _of_files(
    paths: list[Path], options: Options, reading: ReadOptions, one_device: bool
) -> "Trends":
    from tracer.trends.comparison import find_trends
    from tracer.trends.history import from_records

    def announced(record: Record) -> Record:
        if not record.ok and record.findings[0].code == "unreadable":
            complain(with_options(record.findings[0]))
        return record

    with Workers() as workers:
        records = analyze_files(find_files(paths), options, reading, executor=workers)
        counted = with_progress(map(announced, records), prints=False)
        histories = from_records(counted, one_device=one_device)
    return find_trends(histories)


def _parted_by_file_alone(trends: "Trends") -> bool:
    histories = [study.history for study in trends.studies]
    return len(histories) > 1 and not any(each.sweeps[0].serial for each in histories)


def _of_archive(selection: ArchiveQuery, one_device: bool) -> tuple["Trends", "Section | None"]:
    from tracer.trends.comparison import find_trends
    from tracer.trends.history import from_archive
    from tracer.trends.tables import campaign_log

    with selection.open() as archive:
        wanted = selection.matching(archive, None)
        trends = find_trends(from_archive(archive, wanted, one_device=one_device))
        return trends, campaign_log(archive, wanted)


def _print(trends: "Trends", log: "Section | None") -> None:
    from tracer.trends import tables

    for study in trends.studies:
        say(" · ".join(filter(None, (tables.title(study), study.history.module.name))))
        say()
        for section in tables.sections(study):
            _print_section(section)
    if log is not None:
        _print_section(log)
    if len(trends.studies) > 1:
        for section in tables.comparison(trends):
            _print_section(section)


def _print_section(section: "Section") -> None:
    say(section.heading)
    print_grid(section.grid)
    for remark in section.remarks:
        print_wrapped(remark)
    if section.remarks:
        say()
