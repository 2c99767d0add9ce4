"""The options that choose records of an archive."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

import typer

from fitting.results import Outcome
from tracer.archive.rows import Filter
from tracer.cli.common import ArchiveOption, option_group
from tracer.errors import InputError
from tracer.services.selection import ArchiveQuery

IdsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="ID", help="Records, such as 7 or 10-20.")
]


def _option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Which records", **more)


def _selection(
    archive: ArchiveOption = None,
    device: Annotated[str | None, _option("Part of the device's name or serial.", "TEXT")] = None,
    serial: Annotated[str | None, _option("The whole serial number.", "TEXT")] = None,
    since: Annotated[str | None, _option("From 2026-05-04 or 2026-05-04T13:30.", "TIME")] = None,
    until: Annotated[str | None, _option("Up to this time, or through this day.", "TIME")] = None,
    finding: Annotated[str | None, _option("A finding's code or severity.", "CODE")] = None,
    verdict: Annotated[Outcome | None, _option("The verdict.")] = None,
    search: Annotated[str | None, _option("Words in labels, findings or verdict.", "TEXT")] = None,
    campaign: Annotated[str | None, _option("The campaign that took them.", "NAME")] = None,
    job: Annotated[str | None, _option("The job that they belong to.", "NAME")] = None,
    location: Annotated[str | None, _option("This place and all below it.", "PATH")] = None,
    accepted: Annotated[
        bool | None, _option("By the decision rule.", None, "--accepted/--rejected")
    ] = None,
    simulated: Annotated[
        bool | None, _option("Only simulated ones, or none of them.", None, "--simulated/--real")
    ] = None,
    voided: Annotated[bool, _option("The voided ones instead.", None, "--voided")] = False,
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
        job=job,
        location=location,
        accepted=accepted,
        simulated=simulated,
        voided=voided,
    )
    texts = {"device": device, "finding": finding, "search": search, "job": job}
    for name, text in (texts | {"location": location and location.strip("/\\ ")}).items():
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
