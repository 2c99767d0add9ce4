"""Which of a device's sweeps counts."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from tracer.archive.rows import seconds


def latest_sweeps(lines: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of records' summaries, each device's latest valid one, or else its latest.

    A device is a location, or else a serial number, in one job. Voided records are left out.
    """
    best: dict[object, tuple[tuple[bool, float], dict[str, Any]]] = {}
    for number, line in enumerate(lines):
        if line["voided"] is not None:
            continue
        name = (line["location"] or line["serial"] or "").casefold() or number
        key = (line["job"] or "").casefold(), line["simulated"], name
        rank = line["ok"], seconds(datetime.fromisoformat(line["time"])) if line["time"] else 0.0
        if key not in best or rank >= best[key][0]:
            best[key] = rank, line
    return [line for _, line in best.values()]
