"""What the plots of trends show, for the window and the report to draw in their own ways."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitting.model import Array
from fitting.trends import YEAR, Rate
from tracer.output.formatting import QUANTITIES
from tracer.trends.history import DAY, OF_THE_FIT, SweepFigures, column
from tracer.trends.study import Study
from tracer.trends.tables import title

MOST_POINTS = 1500  # in one series; more would only cover each other


@dataclass(frozen=True, eq=False)
class Series:
    kind: Literal["points", "left-out", "line", "joined"]
    device: int  # the position of its study, which gives the colour
    label: str | None
    x: Array
    y: Array


@dataclass(frozen=True, kw_only=True)
class Panel:
    x_label: str
    y_label: str
    dated: bool  # x is in seconds since 1970
    logarithmic: bool = False  # in y
    y_range: tuple[float, float] | None  # of all but the wildest of the points used
    series: tuple[Series, ...]


def panels(studies: Sequence[Study], first: int = 0) -> list[Panel]:
    """STC power, Rs, Rsh and n over time, and efficiency against irradiance."""
    dated = any(sweep.time for study in studies for sweep in study.history.sweeps)
    over_time = [_over_time(studies, first, name, dated) for name in ("p_mp", *OF_THE_FIT)]
    return [*over_time, _efficiency(studies, first)]


def _over_time(studies: Sequence[Study], first: int, name: str, dated: bool) -> Panel:
    series = []
    for device, study in enumerate(studies, first):
        selection, power = study.selection, name == "p_mp"
        if power and len(studies) == 1:
            x, y = _points(study, selection.rejected, name, dated)
            series.append(Series("left-out", device, "Left out", x, y))
        x, y = _points(study, selection.usable if power else selection.fitted, name, dated)
        series.append(Series("points", device, title(study) if len(studies) > 1 else "Used", x, y))
        rate = {"p_mp": study.power_rate, "resistance_series": study.resistance_rate}.get(name)
        if isinstance(rate, Rate):
            ends = x[[0, -1]]
            line = rate.start + rate.per_year * (ends - ends[0]) / DAY / YEAR
            series.append(Series("line", device, None, ends, line))
    quantity, logarithmic = QUANTITIES[name], name == "resistance_shunt"
    label = quantity.label + (" at STC" if name == "p_mp" else "")
    return Panel(
        x_label="Time (UTC)" if dated else "Curve",
        y_label=f"{label} ({quantity.unit})" if quantity.unit else label,
        dated=dated,
        logarithmic=logarithmic,
        y_range=_range([each.y for each in series if each.kind == "points"], logarithmic),
        series=tuple(each for each in series if each.x.size),
    )


def _points(
    study: Study, sweeps: Sequence[SweepFigures], name: str, dated: bool
) -> tuple[Array, Array]:
    if dated:
        x = column(sweeps, "day") * DAY
    else:
        numbers = {id(sweep): number for number, sweep in enumerate(study.history.sweeps, 1)}
        x = np.array([numbers[id(sweep)] for sweep in sweeps], float)
    y = column(sweeps, name)
    known = np.isfinite(x) & np.isfinite(y)
    step = math.ceil(known.sum() / MOST_POINTS) or 1
    return x[known][::step], y[known][::step]


def _range(values: list[Array], logarithmic: bool) -> tuple[float, float] | None:
    """At least ±2 %, so that a steady figure looks steady."""
    ends = [np.percentile(each, (1, 99)) for each in values if each.size]
    if not ends:
        return None
    low, high = float(np.min(ends)), float(np.max(ends))
    if logarithmic:
        return low / 2, high * 2
    margin = max(0.5 * (high - low), 0.02 * high) or 1.0
    return max(low - margin, 0.0), high + margin


def _efficiency(studies: Sequence[Study], first: int) -> Panel:
    series = [
        Series(
            "joined",
            device,
            None,
            np.array([each.irradiance for each in study.light_classes]),
            np.array([100 * each.relative for each in study.light_classes]),
        )
        for device, study in enumerate(studies, first)
        if study.light_classes
    ]
    return Panel(
        x_label="Irradiance (W/m²)",
        y_label="Efficiency (% of STC)",
        dated=False,
        y_range=_range([each.y for each in series], False),
        series=tuple(series),
    )
