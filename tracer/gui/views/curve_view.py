"""The I-V and P-V curves: live, with all that the analysis adds, or several over each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from drivers.samples import Block
from fitting.curve import Curve
from tracer.gui.widgets.basic import STRETCH, Line, column, pill, row
from tracer.gui.widgets.legend import Key, Legend
from tracer.gui.widgets.plot import DASH_DOT, DASHED, DOTTED, SERIES, Plot, Stroke, ratio_for, span
from tracer.output import formatting
from tracer.records.record import Record
from tracer.session.lines import layers_of, live_curve, measured_line, stc_line
from tracer.session.preferences import Preferences
from tracer.session.wording import short_name


@dataclass(frozen=True)
class Layer:
    text: str
    stroke: Stroke
    tip: str


LAYERS = {
    "measured": Layer("Measured", Stroke("blue", 3.0), "The current as it was measured"),
    "power": Layer("Power", Stroke("orange"), "The measured power, on the right axis"),
    "fit": Layer("Fit", Stroke("text", 1.2, (4, 4)), "The single-diode model"),
    "stc": Layer("STC", Stroke("green"), "The curve translated to 1,000 W/m² and 25 °C"),
    "expected": Layer(
        "Expected", Stroke("purple", 2.0, DASHED), "The datasheet's curve in this light and heat"
    ),
    "ideal": Layer(
        "Ideal",
        Stroke("muted", 2.0, DOTTED),
        "The fitted diode without series and shunt losses; the thin line has an ideality of 1",
    ),
    "tangents": Layer(
        "Tangents", Stroke("muted", 1.2, DASH_DOT), "The slopes at short and at open circuit"
    ),
}
_ON_AT_FIRST = ["measured", "power", "fit", "stc"]
_MARKED = ("measured", "power", "stc")  # with their maximum power points
_FEW_POINTS = 150  # so few are drawn as dots: a line would claim what lies between them
_POWER_HEIGHT = 0.8  # of Isc, at the most, so that the power's peak stays under the current
_LABEL_HEIGHT = 0.11  # of the current's axis
_BEYOND = 0.15  # of an axis, shown below its zero
_NOTHING = Curve([], [])

Range = tuple[float, float]


class CurveView(QWidget):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._records: tuple[Record, ...] = ()
        self._curves: dict[str, Curve] = {}
        self._live = False
        self._frame = ((0.0, 40.0), (0.0, 10.0), 30.0)

        self.plot = plot = Plot()
        plot.name_axis("bottom", "Voltage", "V")
        plot.on_cursor = self._read_out
        self.lines = {name: plot.line(layer.stroke) for name, layer in LAYERS.items()}
        self.lines["unit ideality"] = plot.line(Stroke("muted", 1.0, DOTTED))
        self.points = plot.dots(Stroke("blue", 6.0))
        self.rest = plot.line(Stroke("faint", 1.0))  # of a selection with too many to name
        self._rest: tuple[tuple[Curve, Curve], ...] = ()
        self.overlay = [plot.line(stroke) for stroke in SERIES]
        self._marks = {name: plot.dots(Stroke(LAYERS[name].stroke.color, 11)) for name in _MARKED}
        self._peak = plot.text("text", (0.5, 0))
        self._drop = plot.line(Stroke("faint", 1.0, DOTTED))
        self._cursor = plot.dots(Stroke("text", 9))

        on = preferences.names("layers") or _ON_AT_FIRST
        self.keys = {
            name: Key(layer.text, layer.stroke, switch=True, tip=layer.tip)
            for name, layer in LAYERS.items()
        }
        for name, key in self.keys.items():
            key.setChecked(name in on)
            key.toggled.connect(self._switched)
        self._switches, self.legend = Legend(), Legend(columns=4, wraps=True)
        self._switches.set_keys(self.keys.values())
        self.caption, self.read_out = Line(role="small"), Line(role="small")
        self._simulated = pill("SIMULATED", "simulated")
        self.at_stc = QCheckBox("At STC")
        self.at_stc.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.at_stc.toggled.connect(lambda: self.show_records(self._records, ""))
        top = row(self._switches, self.legend, self.at_stc, margins=(12, 8, 12, 0))
        top.setStretchFactor(self.legend, 1)
        foot = row(self._simulated, self.caption, STRETCH, self.read_out, margins=(12, 0, 12, 4))
        self.caption.setFixedHeight(18)
        layout = column(top, plot, foot, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.show_records((), "")

    def show_records(self, records: tuple[Record, ...], otherwise: str) -> None:
        self._records, self._live = records, False
        several = len(records) > 1
        self._curves = layers_of(records[0]) if len(records) == 1 else {}
        self._switches.setVisible(not several)
        self.legend.setVisible(several)
        self.at_stc.setVisible(several)
        line_of = stc_line if self.at_stc.isChecked() else measured_line
        overlaid = [line_of(record) for record in records] if several else []
        self.legend.set_keys(
            Key(short_name(record) + ("" if len(curve.voltage) else " (none)"), stroke)
            for record, curve, stroke in zip(records, overlaid, SERIES, strict=False)
        )
        for place, line in enumerate(self.overlay):
            _draw(line, overlaid[place] if place < len(overlaid) else _NOTHING)
        self.caption.setText(short_name(records[0]) if len(records) == 1 else "")
        self._simulated.setVisible(any(record.measurement.simulated for record in records))
        per = " per cm²" if records and all(map(formatting.is_per_area, records)) else ""
        self.plot.name_axis("left", f"Current{per}", "A")
        power = (f"Power{per}", "W", "orange") if self._has_power else ("",)
        self.plot.name_axis("right", *power)
        self.plot.say("" if several or self._curves else otherwise)
        self._redraw()
        rest = _joined([both[self.at_stc.isChecked()] for both in self._rest if several])
        _draw(self.rest, rest)
        if several:
            self.plot.frame(*_frame_around([*overlaid, rest], records))

    def show_rest(self, outlines: tuple[tuple[Curve, Curve], ...]) -> None:
        """The unnamed curves of a large selection, each as measured and at STC."""
        self._rest = outlines
        if len(self._records) > 1:
            self.show_records(self._records, "")

    def show_live(self, samples: Block, v_oc: float) -> None:
        """`v_oc` is how far the curve is expected to reach, or 0."""
        if not self._live:
            self.show_records((), "")
            self._live = True
        curve = live_curve(samples)
        self._curves = {"measured": curve}
        (_, right), (_, top), _ = self._frame
        voltage, current = (
            span(samples.voltage, v_oc, margin=0)[1],
            span(curve.current, margin=0)[1],
        )
        under_way = np.ptp(curve.voltage) > 0.1 * voltage
        # The frame is kept while the curve suits it: axes that jump are hard to follow.
        if not 0.4 * right < voltage < right or current > top or (under_way and current < top / 5):
            top = 1.4 * current if under_way or current > top else top
            self._frame = ((0.0, 1.2 * voltage), (0.0, top), ratio_for(voltage, 1.1))
        self.plot.frame(*self._frame)
        self._draw_measured(curve)

    @property
    def _has_power(self) -> bool:
        """An overlay has no power axis, and neither has a dark curve."""
        dark = any(each.code == "dark" for record in self._records for each in record.findings)
        return len(self._records) <= 1 and not dark

    def _switched(self) -> None:
        self._preferences.set("layers", [name for name in LAYERS if self.keys[name].isChecked()])
        if not self._live:
            self._redraw()

    def _visible(self, name: str) -> Curve:
        key = self.keys["ideal" if name == "unit ideality" else name]
        return self._curves.get(name, _NOTHING) if key.isChecked() else _NOTHING

    def _redraw(self) -> None:
        for name, key in self.keys.items():
            key.setEnabled(not self._curves or name in self._curves)
        self.keys["power"].setEnabled(self._has_power)
        added = [name for name in self.lines if name not in ("measured", "power")]
        for name in added:
            _draw(self.lines[name], self._visible(name))
        measured = self._curves.get("measured", _NOTHING)
        if len(measured.voltage):
            drawn = [measured, *map(self._visible, added)]
            power = np.max(measured.voltage * measured.current)
            self._frame = (
                *_frame_around(drawn, self._records),
                ratio_for(power, _POWER_HEIGHT * np.max(measured.current)),
            )
        self.plot.frame(*self._frame)
        self._draw_measured(measured)
        self._mark_peaks()
        self._read_out(None)

    def _draw_measured(self, curve: Curve) -> None:
        dotted = len(curve.voltage) <= _FEW_POINTS and not self._live
        shown = curve if self.keys["measured"].isChecked() else _NOTHING
        _draw(self.lines["measured"], _NOTHING if dotted else shown)
        _draw(self.points, shown if dotted else _NOTHING)
        power = Curve(curve.voltage, curve.voltage * curve.current / self.plot.ratio)
        wanted = self.keys["power"].isChecked() and self._has_power
        _draw(self.lines["power"], power if wanted else _NOTHING)

    def _mark_peaks(self) -> None:
        record = self._records[0] if len(self._records) == 1 else None
        measured = record.measured if record else None
        self._peak.setText("")
        _draw(self._drop, _NOTHING)
        for name, mark in self._marks.items():
            result = record.stc if record and name == "stc" else measured
            if result is None or not self.keys[name].isChecked():
                _draw(mark, _NOTHING)
                continue
            height = result.p_mp / self.plot.ratio if name == "power" else result.i_mp
            _draw(mark, Curve([result.v_mp], [height]))
            if name == "measured":
                power = formatting.per_area_units(
                    formatting.show("p_mp", result.p_mp), self._records[0]
                )
                self._peak.setText(f"MPP {power}")
                # Low under the knee is the one place that no curve passes through.
                foot = _LABEL_HEIGHT * self.plot.whole[1][1]
                self._peak.setPos(result.v_mp, foot)
                _draw(self._drop, Curve([result.v_mp] * 2, [foot, max(foot, height)]))

    def _read_out(self, place: QPointF | None) -> None:
        """Of the measured point nearest to the cursor; in an overlay, of the cursor itself."""
        curve = self._curves.get("measured", _NOTHING)
        _draw(self._cursor, _NOTHING)
        if place is None or self._live or not self._records:
            self.read_out.setText("")
            return
        voltage, current = place.x(), place.y()
        if len(curve.voltage):
            width, height = self.plot.view.viewPixelSize()
            apart = np.hypot((curve.voltage - voltage) / width, (curve.current - current) / height)
            nearest = int(np.argmin(apart))
            voltage, current = float(curve.voltage[nearest]), float(curve.current[nearest])
            _draw(self._cursor, Curve([voltage], [current]))
        values = ((voltage, "V"), (current, "A"), (voltage * current, "W"))
        self.read_out.setText(" · ".join(formatting.show_value(*each) for each in values))


def _frame_around(curves: list[Curve], records: tuple[Record, ...]) -> tuple[Range, Range]:
    """The power quadrant with a little of what lies beyond; of curves with no result, all."""
    voltage = np.concatenate([curve.voltage for curve in curves])
    current = np.concatenate([curve.current for curve in curves])
    voltage, current = voltage[np.isfinite(voltage)], current[np.isfinite(voltage)]
    if voltage.size and any(record.ok for record in records):
        near = (voltage >= -_BEYOND * voltage.max()) & (current >= -_BEYOND * current.max())
        voltage, current = voltage[near], current[near]
    return span(voltage, margin=0.1), span(current, margin=0.1)


def _joined(curves: list[Curve]) -> Curve:
    """One line with a gap after each curve, which is drawn much faster than many lines."""
    if not curves:
        return _NOTHING
    voltage = np.concatenate([np.append(curve.voltage, np.nan) for curve in curves])
    return Curve(voltage, np.concatenate([np.append(curve.current, np.nan) for curve in curves]))


def _draw(item: Any, curve: Curve) -> None:
    if len(curve.voltage) or item.isVisible():  # even an empty item takes time to paint
        item.setData(curve.voltage, curve.current)
        item.setVisible(bool(len(curve.voltage)))
