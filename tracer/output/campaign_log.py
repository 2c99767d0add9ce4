"""A campaign's log in words and tables, for the terminal, the window and the report."""

from collections.abc import Mapping

from tracer.archive.rows import Event
from tracer.output.formatting import DisplayRow, DisplayTable

OUTCOMES = {
    "stored": "Stored",
    "low-irradiance": "Too dim",
    "unsteady": "Unsteady",
    "failed": "Failed",
    "offline": "Offline",
    "disk-full": "Disk full",
    "missed": "Missed",
}


def tally_grid(tally: Mapping[tuple[str, str], int]) -> DisplayTable:
    """What became of the due sweeps, from counts by module and outcome."""
    modules = sorted({module for module, _ in tally})
    shown = [key for key in OUTCOMES if key == "stored" or any((m, key) in tally for m in modules)]
    rows = []
    for module in modules:
        counts = [tally.get((module, outcome), 0) for outcome in shown]
        rows.append(DisplayRow(module, tuple(f"{count:,}" for count in (sum(counts), *counts))))
    return DisplayTable(("Due", *(OUTCOMES[outcome] for outcome in shown)), tuple(rows))


def event_line(event: Event, detail: str = "") -> str:
    words = " ".join(filter(None, (detail, *event.reason.split())))
    return f"{event.due:%Y-%m-%d %H:%M:%S} UTC  {event.module}  {event.outcome}  {words}".rstrip()
