"""`tracer sweep`: measure without a window."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InstrumentError
from drivers.instrument import Phase, Status
from tracer.cli.common import (
    ArchiveOption,
    BenchOption,
    CsvOption,
    DetailsOption,
    ForceOption,
    JsonOption,
    PlotOption,
    with_analysis_options,
    with_labels,
)
from tracer.cli.output import Printer
from tracer.cli.plotting import PlotFile
from tracer.records.errors import UnsavedSweep
from tracer.records.measurement import Labels
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.system.console import complain
from tracer.system.folders import default_archive
from tracer.system.interrupts import stop_on_signals


@with_analysis_options
@with_labels
def command(
    options: Options,
    labels: Labels,
    bench: BenchOption = "simulated",
    count: Annotated[int, typer.Option(min=1, help="How many sweeps to take.")] = 1,
    archive: ArchiveOption = None,
    json: JsonOption = False,
    csv: CsvOption = False,
    details: DetailsOption = False,
    plot: PlotOption = None,
    force: ForceOption = False,
) -> None:
    """Measure without a window. Every sweep is archived before it is printed."""
    from tracer.bench.bench import open_bench

    printer = Printer(json=json, csv=csv, several=count > 1, details=details)
    drawing = PlotFile(plot, overwrite=force)
    taken = 0
    with (
        stop_on_signals() as stop,
        open_bench(bench, archive=archive or default_archive()) as opened,
    ):
        try:
            while taken < count and not stop.is_set():
                record = opened.sweep(
                    options,
                    **labels.labels(),
                    on_status=announce,
                    on_record=printer.print,
                    cancel=stop,
                )
                drawing.add(record)
                taken += 1
        except UnsavedSweep as error:
            complain(str(error))
            _rescue(error.record, error.rescued)
            raise typer.Exit(1) from error
        except InstrumentError as error:
            if not taken:
                raise
            complain(str(error))  # the sweeps before it still get their summary and plot
    printer.finish()
    drawing.save()
    if taken < count:
        complain(f"Stopped after {taken} of {count} sweeps.")
    raise typer.Exit(0 if printer.all_ok and taken == count else 1)


def announce(status: Status) -> None:
    if status.notable or status.phase in (Phase.ARMED, Phase.UNKNOWN):
        complain(status.message)


def _rescue(record: Record, path: Path | None) -> None:
    """Say where the sweep is saved. If no folder had room, wait for some, or print it."""
    from tracer.archive.keeping import rescue

    while path is None:
        if not sys.stdin.isatty():
            complain("No folder has room, so the sweep's samples follow: volts, amperes.")
            _print_points(record)
            return
        complain("No folder has room for the sweep. Free some space, then press Enter.")
        sys.stdin.readline()
        path = rescue(record)
    complain(f"The sweep just taken is saved in {path}.")


def _print_points(record: Record) -> None:
    points = record.curve or record.measurement.data
    for voltage, current in zip(points.voltage, points.current, strict=True):
        complain(f"{voltage},{current}")
