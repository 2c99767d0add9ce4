"""`tracer report`: a PDF on one record or many."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fitting.findings import counted
from tracer.cli.common import ForceOption, with_analysis_options, with_read_options
from tracer.cli.selecting import with_selection
from tracer.cli.sources import SourcesArgument, check_sources, chosen_records
from tracer.errors import InputError
from tracer.reading.options import ReadOptions
from tracer.records.options import Options
from tracer.services.selection import ArchiveQuery
from tracer.system.console import complain

_MANY = 100  # records, whose pages take about a minute


def _letterhead(text: str) -> Any:
    return typer.Option(help=text, metavar="TEXT", rich_help_panel="Letterhead")


@with_read_options
@with_analysis_options
@with_selection
def command(
    selection: ArchiveQuery,
    options: Options,
    reading: ReadOptions,
    sources: SourcesArgument = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The PDF to write.")
    ] = Path("report.pdf"),
    brief: Annotated[
        bool,
        typer.Option("--brief", help="Write only the overview: a plot, and a line per record."),
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="With --job, add detail pages for every device.")
    ] = False,
    mixed: Annotated[
        bool, typer.Option("--mixed", help="Include simulated records beside real ones.")
    ] = False,
    force: ForceOption = False,
    laboratory: Annotated[str | None, _letterhead("Who issues the report.")] = None,
    customer: Annotated[str | None, _letterhead("The customer's name.")] = None,
    operator: Annotated[str | None, _letterhead("Who measured.")] = None,
    number: Annotated[str | None, _letterhead("The report's number.")] = None,
    logo: Annotated[
        Path | None,
        typer.Option(help="A PNG or JPEG image.", metavar="FILE", rich_help_panel="Letterhead"),
    ] = None,
) -> None:
    """Write a PDF test report on records, or on the curves of files. By default, every record.

    With --job and no other choice of records, it is the report for that job's customer.
    """
    from tracer.output.report.document import Letterhead, check_report, save_report

    check_report(output, overwrite=force)
    letterhead = Letterhead(
        laboratory=laboratory, customer=customer, operator=operator, number=number, logo=logo
    )
    if brief and details:
        raise InputError("Give --brief or --details, not both.")
    if (job := selection.whole_job) and not (sources or mixed):
        from tracer.services.handover import save_job_report

        check_sources([], selection, options, reading)
        with selection.open() as archive:
            save_job_report(
                archive,
                job,
                output,
                letterhead=letterhead,
                details="none" if brief else "all" if details else "needed",
                overwrite=force,
            )
        complain(f"Wrote the report on {job} to {output}.")
        return
    with chosen_records(sources, selection, options, reading, mixed=mixed) as records:
        if len(records) > _MANY and not brief:
            complain(f"Pages for {len(records):,} records take a while; --brief leaves them out.")
        save_report(
            records, output, letterhead=letterhead, brief=brief, overwrite=force, mixed=True
        )
        complain(f"Wrote {counted(len(records), 'record')} to {output}.")
