"""Choosing records for `list`, `reanalyze`, `export` and `report`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from fitting.finding_codes import KINDS
from fitting.findings import Severity
from fitting.results import Outcome
from tracer.archive.archive import Archive
from tracer.archive.rows import Filter
from tracer.cli.common import ArchiveOption, option_group
from tracer.cli.progress import with_progress
from tracer.cli.wording import with_options
from tracer.errors import InputError
from tracer.output import formatting
from tracer.reading.options import ReadOptions
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.system.console import complain
from tracer.system.folders import default_archive

IdsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="ID", help="Records, such as 7 or 10-20.")
]
SourcesArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="ID|PATH", help="Records, such as 7 or 10-20; or files and folders of curves."
    ),
]

_IDS = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")


@dataclass(frozen=True)
class ArchiveQuery:
    """An archive, and what the options say of the records wanted from it."""

    archive: Path | None = None
    wanted: Filter = Filter()
    last: int | None = None

    @property
    def path(self) -> Path:
        return self.archive or default_archive()

    def open(self, *, read_only: bool = True) -> Archive:
        path = self.path
        if not path.exists():
            remedy = "Check the name" if self.archive else "`tracer sweep` starts one"
            raise InputError(f"There is no archive at {path}. {remedy}.")
        return Archive(path, create=False, read_only=read_only)

    def narrowed(self, archive: Archive, ids: list[str] | None) -> Filter:
        """The filter, held to the given ids and to the last so many."""
        wanted = self.wanted
        if wanted.finding:
            _check_code(archive, wanted.finding.strip().casefold())
        if ids:
            named = tuple(id for text in ids for id in _ids(archive, text))
            wanted = replace(wanted, ids=named)
        if self.last is not None:
            wanted = Filter(ids=tuple(archive.ids(wanted, descending=True, limit=self.last)))
        return wanted

    def matching(self, archive: Archive, ids: list[str] | None) -> Filter:
        """Like `narrowed`, for a command that needs at least one record."""
        wanted = self.narrowed(archive, ids)
        if not archive.count(wanted):
            raise InputError(f"No record of {archive.path} matches. `tracer list` shows them all.")
        return wanted


def _check_code(archive: Archive, code: str) -> None:
    """A slip must not pass for "no record has it". Codes that another release stored are fine."""
    known = [*KINDS, *get_args(Severity)]
    if code not in known and not archive.count(Filter(finding=code)):
        near = get_close_matches(code, known) + [each for each in known if code in each]
        hint = f"Did you mean {' or '.join(list(dict.fromkeys(near))[:3])}? " if near else ""
        raise InputError(f"There is no finding {code!r}. {hint}docs/findings.md lists the codes.")


def _ids(archive: Archive, text: str) -> range:
    match = _IDS.fullmatch(text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        hint = " An archive is named with --archive." if Path(text).suffix else ""
        raise InputError(f"{text} names no records. Give an id or a range, as in 7 or 10-20.{hint}")
    first, last = int(match[1]), int(match[2] or match[1])
    for id in (first, last):
        if not archive.count(Filter(ids=(id,))):
            raise InputError(f"{archive.path} has no record {id}. `tracer list` shows what it has.")
    return range(first, last + 1)


def _option(text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Which records", **more)


def _selection(
    archive: ArchiveOption = None,
    device: Annotated[str | None, _option("Part of the device's name or serial.", "TEXT")] = None,
    serial: Annotated[str | None, _option("The whole serial number.", "TEXT")] = None,
    since: Annotated[str | None, _option("From 2026-05-04 or 2026-05-04T13:30.", "TIME")] = None,
    until: Annotated[str | None, _option("Up to this time, or through this day.", "TIME")] = None,
    finding: Annotated[str | None, _option("A finding's code or severity.", "CODE")] = None,
    verdict: Annotated[Outcome | None, _option("The verdict.")] = None,
    search: Annotated[str | None, _option("Words in names, notes or source.", "TEXT")] = None,
    campaign: Annotated[str | None, _option("The campaign that took them.", "NAME")] = None,
    last: Annotated[int | None, _option("Only the last so many.", "N", min=1)] = None,
) -> ArchiveQuery:
    wanted = Filter(
        device=device,
        serial=serial,
        since=_time("--since", since, timedelta()),
        until=_time("--until", until, timedelta(days=1)),
        finding=finding,
        verdict=verdict,
        text=search,
        campaign=campaign,
    )
    for name, text in (("device", device), ("finding", finding), ("search", search)):
        if text is not None and not text.strip():  # an unset shell variable must not mean "all"
            raise InputError(f"--{name} is empty. Give it a text, or leave it out.")
    return ArchiveQuery(archive, wanted, last)


def _time(option: str, text: str | None, after_midnight: timedelta) -> datetime | None:
    if text is None:
        return None
    try:
        if len(text) <= len("2026-05-04"):
            return datetime.combine(date.fromisoformat(text), time()) + after_midnight
        return datetime.fromisoformat(text)
    except (ValueError, OverflowError):
        raise InputError(
            f"{option} {text}: write a day or a time as in 2026-05-04, 2026-05-04T13:30 "
            "or 2026-05-04T13:30+02:00."
        ) from None


# For a command with the parameter `selection: Selection`.
with_selection = option_group("selection", _selection)


@contextmanager
def chosen_records(
    sources: list[str] | None, selection: ArchiveQuery, options: Options, reading: ReadOptions
) -> Iterator[Sequence[Record]]:
    """The archive's records as they are stored, or the curves of files, analysed now."""
    paths = [Path(source) for source in sources or () if not _IDS.fullmatch(source)]
    if paths:
        if len(paths) < len(sources or ()) or selection != ArchiveQuery():
            raise InputError("Give either files or records of an archive, not both.")
        records = _analysed(paths, options, reading)
        yield records
        failed = [record for record in records if not record.ok]
        for record in failed:
            complain(f"{formatting.title(record)}: {with_options(record.findings[0])}")
        raise typer.Exit(1 if failed else 0)
    if options != Options() or reading != ReadOptions():
        raise InputError(
            "Records of an archive are given as they are stored, so the options for reading and "
            "analysis don't apply. Change them with `tracer reanalyze` first."
        )
    with selection.open() as archive:
        yield archive.records(selection.matching(archive, sources))


def _analysed(paths: list[Path], options: Options, reading: ReadOptions) -> list[Record]:
    from tracer.reading.files import iter_read
    from tracer.reading.folders import find_files
    from tracer.services.batch import analyze_many
    from tracer.system.workers import Workers

    measurements = (each for path in find_files(paths) for each in iter_read(path, reading))
    with Workers() as workers:
        return list(
            with_progress(analyze_many(measurements, options, executor=workers), prints=False)
        )
