"""`tracer reanalyze`: new results from the raw data of an archive."""

from collections.abc import Generator
from contextlib import closing
from itertools import tee
from typing import Annotated

import typer

from tracer.archive.archive import Archive
from tracer.archive.rows import Filter
from tracer.cli.common import DetailsOption, JsonOption, with_analysis_options
from tracer.cli.output import Printer
from tracer.cli.progress import with_progress
from tracer.cli.selecting import ArchiveQuery, IdsArgument, with_selection
from tracer.errors import InputError
from tracer.output import formatting
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.system.console import complain, say


@with_analysis_options
@with_selection
def command(
    selection: ArchiveQuery,
    options: Options,
    ids: IdsArgument = None,
    everything: Annotated[bool, typer.Option("--all", help="Every record.")] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Forget the options of the earlier analysis.")
    ] = False,
    json: JsonOption = False,
    details: DetailsOption = False,
) -> None:
    """Analyse records again from their raw data, with these options over their earlier ones.

    Earlier results are kept: `tracer list ID --history` shows them.
    """
    if not (ids or everything or selection.last or selection.wanted != Filter()):
        raise InputError("Say which records: their ids, a filter such as --device, or --all.")
    with selection.open(read_only=False) as archive:
        wanted = selection.matching(archive, ids)
        count = archive.count(wanted)
        printer = Printer(json=json, several=count > 1, details=details)
        with closing(_recomputed(archive, wanted, options, fresh)) as pairs:
            for before, after in pairs:
                assert before.id is not None
                if any(finding.code == "analysis-failed" for finding in after.findings):
                    complain(f"Record {before.id} keeps its earlier result.")
                    printer.print(after)
                    continue
                printer.print(archive.store(before.id, after))
                if count == 1 and not json and before.ok:
                    say(_change(before, after))
        printer.finish()
    raise typer.Exit(0 if printer.all_ok else 1)


def _recomputed(
    archive: Archive, wanted: Filter, options: Options, fresh: bool
) -> Generator[tuple[Record, Record]]:
    from tracer.services.batch import analyze_each
    from tracer.system.workers import Workers

    records = archive.records(wanted)
    earlier, to_do = tee(records)
    jobs = ((each.measurement, options if fresh else options.after(each.options)) for each in to_do)
    with Workers() as workers:
        results = with_progress(analyze_each(jobs, executor=workers), total=len(records))
        yield from zip(earlier, results, strict=True)


def _change(before: Record, after: Record) -> str:
    def powers(record: Record) -> str:
        measured, stc = (formatting.figure(each, "p_mp") for each in (record.measured, record.stc))
        return f"{measured}, at STC {stc}" if record.stc else measured

    return (
        f"Pmp was {powers(before)}; it is now {powers(after)}.\n"
        f"`tracer list {before.id} --history` shows every result of this record."
    )
