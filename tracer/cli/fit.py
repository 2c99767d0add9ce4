"""`tracer fit`: analyse files."""

from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from tracer.cli.common import (
    CsvOption,
    DetailsOption,
    ForceOption,
    JsonOption,
    PathsArgument,
    PlotOption,
    with_analysis_options,
    with_labels,
    with_read_options,
)
from tracer.cli.output import Printer
from tracer.cli.plotting import PlotFile
from tracer.cli.progress import with_progress
from tracer.reading import ReadOptions, find_files
from tracer.records.measurement import Labels
from tracer.records.options import Options
from tracer.services.batch import analyze_files
from tracer.system.workers import Workers


@with_read_options
@with_analysis_options
@with_labels
def command(
    paths: PathsArgument,
    options: Options,
    reading: ReadOptions,
    labels: Labels,
    json: JsonOption = False,
    csv: CsvOption = False,
    details: DetailsOption = False,
    plot: PlotOption = None,
    force: ForceOption = False,
    archive: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also import the curves into this archive.")
    ] = None,
) -> None:
    """Analyse the curves in files or folders. Nothing is written unless asked."""
    drawing = PlotFile(plot, overwrite=force)
    with ExitStack() as stack:
        workers = stack.enter_context(Workers())
        records = analyze_files(find_files(paths), options, reading, executor=workers)
        if archive is not None:
            from tracer.archive.archive import Archive
            from tracer.services.importing import import_records

            records = import_records(records, stack.enter_context(Archive(archive)), labels)
        elif labels != Labels():
            records = (record.labelled(labels) for record in records)
        first = list(islice(records, 2))
        printer = Printer(json=json, csv=csv, several=len(first) > 1, details=details)
        for record in with_progress(chain(first, records)):
            printer.print(record)
            drawing.add(record)
    printer.finish()
    drawing.save()
    raise typer.Exit(0 if printer.all_ok else 1)
