"""The CSV files of oscilloscopes: Keysight, PicoScope, Rigol, Siglent and Tektronix.

Their channels have numbers for names and are all in volts, so the capacitor's law has to tell
which of them is the voltage and which the current.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from fitting.findings import Finding
from fitting.model import Array
from tracer.errors import InputError
from tracer.reading.curves.roles import Pair
from tracer.reading.curves.table import curve_table
from tracer.reading.instruments.parts import Keys
from tracer.reading.layout.blocks import NumberBlock
from tracer.reading.layout.columns import Column, block_columns, listed, required_column
from tracer.reading.layout.grid import Grid
from tracer.reading.layout.shapes import finite
from tracer.reading.measurements.sheets import Sheet, measurements, read_sheets
from tracer.reading.options import BOTH_COLUMNS, ReadOptions
from tracer.reading.words.headings import Heading, parse_heading
from tracer.reading.words.units import VOLT, Unit, parse_unit
from tracer.records.measurement import Measurement

_UNIT = r"[ _]*[(\[]?(?P<unit>[mµμun]?(?:[vas]|volts?|amp\w*|seconds?))?[)\]]?"
_CHANNEL = re.compile(rf"(?i)(?P<name>(?:ch|c|channel|kanal|canal) ?[1-8a-h]|[1-8]){_UNIT}")
_CLOCK = re.compile(rf"(?i)(?:x|x-axis|source|time|zeit|temps|tiempo|tempo|){_UNIT}")
_SECOND = Unit("time", "s")
_HEAD_ROWS = 40
_FEWEST_SAMPLES = 40
_PARTS = (24, 96, 384, 1536)  # into which a record is cut, as the charge may be a small part of it
_LEAST_AGREEMENT = 0.8  # correlation of dV/dt with I; exchanged channels stay below it


@dataclass(frozen=True, eq=False)
class _SampleTimes(Column):
    """The clock of a file that gives only the time between its samples."""

    increment: float = 1.0

    @cached_property
    def values(self) -> Array:
        return self.increment * np.arange(len(self.block.rows), dtype=np.float64)


def read(grids: list[Grid], source: str, options: ReadOptions) -> Iterator[Measurement] | None:
    """One capture for each charge in the record."""
    grid = grids[0]
    found = None if len(grids) > 1 else _side_by_side(grid) or _under_headings(grid)
    if found is None:
        return None
    columns, clock, channels = found
    if options.time_column is not None:
        clock = required_column(columns, "time", options.time_column)
    pair, is_charge = _roles(columns, channels, options)
    if pair is None:
        try:  # another kind of load may have swept a curve, which its shape then shows
            return iter(list(read_sheets(grids, source, options)))
        except InputError:
            raise _no_charge(channels) from None
    pair = _with_units(replace(pair, time=clock), options)
    if is_charge:
        options = replace(options, time_column=clock.index + 1)
    others = [c for c in columns if c.index != clock.index and c not in channels]
    used = [clock, pair.voltage, pair.current, *(c for c in others if c.heading.quantity)]
    table = curve_table(clock.block, used, [pair], options)
    return (
        replace(each, how_read=f"oscilloscope record; {each.how_read}")
        for each in measurements([Sheet(grid, [table])], source, options)
    )


_Layout = tuple[list[Column], Column, list[Column]]  # all columns, the clock, and the channels


def _under_headings(grid: Grid) -> _Layout | None:
    """A row that names the channels, perhaps a row of units, and then the samples."""
    if (found := _header(grid)) is None:
        return None
    row, first, cells, names = found
    units = [cell.strip() for cell in grid.cells(row + 1)] if first > row + 1 else []
    units += [""] * len(cells)
    headings = [parse_heading(cell) for cell in cells]
    if any(h.is_voltage or h.is_current for at, h in enumerate(headings) if at not in names):
        return None  # the curve has columns of its own, and the channels are other sensors
    for order, (at, name) in enumerate(names.items()):
        unit = parse_unit(units[at]) or parse_unit(name["unit"] or "")
        headings[at] = Heading(cells[at], unit=unit or _vertical_unit(grid, row, order))
    rows = first + np.flatnonzero(grid.numbers[first:])
    if np.count_nonzero((grid.texts * (grid.numbers == 0))[first : rows[-1]]):
        return None  # several tables, which the general reader tells apart
    columns = block_columns(NumberBlock(grid, rows, tuple(headings), row))
    clock = _clock(columns, cells, units) or _sample_times(columns[0], cells, units, row)
    return None if clock is None else (columns, clock, [columns[at] for at in names])


def _header(grid: Grid) -> tuple[int, int, list[str], dict[int, re.Match[str]]] | None:
    """The row of channels' names, the first row of samples, the row's cells, and the names."""
    for row in range(min(len(grid) - _FEWEST_SAMPLES, _HEAD_ROWS)):
        cells = [cell.strip() for cell in grid.cells(row)]
        names = {at: name for at, cell in enumerate(cells) if (name := _CHANNEL.fullmatch(cell))}
        # Only Keysight heads its channels with bare numbers.
        named = "x-axis" in cells or not all(name["name"].isdigit() for name in names.values())
        data = [r for r in range(row + 1, row + 4) if grid.numbers[r] and not grid.texts[r]]
        again = any(_CHANNEL.fullmatch(cell) for cell in grid.cells(row + 1) if cell[:1].isalpha())
        if names and named and data and not again:
            return row, data[0], cells, names
    return None


def _vertical_unit(grid: Grid, header: int, order: int) -> Unit:
    """From a row such as "Vertical Units,V,A" or "Vertical Units,CH1:V,CH2:A"."""
    for cells in map(grid.cells, range(header)):
        if cells and cells[0].lower().startswith("vertical unit"):
            units = list(filter(None, (parse_unit(cell.split(":")[-1]) for cell in cells[1:])))
            return units[order] if order < len(units) else VOLT
    return VOLT


def _clock(columns: list[Column], cells: list[str], units: list[str]) -> Column | None:
    """The column of times, unless the file only counts its samples or has no such column."""
    for column, cell, under in zip(columns, cells, units, strict=False):
        named = _CLOCK.fullmatch(cell)
        if named and under.lower() != "sequence" and np.isfinite(column.values).any():
            unit = parse_unit(under) or parse_unit(named["unit"] or "") or _SECOND
            name = under if cell.lower() in ("", "source") else cell
            return replace(column, heading=Heading(name, "time", unit))
    return None


def _sample_times(first: Column, cells: list[str], units: list[str], header: int) -> Column | None:
    """From the time between samples, which stands under its name, after it, or further up."""
    grid = first.block.grid
    pairs = [*zip(cells, units, strict=False), *(cell.split("=") for cell in cells)]
    keys = Keys([*pairs, *map(grid.cells, range(header))], grid)
    if not (step := keys.number("^(?:increment|tinc|sample interval)")):
        return None
    return _SampleTimes(first.block, first.index, Heading("Increment", "time", _SECOND), None, step)


def _side_by_side(grid: Grid) -> _Layout | None:
    """Tektronix's older layout: for each channel a key, its value, a gap, the time and a sample."""
    if len(grid) < _FEWEST_SAMPLES or grid.numbers[0] < 3:
        return None
    starts = [at for at, cell in enumerate(grid.cells(0)) if cell.strip() == "Record Length"]
    if not starts:
        return None
    headings = [Heading()] * (starts[-1] + 5)
    for number, at in enumerate(starts, 1):
        keys = Keys((grid.cells(row)[at : at + 2] for row in range(_HEAD_ROWS)), grid)
        unit = parse_unit(keys.text("^vertical unit") or "") or VOLT
        headings[at + 3] = Heading("Time", "time", _SECOND)
        headings[at + 4] = Heading(keys.text("^source") or f"CH{number}", unit=unit)
    columns = block_columns(NumberBlock(grid, np.flatnonzero(grid.numbers), tuple(headings)))
    return columns, columns[starts[0] + 3], [columns[at + 4] for at in starts]


def _roles(
    columns: list[Column], channels: list[Column], options: ReadOptions
) -> tuple[Pair | None, bool]:
    """The voltage and the current, and whether they are those of a capacitor's charge."""
    wanted = {"voltage": options.voltage_column, "current": options.current_column}
    voltage, current = (
        None if name is None else required_column(columns, role, name)
        for role, name in wanted.items()
    )
    channels = [channel for channel in channels if channel.has_numbers]
    choices = [
        Pair(*pair)
        for pair in permutations(dict.fromkeys([*channels, *filter(None, (voltage, current))]), 2)
        if voltage in (None, pair[0]) and current in (None, pair[1])
    ]
    in_amperes = [pair for pair in choices if (pair.current.heading.unit or VOLT).kind == "current"]
    choices = in_amperes or choices
    scores = [_agreement(*finite(pair.voltage.values, pair.current.values)) for pair in choices]
    if max(scores, default=0.0) < _LEAST_AGREEMENT:
        return choices[0] if len(choices) == 1 else None, False
    pair = choices[int(np.argmax(scores))]
    if len(choices) == 1:
        return pair, True
    message = (
        f"Judging by their shapes, {pair.voltage} is the voltage and {pair.current} the current. "
        "If not, name the two columns."
    )
    guessed = Finding("columns-guessed", "info", message, BOTH_COLUMNS)
    return replace(pair, findings=(guessed,)), True


def _agreement(voltage: Array, current: Array) -> float:
    """How well I = C·dV/dt holds, from 0 to 1, whatever the channels' signs, scales and offsets."""
    best = 0.0
    for count in (count for count in _PARTS if count <= len(voltage)):
        v, i = (x[: len(x) // count * count].reshape(count, -1).mean(1) for x in (voltage, current))
        # A running median drops the jumps at the closing, and the surge.
        rate, flow = (
            np.median(np.lib.stride_tricks.sliding_window_view(x, 5), axis=1)
            for x in (np.diff(v), i[1:] + i[:-1])
        )
        # The discharge need not pass through the current probe, so one direction is enough.
        for part in (rate, rate.clip(min=0), rate.clip(max=0)):
            if np.ptp(part) > 0 and np.ptp(flow) > 0:
                best = max(best, abs(float(np.corrcoef(part, flow)[0, 1])))
    return best


def _with_units(pair: Pair, options: ReadOptions) -> Pair:
    """A current in volts is taken as 1 A for each, unless an option says more."""
    heading = pair.current.heading
    given = options.current_scale is not None or options.current_unit is not None
    if given or heading.unit is None or heading.unit.kind != "voltage":
        return pair
    message = (
        f"{pair.current} is in volts, and was taken as 1 A for each volt. If the probe or the "
        "shunt has another ratio, every current and power is wrong by it: give the amperes for "
        "each volt."
    )
    unit = Unit("current", f"{heading.unit.symbol} at 1 V/A", heading.unit.scale)
    current = replace(pair.current, heading=replace(heading, unit=unit))
    assumed = Finding("unit-assumed", "warning", message, ("current_scale",))
    return replace(pair, current=current, findings=(*pair.findings, assumed))


def _no_charge(channels: list[Column]) -> InputError:
    if len(channels) < 2:
        return InputError(
            f"This oscilloscope record has only one channel, {listed(channels)}, and a curve needs "
            "a voltage and a current. Save both in one file, or paste the two files side by side."
        )
    return InputError(
        f"No two channels of this oscilloscope record ({listed(channels)}) show a capacitor "
        "charging, so nothing tells the voltage from the current. Name the two columns.",
        needs=BOTH_COLUMNS,
    )
