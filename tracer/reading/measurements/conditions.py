"""Conditions that a table gives in columns of their own, beside each point."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from fitting.findings import Finding
from fitting.model import Array
from tracer.reading.curves.table import CurveRows, CurveTable
from tracer.reading.layout.columns import Column
from tracer.reading.measurements.facts import CurveFacts
from tracer.reading.words.dates import find_order
from tracer.reading.words.quantities import TEXTS, convert, fact_name, preference

_STEADY = 0.02  # the share by which the irradiance may move during a sweep


class ConditionColumns:
    """The columns of one table that state a fact."""

    def __init__(self, table: CurveTable) -> None:
        used = {column for pair in table.pairs for column in (pair.voltage, pair.current)}
        found: dict[str, list[Column]] = defaultdict(list)
        for column in table.columns:
            name = _name(column)
            if name and column not in used and (name in TEXTS or column.has_numbers):
                found[name].append(column)
        self.columns = [column for columns in found.values() for column in columns]
        self._chosen = {
            pair: {name: _own(columns, index, len(table.pairs)) for name, columns in found.items()}
            for index, pair in enumerate(table.pairs)
        }
        dated = [column for name in ("date", "time") for column in found.get(name, [])]
        self.date_order = find_order(c.text(t.rows[0]) for c in dated for t in table.traces)

    def stated(self, trace: CurveRows) -> CurveFacts:
        """The facts in the rows of one trace."""
        stated = CurveFacts()
        for name, column in self._chosen[trace.pair].items():
            if name in TEXTS:
                text = column.text(trace.rows[0])
                # A "sample" that changes from row to row is a count, not a name.
                if text and (name in ("date", "time") or column.text(trace.rows[-1]) in (text, "")):
                    stated.texts[name] = text
            else:
                _add_number(stated, name, column, column.values[trace.rows])
        if trace.seconds is not None:
            stated.remarks.pop("unsteady", None)  # the samples go with the capture
        return stated

    def irradiance_samples(self, trace: CurveRows, kept: NDArray[np.bool_]) -> Array | None:
        """The irradiance at each sample of a capture, in W/m², if it was recorded."""
        column = self._chosen[trace.pair].get("irradiance")
        unit = column.heading.unit if column else None
        if column is None or unit is None or unit.kind != "irradiance":
            return None
        samples: Array = column.values[trace.rows][kept] * unit.scale
        return samples if np.isfinite(samples).all() and np.ptp(samples) > 0 else None


def _name(column: Column) -> str | None:
    name = fact_name(column.heading)
    if name == "time" and column.has_numbers:
        if column.heading.text == "T" and not (np.diff(column.values) > 0).all():
            return "cell_temperature"
        return "date" if column.values[0] > 1e9 else None  # else it counts from the sweep's start
    return name


def _own(columns: list[Column], index: int, pairs: int) -> Column:
    """The column of one pair, where each pair has its own; otherwise the best."""
    if len(columns) == pairs > 1:
        return columns[index]
    return min(columns, key=lambda column: preference(column.heading))


def _add_number(stated: CurveFacts, name: str, column: Column, values: Array) -> None:
    reading = float(values[0])
    if not (values == reading).all():
        values = values[np.isfinite(values)]
        if len(values) == 0:
            stated.pass_over(name, f"column {column}", "it has no number for this curve")
            return
        reading = float(np.median(values))
        low, high = np.percentile(values, [5, 95])
        if name == "irradiance" and high - low > _STEADY * abs(reading) > 0:
            message = (
                f"{column} moved by {(high - low) / abs(reading):.0%} during the sweep, which "
                "distorts the curve. Measure again under steady light."
            )
            stated.remarks["unsteady"] = Finding("unsteady-irradiance", "warning", message)
    value = convert(name, reading, column.heading.unit, column.heading)
    if value is not None:
        stated.numbers[name] = value
        return
    if column.heading.unit is None:
        stated.bare[name] = reading
    why = "its unit is not given" if column.heading.unit is None else "it can't be true"
    stated.pass_over(name, f"{column} of {reading:g}", why)
