"""`tracer run`: unattended outdoor testing."""

import shutil
import sys
import textwrap
from contextlib import suppress
from typing import Annotated

import typer

from tracer.archive.archive import Archive
from tracer.archive.rows import Event
from tracer.cli.common import ArchiveOption, JsonOption
from tracer.cli.tables import print_grid
from tracer.cli.wording import with_options
from tracer.output import formatting
from tracer.output.campaign_log import event_line, tally_grid
from tracer.records.record import Record
from tracer.records.summary import json_line, summary
from tracer.system.console import complain, say
from tracer.system.interrupts import stop_on_signals

_FAULTS = ("failed", "offline", "disk-full", "unwritable")


def command(
    campaign: Annotated[
        str,
        typer.Argument(
            metavar="NAME|FILE", help="A campaign file, or `simulated` for the example."
        ),
    ],
    archive: ArchiveOption = None,
    json: JsonOption = False,
) -> None:
    """Sweep modules on a schedule. Ctrl-C stops it safely; run it again to resume."""
    from tracer.campaign.file import load_campaign
    from tracer.campaign.runner import Listeners, Runner

    without_result = 0

    def show_record(record: Record, event: Event) -> None:
        nonlocal without_result
        without_result += not record.ok
        if json:
            say(json_line(summary(record)))
        if not (json and record.ok):
            (say if record.ok else complain)(_fitted(event_line(event, _in_brief(record))))

    listeners = Listeners(
        on_record=show_record,
        on_skip=lambda event: complain(_fitted(event_line(event))),
        on_notice=lambda text: complain(_fitted(text)),
    )
    with stop_on_signals() as stop:
        loaded = load_campaign(campaign, archive=archive)
        with Runner(loaded, listeners, stop=stop) as runner:
            with suppress(OSError):  # a campaign measures whether or not anyone can be told
                complain(f"Campaign {loaded.name}, into {loaded.archive}")
            ended = runner.run()
    tally = None
    if not json:
        with Archive(loaded.archive, read_only=True) as opened:
            tally = tally_grid(opened.tally(loaded.name))
    with suppress(OSError):
        complain(_last_word(ended=ended, did_anything=bool(runner.outcomes)))
    if tally is not None:
        with suppress(OSError):
            say()
            print_grid(tally)
    faults = without_result + runner.bench_faults
    faults += sum(runner.outcomes[outcome] for outcome in _FAULTS)
    raise typer.Exit(1 if ended and faults else 0)


def _last_word(*, ended: bool, did_anything: bool) -> str:
    if not ended:
        return "Stopped. Run the same command again to resume."
    if did_anything:
        return "The campaign has reached its end. `tracer trends` gives its results."
    return "The campaign is over. To run it again, change its end date, name or archive."


def _fitted(line: str) -> str:
    """A terminal would break the line within a number; a log file keeps it whole."""
    if not (sys.stdout and sys.stdout.isatty()):
        return line
    width = shutil.get_terminal_size().columns
    return textwrap.fill(
        line, width, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False
    )


def _in_brief(record: Record) -> str:
    if record.measured is None:
        return "" if record.measurement.failed else with_options(record.findings[0])
    parts = [
        "SIMULATED" if record.measurement.simulated else "",
        formatting.show("irradiance", record.conditions.irradiance),
        formatting.show("cell_temperature", record.conditions.cell_temperature),
        f"Pmp {formatting.show('p_mp', record.measured.p_mp)}",
        f"at STC {formatting.figure(record.stc, 'p_mp')}" if record.stc else "",
        *dict.fromkeys(each.code for each in record.findings if each.severity != "info"),
    ]
    return ", ".join(part for part in parts if part not in ("", formatting.UNKNOWN))
