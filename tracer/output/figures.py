"""A plot of chosen curves as a figure for a paper: white, untitled, and at an exact size."""

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fitting.curve import Curve
from tracer.output.scales import Scales

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH = 300  # what journals ask of a picture
_MM_PER_INCH = 25.4
_KEY_WIDTH = 16, 1.6  # mm for each entry of the legend, and for each of its letters

Range = tuple[float, float]


@dataclass(frozen=True)
class FigureLine:
    name: str  # for the legend; empty leaves it out
    curve: Curve  # in the units of the axes; of the power's, if that is its kind
    kind: str  # one of `_looks`, or "series" for one of several curves


@dataclass(frozen=True)
class FigurePlan:
    lines: tuple[FigureLine, ...]
    scales: Scales
    voltages: Range
    currents: Range
    power_ratio: float  # of the right axis to the left one
    simulated: bool


def _looks(colours: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    grey, dots = colours[7], {"linestyle": "", "marker": "o"}
    return {
        "measured": {"color": colours[0], "linewidth": 1.8},
        "points": {"color": colours[0], "markersize": 2, **dots},
        "left out": {"color": grey, "markersize": 3, "linestyle": "", "marker": "x"},
        "power": {"color": colours[1]},
        "fit": {"color": "black", "linewidth": 0.7, "linestyle": "--"},
        "stc": {"color": colours[2]},
        "expected": {"color": colours[3], "linestyle": "--"},
        "ideal": {"color": grey, "linestyle": ":"},
        "unit ideality": {"color": grey, "linewidth": 0.6, "linestyle": ":"},
        "tangents": {"color": grey, "linewidth": 0.7, "linestyle": "-."},
        "rest": {"color": "#BBBBBB", "linewidth": 0.5},
    }


def draw_figure(plan: FigurePlan, width: float, height: float) -> "Figure":
    """The width and height are in mm."""
    from tracer.output import charts

    figure = charts.new_figure(width / _MM_PER_INCH, height / _MM_PER_INCH)
    axes, scales = figure.add_subplot(), plan.scales
    charts.style_axes(axes, str(scales.voltage), str(scales.current))
    looks, colours = _looks(charts.COLOURS), iter(charts.COLOURS)
    for line in plan.lines:
        target, heights = axes, line.curve.current
        if line.kind == "power":
            target = axes.twinx()
            charts.style_axes(target, "", str(scales.power))
            target.grid(False)
            target.set_ylim(*(plan.power_ratio * limit for limit in plan.currents))
        look = {"linewidth": 1.1, **(looks.get(line.kind) or {"color": next(colours)})}
        target.plot(
            line.curve.voltage, np.abs(heights) if scales.log else heights, gid=line.name, **look
        )
    if scales.log:
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlim=plan.voltages, ylim=plan.currents)
    if plan.simulated:
        charts.mark_simulated(axes)
    names = [line.name for line in plan.lines if line.name]
    if len(names) > 1:
        each = _KEY_WIDTH[0] + _KEY_WIDTH[1] * min(max(map(len, names)), 40)
        charts.add_legend(figure, figure.axes, max(int(width / each), 1), longest=40)
    return figure


def as_png(figure: "Figure", dots_per_inch: float = DOTS_PER_INCH) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dots_per_inch)
    return picture.getvalue()
