"""`tracer export`: records as CSV, JSON or xlsx."""

from pathlib import Path
from typing import Annotated

import typer

from fitting.findings import counted
from tracer.cli.common import (
    ForceOption,
    PlotOption,
    with_analysis_options,
    with_read_options,
)
from tracer.cli.selecting import with_selection
from tracer.cli.sources import SourcesArgument, chosen_records
from tracer.errors import InputError
from tracer.output.export.files import check_export, save_data
from tracer.output.plots import check_plot, save_plot
from tracer.reading.options import ReadOptions
from tracer.records.exported import Content
from tracer.records.options import Options
from tracer.services.selection import ArchiveQuery
from tracer.system.console import complain


@with_read_options
@with_analysis_options
@with_selection
def command(
    selection: ArchiveQuery,
    options: Options,
    reading: ReadOptions,
    sources: SourcesArgument = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. Its name must end in .csv, .json or .xlsx.",
        ),
    ] = None,
    what: Annotated[
        Content,
        typer.Option(
            help="What to write: corrected curves, raw samples, STC curves or a row per record."
        ),
    ] = "curves",
    plot: PlotOption = None,
    force: ForceOption = False,
) -> None:
    """Write records, or the curves of files, as CSV, JSON or xlsx. By default, every record."""
    if not (output or plot):
        raise InputError("Name a file to write, as in --output curves.csv or --plot curves.png.")
    if output:
        check_export(output, overwrite=force)
    if plot:
        check_plot(plot, overwrite=force)
    with chosen_records(sources, selection, options, reading) as records:
        if output and selection.whole_job and not sources:
            from tracer.services.handover import save_job_data

            with selection.open() as archive:
                save_job_data(archive, selection.whole_job, output, what, overwrite=force)
        elif output:
            save_data(records, output, what, overwrite=force)
        if plot:
            save_plot(records, plot, overwrite=force)
        for path in filter(None, (output, plot)):
            complain(f"Wrote {counted(len(records), 'record')} to {path}.")
