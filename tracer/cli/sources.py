"""The records that a command works on: the curves of files, or those of an archive."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tracer.cli.paths import expanded
from tracer.cli.progress import with_progress
from tracer.cli.wording import with_options
from tracer.errors import InputError
from tracer.output import formatting
from tracer.reading import ReadOptions, find_files
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.services.batch import analyze_files, why_unreadable
from tracer.services.selection import IDS, ArchiveQuery
from tracer.system.console import complain
from tracer.system.workers import Workers

SourcesArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="ID|PATH", help="Records, such as 7 or 10-20; or files and folders of curves."
    ),
]

_NOT_BOTH = "Give either files or records of an archive, not both."


def check_sources(
    paths: Sequence[Path], selection: ArchiveQuery, options: Options, reading: ReadOptions
) -> None:
    """Refuse options that do not go with files, or with an archive's records if there are none."""
    if paths and selection != ArchiveQuery():
        raise InputError(_NOT_BOTH)
    if not paths and (options != Options() or reading != ReadOptions()):
        raise InputError(
            "Records of an archive are taken as they are stored, so the options for reading and "
            "analysis don't apply. Change them with `tracer reanalyze` first."
        )


@contextmanager
def chosen_records(
    sources: list[str] | None,
    selection: ArchiveQuery,
    options: Options,
    reading: ReadOptions,
    *,
    mixed: bool = True,
    strict: bool = True,
) -> Iterator[Sequence[Record]]:
    """The archive's records as they are stored, or the curves of files, analysed now.

    Unless `mixed`, simulated ones are left out where there are real ones. If `strict`, a curve of
    a file that gave no result is named at the end, and sets the exit status.
    """
    names = [source for source in sources or () if not IDS.fullmatch(source)]
    if 0 < len(names) < len(sources or ()):
        raise InputError(_NOT_BOTH)
    paths = [Path(path) for name in names for path in expanded(name)]
    check_sources(paths, selection, options, reading)
    if not paths:
        with selection.open() as archive:
            wanted = selection.matching(archive, sources)
            real = replace(wanted, simulated=False)
            if not (mixed or wanted.simulated) and archive.count(real):
                _say_left_out(archive.count(wanted) - archive.count(real))
                wanted = real
            yield archive.records(wanted)
        return
    records = list(records_of_files(paths, options, reading))
    curves = [record for record in records if not why_unreadable(record)]
    if not curves:
        raise InputError("No file could be read, so nothing was written.")
    if not mixed and (measured := [each for each in curves if not each.measurement.simulated]):
        _say_left_out(len(curves) - len(measured))
        curves = measured
    yield curves
    if not strict:
        return
    for record in curves:
        if not record.ok:
            complain(f"{formatting.title(record)}: {with_options(record.findings[0])}")
    raise typer.Exit(0 if all(record.ok for record in records) else 1)


def _say_left_out(count: int) -> None:
    if count:
        complain(
            f"Simulated records left out: {count:,}. "
            "--mixed includes them, and --simulated takes only those."
        )


def records_of_files(paths: list[Path], options: Options, reading: ReadOptions) -> Iterator[Record]:
    """Analyse files on every core, show the progress, and name those that can't be read."""
    with Workers() as workers:
        records = analyze_files(find_files(paths), options, reading, executor=workers)
        for record in with_progress(records, prints=False):
            if reason := why_unreadable(record):
                complain(with_options(reason))
            yield record
