"""Curves that run along rows, turned so that the general reader finds them in columns."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby, zip_longest

import numpy as np

from tracer.reading.layout.grid import Grid
from tracer.reading.options import ReadOptions
from tracer.reading.words.cells import TEXT
from tracer.reading.words.headings import parse_heading
from tracer.reading.words.quantities import fact_name

MIN_WIDTH = 6  # numbers in a row that is an axis of a curve
_LEAD = 6  # cells that may name such a row
_HEADER_ROWS = 50
_COUNT_WORDS = frozenset(("pairs", "points", "npts"))
_LIST = re.compile(r"\[[^\[\]]+\]")

Rows = Iterator[Iterable[str]]
Axes = tuple[list[str], list[str]]  # voltages and currents, or the headings of both


def tabbed(rows: Iterable[Iterable[str]]) -> str:
    """Cells as lines of tab-separated text."""
    clean = str.maketrans('\t\r\n"', "   '")
    return "".join("\t".join(cell.translate(clean) for cell in row) + "\n" for row in rows)


def turned(grid: Grid, options: ReadOptions, *, by_shape: bool) -> Grid | None:
    """The sheet with its long rows as columns, or None if it has no such rows."""
    rows = _one_curve_to_a_row(grid)
    if rows is None:
        long = np.flatnonzero(grid.numbers >= MIN_WIDTH)
        if by_shape or options.voltage_column is not None:
            likely = 0 < len(long) <= grid.numbers.max()
        else:
            likely = any(parse_heading(_name(grid, row)[0]).is_voltage for row in long[:200])
        if not likely:
            return None
        rows = _transposed(grid)
    return Grid(tabbed(rows), options, name=grid.name, separator="\t", keeps_rows=False)


def _name(grid: Grid, row: int) -> tuple[str, int]:
    """The text that leads a row, and the count of its cells."""
    texts = np.flatnonzero(grid.row_values(row)[:_LEAD] == TEXT)
    lead = int(texts[-1]) + 1 if len(texts) else 0
    return " ".join(grid.cells(row)[:lead]) if lead else "", lead


def _transposed(grid: Grid) -> Rows:
    filled = np.flatnonzero(grid.numbers + grid.texts).tolist()
    for long, group in groupby(filled, lambda row: grid.numbers[row] >= MIN_WIDTH):
        if not long:
            yield from map(grid.cells, group)
            continue
        columns = []
        for row in group:
            name, lead = _name(grid, row)
            columns.append([name, *grid.cells(row)[lead:]])
        yield ["next curves:"]  # keeps the rows above from being taken for headings
        yield from zip_longest(*columns, fillvalue="")


def _one_curve_to_a_row(grid: Grid) -> Rows | None:
    """A long table for one in which each row holds a curve's conditions and all its points."""
    for row in np.flatnonzero(grid.texts[: min(len(grid) - 1, _HEADER_ROWS)] >= 2).tolist():
        names = grid.cells(row)
        while not names[-1].strip():
            names.pop()
        headings = list(map(parse_heading, names))
        voltages = [column for column, heading in enumerate(headings) if heading.is_voltage]
        currents = [column for column, heading in enumerate(headings) if heading.is_current]
        if headings[-1].words & _COUNT_WORDS and _is_counted(grid, row + 1, len(names)):
            facts = list(map(fact_name, headings))
            v_oc = facts.index("v_oc") if "v_oc" in facts else None
            points = partial(_counted, grid, len(names), v_oc)
            return _long_table(grid, row, names, ["Voltage (V)", "Current (A)"], points)
        listed = bool(voltages) and _LIST.fullmatch(grid.cell(row + 1, voltages[0]))
        if len(voltages) == len(currents) >= (1 if listed else MIN_WIDTH):
            axes = [
                re.sub(r"_?\d+(?![\d)\]])", "", names[c[0]], count=1) for c in (voltages, currents)
            ]
            points = partial(_picked, grid, voltages, currents)
            return _long_table(grid, row, names, axes, points)
    return None


def _is_counted(grid: Grid, row: int, named: int) -> bool:
    values = grid.row_values(row)
    return len(values) > named and np.isfinite(values[named:]).sum() == 2 * values[named - 1]


def _counted(grid: Grid, named: int, v_oc: int | None, row: int) -> Axes:
    """The count n, then n currents and n voltages, or the reverse if the row's Voc says so."""
    if not _is_counted(grid, row, named):
        return [], []
    values, half = grid.row_values(row), int(grid.row_values(row)[named - 1])
    cells = grid.cells(row)[named:]
    first, second = cells[:half], cells[half : 2 * half]
    if v_oc is not None and half:
        tops = values[named:][: 2 * half].reshape(2, half).max(axis=1)
        if np.isfinite([*tops, values[v_oc]]).all() and np.abs(tops - values[v_oc]).argmin() == 0:
            return first, second
    return second, first


def _picked(grid: Grid, voltages: list[int], currents: list[int], row: int) -> Axes:
    """The points under V1, V2, … and I1, I2, …, or those of a list in one cell."""
    cells = dict(enumerate(grid.cells(row)))
    axes = [[cells.get(column, "") for column in columns] for columns in (voltages, currents)]
    if len(voltages) == 1:
        axes = [re.findall(r"[^\s,;\[\]]+", axis[0]) for axis in axes]
    return (axes[0], axes[1]) if len(axes[0]) == len(axes[1]) else ([], [])


def _long_table(
    grid: Grid, header: int, names: list[str], axes: list[str], points: Callable[[int], Axes]
) -> Rows:
    headings = list(map(parse_heading, names))
    kept = [column for column, heading in enumerate(headings) if fact_name(heading)]
    yield from map(grid.cells, range(header))
    yield ["curve", *(names[column] for column in kept), *axes]
    rows = np.flatnonzero(grid.numbers + grid.texts >= 2)
    for number, row in enumerate(rows[rows > header].tolist(), 1):
        cells = dict(enumerate(grid.cells(row)[: len(names)]))
        conditions = [cells.get(column, "") for column in kept]
        # A row that was cut short stays, as a curve with no points.
        for point in list(zip(*points(row), strict=True)) or [("", "")]:
            yield [str(number), *conditions, *point]
