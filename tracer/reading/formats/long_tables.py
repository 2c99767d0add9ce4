"""A long table of many curves, read a part at a time so that its size does not matter."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from tracer.errors import InputError
from tracer.reading.curves.table import opposite_scans
from tracer.reading.formats.delimited import as_grid
from tracer.reading.instruments import read_grids
from tracer.reading.measurements.conditions import ConditionColumns
from tracer.reading.measurements.sheets import Sheet, find_sheets, measurements
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Measurement

PART = 4_000_000  # bytes
_MIN_CURVES = 8  # in a part


def read_in_parts(
    file: BinaryIO, size: int, source: str, options: ReadOptions
) -> Iterator[Measurement]:
    """The curves of a text file of `size` bytes.

    Each part is read under the file's head, and its last curves, which may be unfinished, wait
    for the next. From a part on that can't be judged alone, the rest is read at once.
    """
    head, rows, passed = b"", b"", 0
    parts = _ends_in_points(file, size, options)
    while parts and size - file.tell() > 2 * PART:
        rows += file.read(PART) + file.readline(PART)
        text = head + rows
        sheet = _long_table(text, passed, options)
        found = list(measurements([sheet], source, options)) if sheet else []
        if sheet is None or any(f.code == "date-ambiguous" for m in found for f in m.findings):
            break
        (table,) = sheet.tables
        # A name's scans wait together, and so do opposite scans under two names.
        labels = [trace.label for trace in table.traces]
        partners = opposite_scans(labels)
        done = len(labels) - 1
        while done and (
            table.traces[done - 1].group == table.traces[done].group
            or partners.get(done - 1) == done
        ):
            done -= 1
        if done == 0:
            break
        yield from found[:done]
        first, waiting = table.block.first, int(table.block.rows[table.traces[done].rows[0]])
        *above, rows = text.split(b"\n", waiting)
        head = b"".join(line + b"\n" for line in above[:first])
        passed += waiting - first
        order = options.date_order or ConditionColumns(table).date_order
        options = replace(options, date_order=order)
        del above, found, sheet, table, text
    yield from read_grids([as_grid(head + rows + file.read(), options, passed)], source, options)


def _ends_in_points(file: BinaryIO, size: int, options: ReadOptions) -> bool:
    """Whether nothing stands under the table, where it might be about all the curves."""
    file.seek(size - min(size, PART // 100))
    lines = file.read().rstrip().split(b"\n")[1:]
    file.seek(0)
    try:
        grid = as_grid(b"\n".join(lines), options)
    except InputError:
        return False
    return bool(np.ptp(grid.widths) == 0 and np.ptp(grid.texts) == 0)


def _long_table(text: bytes, passed: int, options: ReadOptions) -> Sheet | None:
    """The part, if it is one table with units, and names that follow one another."""
    try:
        (sheet,) = find_sheets([as_grid(text, options, passed)], options)
    except InputError:
        return None  # the whole may make sense
    table, grid = sheet.tables[0], sheet.grid
    pair, traces = table.pairs[0], table.traces
    lines_agree = grid.keeps_rows and len(grid) == text.count(b"\n") and text.endswith(b"\n")
    alone = len(sheet.tables) == len(table.pairs) == 1 and table.block.last == len(grid) - 1
    volts = pair.voltage.heading.unit or options.voltage_unit
    units = volts and (pair.current.heading.unit or options.current_unit)
    named = len({trace.label for trace in traces if trace.group}) == len(traces) >= _MIN_CURVES
    in_turn = all(a.rows[-1] < b.rows[0] for a, b in pairwise(traces))
    return sheet if lines_agree and alone and units and named and in_turn else None
