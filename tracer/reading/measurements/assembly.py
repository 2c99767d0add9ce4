"""From the traces of a table and the facts about them to measurements."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitting.conditions import SensorReadings
from fitting.curve import Capture, Curve
from fitting.findings import Finding
from fitting.model import Array
from fitting.module import Module
from tracer.reading.curves import damage
from tracer.reading.curves.roles import Pair, is_translated
from tracer.reading.curves.table import CurveRows, CurveTable
from tracer.reading.layout import shapes
from tracer.reading.layout.shapes import Signs
from tracer.reading.measurements import scales
from tracer.reading.measurements.conditions import ConditionColumns
from tracer.reading.measurements.facts import CurveFacts, stated_time
from tracer.reading.measurements.scales import Scale
from tracer.reading.options import DateOrder, ReadOptions
from tracer.reading.words.headings import split_words
from tracer.reading.words.quantities import TEMPERATURES
from tracer.reading.words.vocabulary import TRANSLATED
from tracer.records.measurement import Measurement

_INVERTED = {
    "none": Signs(),
    "current": Signs(1, -1),
    "voltage": Signs(-1, 1),
    "both": Signs(-1, -1),
}
_VOTERS = 7  # the curves of a long table that decide its signs
_IN_LABEL = {
    "irradiance": re.compile(r"(?<![\d.,])(\d+(?:\.\d+)?) ?W[ /]?m\^?-?2", re.IGNORECASE),
    "cell_temperature": re.compile(r"(?<![\d.,])(-?\d+(?:\.\d+)?) ?(?:°|deg) ?C\b", re.IGNORECASE),
}


@dataclass(frozen=True)
class _Reading:
    """How the numbers of one pair of columns become volts and amperes."""

    signs: Signs
    voltage: Scale
    current: Scale
    power: float  # W or W/cm², roughly, of the largest curve
    area: float | None  # cm², that the columns imply
    words: str
    findings: tuple[Finding, ...]


class Assembler:
    """Makes the measurements of one table. `metadata` fills in the facts of a trace by index."""

    def __init__(
        self,
        table: CurveTable,
        metadata: Callable[[int, CurveFacts], None],
        date_order: DateOrder | None,
        options: ReadOptions,
    ) -> None:
        self._table, self._metadata, self._options = table, metadata, options
        self.conditions = ConditionColumns(table)
        self._date_order = options.date_order or self.conditions.date_order or date_order
        members: dict[Pair, list[int]] = {pair: [] for pair in table.pairs}
        for index, trace in enumerate(table.traces):
            members[trace.pair].append(index)
        self._readings = {pair: self._reading(pair, found) for pair, found in members.items()}

    def measurement(
        self, index: int, source: str, label: str | None, other_scan: Curve | None
    ) -> Measurement:
        """One trace, with all that is known of it."""
        trace = self._table.traces[index]
        reading = self._readings[trace.pair]
        stated = self._stated(index, label or "")
        data, findings = self._data(trace, stated)
        time = stated_time(stated, self._date_order)
        numbers = stated.numbers
        cells = numbers.get("cells")
        return Measurement(
            data=data,
            source=source,
            label=label,
            time=time,
            serial=stated.texts.get("serial"),
            module=Module(
                name=stated.texts.get("name"),
                cells=None if cells is None else int(cells),
                area=numbers.get("area"),
                alpha=numbers.get("alpha"),
                beta=numbers.get("beta"),
                gamma=numbers.get("gamma"),
                series=int(numbers.get("series", 1)),
                parallel=int(numbers.get("parallel", 1)),
            ),
            sensors=SensorReadings(
                irradiance=numbers.get("irradiance"),
                cell_temperature=numbers.get("cell_temperature"),
                back_temperature=numbers.get("back_temperature"),
                air_temperature=numbers.get("air_temperature"),
                reference_cell_temperature=numbers.get("reference_cell_temperature"),
            ),
            other_scan=other_scan,
            per_area=reading.current.unit.kind == "density" and "area" not in numbers,
            findings=(*findings, *reading.findings, *stated.remarks.values()),
            how_read=reading.words + self._how_timed(trace),
        )

    def curve(self, index: int) -> Curve | None:
        """Only the points of a trace, unless it is a capture."""
        data, _ = self._data(self._table.traces[index], self._stated(index, ""))
        return data if isinstance(data, Curve) else None

    def _facts(self, index: int) -> CurveFacts:
        stated = self.conditions.stated(self._table.traces[index])
        self._metadata(index, stated)
        return stated

    def _stated(self, index: int, label: str) -> CurveFacts:
        trace = self._table.traces[index]
        reading = self._readings[trace.pair]
        stated = self._facts(index)
        if reading.area is not None and "area" not in stated.numbers:
            stated.numbers["area"] = reading.area
            stated.remarks.pop("area", None)
        scales.settle_area(stated, reading.current.unit, reading.power)
        _add_label_conditions(stated, trace.pair, label)
        return stated

    def _reading(self, pair: Pair, members: list[int]) -> _Reading:
        traces = self._table.traces
        power = np.nan_to_num(np.abs(pair.voltage.values * pair.current.values))
        # The median, as a dark curve has its largest power in a few points far forward.
        sampled = members[:: 1 + len(members) // 200]
        sampled.sort(key=lambda index: -float(np.median(power[traces[index].rows])))
        votes = [_signs(traces[index]) for index in sampled[:_VOTERS]]
        signs = max(votes, key=votes.count)
        if self._options.invert is not None:
            signs = _INVERTED[self._options.invert]
        voltage, current = _points(traces[sampled[0]])
        size = scales.curve_size(signs.voltage * voltage, signs.current * current)
        stated = self._facts(sampled[0])
        volts = scales.voltage_scale(pair, size, stated, self._options)
        amperes = scales.current_scale(pair, size, volts.unit.scale, stated, self._options)
        return _Reading(
            signs,
            volts,
            amperes,
            size.p_mp * volts.unit.scale * amperes.unit.scale,
            scales.twin_area(pair) if self._options.current_unit is None else None,
            _in_words(pair, signs, volts, amperes),
            (*pair.findings, *scales.check_units(pair, size, volts, amperes, stated)),
        )

    def _data(self, trace: CurveRows, stated: CurveFacts) -> tuple[Curve | Capture, list[Finding]]:
        pair, reading = trace.pair, self._readings[trace.pair]
        unit = reading.current.unit
        area = stated.numbers.get("area")
        modules = stated.numbers.get("series", 1) * stated.numbers.get("parallel", 1)
        to_amperes = area * modules if area and unit.kind == "density" else 1.0
        voltage, current = _points(trace)
        voltage *= reading.signs.voltage * reading.voltage.unit.scale
        current *= reading.signs.current * unit.scale * to_amperes
        findings = list(trace.findings)
        known = np.isfinite(voltage + current + (0 if trace.seconds is None else trace.seconds))
        points = int(np.count_nonzero(known))
        if points < len(known):
            lost = np.flatnonzero(~known)
            findings += damage.lost_points((pair.voltage, pair.current), trace.rows, lost)
        if points < shapes.MIN_POINTS:
            findings.append(Finding("too-few-points", "error", too_few(points)))
        elif trace.seconds is not None:
            light = self.conditions.irradiance_samples(trace, known)
            data = Capture(trace.seconds[known], voltage[known], current[known], irradiance=light)
            return data, findings
        if points < len(known):
            voltage, current = voltage[known], current[known]
        if points >= shapes.MIN_POINTS:
            findings += _mend(voltage, current, _compliance(stated, unit.kind))
        return Curve(voltage, current), findings

    def _how_timed(self, trace: CurveRows) -> str:
        clock = self._table.clock
        if trace.seconds is None or clock is None:
            return ""
        unit = clock.heading.unit.symbol if clock.heading.unit else "s (assumed)"
        return f"; a raw capture, timed by {clock}" + (f" in {unit}" if clock.has_numbers else "")


def too_few(points: int) -> str:
    """The sentence for a curve that has too few points."""
    rows = {0: "No row has", 1: "Only 1 row has"}.get(points, f"Only {points} rows have")
    return f"{rows} both a voltage and a current, which is too few for a curve; check the export."


def _points(trace: CurveRows) -> tuple[Array, Array]:
    return trace.pair.voltage.values[trace.rows], trace.pair.current.values[trace.rows]


def _signs(trace: CurveRows) -> Signs:
    voltage, current = _points(trace)
    if trace.seconds is not None and np.isfinite(voltage + current).any():
        return shapes.find_capture_signs(voltage, current)
    return shapes.find_signs(voltage, current)


def _compliance(stated: CurveFacts, kind: str) -> float | None:
    """The current limit, in the unit that the curve is given in."""
    limit, density = stated.numbers.get("compliance"), stated.numbers.get("density_compliance")
    area = stated.numbers.get("area")
    if area is None:
        return density if kind == "density" else limit
    return limit or (density and density * area)


def _mend(voltage: Array, current: Array, limit: float | None) -> list[Finding]:
    # Most curves end at their smallest current, near zero, and need no closer look.
    last = current[np.argmax(voltage)]
    if limit is None and abs(last) < 0.1 * current.max():
        return []
    findings = [damage.with_restored_sign(voltage, current)]
    findings.append(damage.without_clipped(voltage, current, limit and abs(limit)))
    return [finding for finding in findings if finding]


def _add_label_conditions(stated: CurveFacts, pair: Pair, label: str) -> None:
    """A curve's own name outweighs what the file says of all its curves."""
    words = [] if label.isdigit() else split_words(label)
    for name, pattern in _IN_LABEL.items():
        if words and (match := pattern.search(label.replace("²", "2"))):
            stated.numbers[name] = float(match[1])
    if is_translated(pair) or "stc" in words:
        for name in TEMPERATURES:
            stated.numbers.pop(name, None)
        stated.numbers.update(irradiance=1000.0, cell_temperature=25.0)
        message = "The file calls this curve STC, so it is taken as at 1000 W/m² and 25 °C."
        stated.remarks["stc"] = Finding("already-translated", "info", message)
    elif pair.current.heading.words & TRANSLATED and "irradiance" in stated.numbers:
        message = (
            f"{pair.current} may already be translated to other conditions than the file's. "
            "If so, give that irradiance and temperature."
        )
        needs = ("irradiance", "temperature")
        stated.remarks["stc"] = Finding("already-translated", "warning", message, needs)


def _in_words(pair: Pair, signs: Signs, volts: Scale, amperes: Scale) -> str:
    block = pair.voltage.block
    turned = {1: "", -1: ", sign turned"}
    sheet = f"sheet “{block.grid.name}”, " if block.grid.name else ""
    first, last = (row + block.grid.passed + 1 for row in (block.first, block.last))
    rows = f"{block.grid.row_word}s {first} to {last}: "
    marks = "; decimal commas" if block.grid.dialect.marks == "," else ""
    return (
        f"{sheet}{rows if block.grid.keeps_rows else ''}"
        f"voltage from {pair.voltage} in {volts}{turned[signs.voltage]}; "
        f"current from {pair.current} in {amperes}{turned[signs.current]}{marks}"
    )
