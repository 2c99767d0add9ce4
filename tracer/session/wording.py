"""Words for the window."""

import re
from dataclasses import fields
from pathlib import PurePath

from tracer.output.formatting import UNKNOWN, DisplayRow, DisplayTable
from tracer.reading.options import ReadOptions
from tracer.records.record import Record

_CONDITIONS = re.compile(r" \(--(irradiance|temperature)[^)]*\)")
_QUOTED = re.compile(r"`([^`]+)`")
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(%|°C|[mk]?[VAWΩ])(\W|$))")
_READING = {
    field.name.replace("_", "-"): f"“{field.name.replace('_', ' ').capitalize()}”"
    for field in fields(ReadOptions)
}
_CONTROLS = _READING | {
    "module": "a module",
    "cells": "the cells in the datasheet form",
    "area": "the area in the datasheet form",
    "alpha": "α in the datasheet form",
    "beta": "β in the datasheet form",
    "gamma": "γ in the datasheet form",
    "series": "“In series”",
    "parallel": "“Parallel”",
    "age": "“Age”",
    "irradiance": "the irradiance",
    "temperature": "the cell temperature",
    "back-temperature": "the back's temperature",
    "air-temperature": "the air's temperature",
    "irradiance-from-isc": "“From Isc”",
    "point": "“tracer calibrate --point”",
    "method": "“Method”",
    "procedure": "“To STC”",
}


def without_options(message: str) -> str:
    """A message that names the window's controls where it named the command line's options."""
    if _CONDITIONS.search(message):
        message = _CONDITIONS.sub("", message) + " Type what is missing under Conditions."
    if any(f"--{name}" in message for name in _READING):
        message += " See File → Open with options."
    message = _QUOTED.sub(r"“\1”", message)
    message = message.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    message = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", message)
    return re.sub(
        r"(?<![\w-])--([a-z-]+)", lambda found: _CONTROLS.get(found[1], found[0]), message
    )


def short_name(record: Record) -> str:
    """Enough to tell a curve from its neighbours."""
    measurement = record.measurement
    if record.id is not None:
        parts = [f"No. {record.id}", measurement.serial or measurement.label]
    else:
        parts = [PurePath(measurement.source).name, measurement.label, measurement.serial]
    return " · ".join(filter(None, parts))


def provenance(record: Record) -> str:
    """When, where and of what."""
    measurement, module = record.measurement, record.module
    source = PurePath(measurement.source).name if measurement.how_read else measurement.source
    wired = module.series * module.parallel > 1
    parts = [
        f"{measurement.time:%Y-%m-%d %H:%M:%S}" if measurement.time else None,
        source if record.id is not None else None,
        module.name,
        f"{module.series} in series × {module.parallel} parallel" if wired else None,
    ]
    return " · ".join(filter(None, parts))


def with_units_in_labels(grid: DisplayTable) -> DisplayTable:
    """A narrower table: a unit that all figures of a row share is written once."""

    def narrowed(row: DisplayRow) -> DisplayRow:
        units = {cell.rpartition(" ")[2] for cell in row.cells if cell != UNKNOWN}
        if len(units) != 1:
            return row
        unit = units.pop()
        return DisplayRow(
            f"{row.label}, {unit}", tuple(c.removesuffix(f" {unit}") for c in row.cells)
        )

    return DisplayTable(grid.headings, tuple(map(narrowed, grid.rows)))


def shortened(text: str, most: int) -> str:
    """Both ends of a text: names differ at their start, and serial numbers at their end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
