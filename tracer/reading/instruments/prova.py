"""The logs of the PROVA 200, 210 and 1011: for each sample its keys, and then its points."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from tracer.reading.instruments.parts import Keys, Part, find_rows, read_parts, reported
from tracer.reading.layout.grid import Grid
from tracer.reading.options import ReadOptions
from tracer.reading.words.dates import find_order
from tracer.records.measurement import Measurement

_FIGURES = {"v_oc": "^vopen", "i_sc": "^ishort", "v_mp": "^vmax", "i_mp": "^imax", "p_mp": "^pmax"}


def read(grids: list[Grid], source: str, options: ReadOptions) -> Iterator[Measurement] | None:
    """One curve for each sample. Its number is the curve's label, and names no device."""
    parts, days = [], []
    for grid in grids:
        starts = find_rows(grid, r"^\W*sample (?:no|number)\b")
        for start, stop in pairwise([*starts, len(grid)]):
            sample = grid.part(start + 1, stop)
            if len(find_rows(sample, r"^\W*vopen")) != 1:
                return None
            keys = Keys((grid.cells(row) for row in range(start, stop) if grid.texts[row]), grid)
            channel = keys.text("^channel")
            details = {
                "location": channel and f"Channel {channel}",
                "reported": reported(keys.figures(_FIGURES)),
            }
            days += keys.texts("^date")
            parts.append(Part(sample, label=keys.text("^sample"), details=details))
    options = replace(options, date_order=options.date_order or find_order(days))
    return read_parts("PROVA log", parts, source, options) if parts else None
