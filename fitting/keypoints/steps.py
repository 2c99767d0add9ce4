"""Steps in a curve: the extra knees that bypass diodes leave when cells give unequal currents.

The curve of evenly lit cells is concave whatever its resistances are. A step is a pocket under
the curve's concave hull, so no model and no datasheet are needed to find one.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fitting.curve import Curve
from fitting.model import Array, Parameters, current_at, slope_at
from fitting.results import KeyPoints
from fitting.screening.artefacts import NO_CURRENT, SHOWS_NOISE
from fitting.uncertainty import CHANCE_CORRELATION

# Lengths are in units of Isc and Voc. The limits were found by trial.
_LEAST_DEPTH = 0.004  # of a pocket; real tracers wander by less
_WANDER = 2  # steps of the converter; an oscilloscope's wander makes no deeper pocket
_LEAST_DROP = 0.01  # from the knee before a pocket to its floor
_SURE_DROP = 0.15  # no plateau sags so far
_EARLY = 0.1  # some tracers take Isc apart from the sweep, which leaves a small ledge near it
_LEG = 0.88  # of Voc; beyond it a curve falls steeply
_UNSMOOTHED = 1.5  # times as deep are the pockets of noise without a mean over three points
_MOST_POINTS = 100  # more are averaged; so many still show every step
_FEWEST_POINTS = 8  # fewer can't show two knees
_RINGING = 0.02  # of Voc; tracers ring at the start, as they creep at the end
_DEPTH_OFFSET, _LEAST_CHANCE = 0.6, 3.0  # noise makes pockets ln N − 0.6 deviations deep, or 3
_MOST_CORRELATION = 0.35  # of neighbouring residuals; more is a shape, however few the points
_KNEE_HEIGHT = 0.8  # of the least depth of a pocket, by which a knee stands above its chord


@dataclass(frozen=True)
class Step:
    """Where the current levels off again after an extra knee."""

    voltage: float  # V
    current: float  # A


def find_steps(
    curve: Curve, measured: KeyPoints, model: Parameters | None = None
) -> tuple[Step, ...]:
    """The curve's steps, in order of voltage. There are none if `model` leaves only noise."""
    x, y = curve.voltage / measured.v_oc, curve.current / measured.i_sc
    inside = (x > _RINGING) & (x < 1.0) & (y > NO_CURRENT) & (y < 2.0)
    x, y = x[inside], y[inside]
    if x.size < _FEWEST_POINTS:
        return ()
    order = (x - y).argsort()  # along the curve, where either coordinate alone would stall
    x, y = x[order], y[order]
    noise, unthinned = _scatter(x, y), (x, y)
    # The steep leg shows the voltage's noise, which may be far more than the current's.
    leg = x > _LEG
    sideways = _scatter(x[leg], y[leg]) if np.count_nonzero(leg) >= SHOWS_NOISE else 0.0
    if x.size > _MOST_POINTS:
        x, y, count = _thin(x, y)
        sideways /= count**0.5
        # Mains hum and drift don't average away as white noise does.
        noise = max(noise / count**0.5, _scatter(x, y))
    along = x, y
    order = x.argsort()
    x, y = x[order][1:-1], _without_spikes(y[order])
    # The more points there are, the deeper the deepest pocket that noise alone makes.
    chance = max(math.log(x.size) - _DEPTH_OFFSET, _LEAST_CHANCE)
    depth = noise * chance
    sideways *= 2 * chance  # the leg has few points to tell its noise by
    wander = _WANDER * curve.current_step / measured.i_sc
    sideways = max(sideways, _WANDER * curve.voltage_step / measured.v_oc)
    found = _corners(x, y, max(_UNSMOOTHED * depth, wander), _UNSMOOTHED * sideways)
    if _UNSMOOTHED * depth > _LEAST_DEPTH:  # trade sharp corners for less noise
        x, y = (x[:-2] + x[1:-1] + x[2:]) / 3, (y[:-2] + y[1:-1] + y[2:]) / 3
        found = max(_corners(x, y, max(depth, wander), sideways), found, key=len)
    # Means of few points are noisier than the rest, which only the points themselves show.
    if found and model and any(_only_noise(*xy, model, measured) for xy in (along, unthinned)):
        return ()
    return tuple(Step(v * measured.v_oc, i * measured.i_sc) for v, i in found)


def _corners(x: Array, y: Array, depth: float, sideways: float) -> list[tuple[float, float]]:
    """Where each step levels off. Noise could make pockets up to `depth` or `sideways`."""
    xs, ys, least = x.tolist(), y.tolist(), max(depth, _LEAST_DEPTH)
    floors = _floors(xs, ys, 0, len(xs) - 1, least, sideways)
    return [
        (xs[floor], ys[floor + 1])  # past the corner
        for start, floor in pairwise([0, *floors])
        if _is_step(xs, ys, start, floor, least)
    ]


def _only_noise(x: Array, y: Array, model: Parameters, measured: KeyPoints) -> bool:
    """Noise makes pockets most easily on a long straight slope, which a model then follows."""
    voltage = x * measured.v_oc
    current = current_at(voltage, model)
    slope = slope_at(voltage, current, model) * measured.v_oc / measured.i_sc
    off = (y - current / measured.i_sc) / np.hypot(1.0, slope)
    # In order along the model: an order that noise has a part in would correlate the residuals.
    off = off[(x + off * slope / np.hypot(1.0, slope)).argsort()]
    total, shared = float(off @ off), float(off[1:] @ off[:-1])
    # Among many points any shape shows as correlation, and their scatter is no measure.
    small = x.size > 2 * _MOST_POINTS or total < x.size * (2 * _scatter(x, y)) ** 2
    return small and shared < min(CHANCE_CORRELATION / math.sqrt(x.size), _MOST_CORRELATION) * total


def _scatter(x: Array, y: Array) -> float:
    """The noise across the curve, from how far each point lies off its neighbours' chord."""
    dx, dy = x[2:] - x[:-2], y[2:] - y[:-2]
    off = np.abs((y[1:-1] - y[:-2]) * dx - (x[1:-1] - x[:-2]) * dy) / (np.hypot(dx, dy) + 1e-12)
    off.sort()
    return float(off[off.size // 2]) / 0.826  # 0.6745·√1.5, for normal noise


def _thin(x: Array, y: Array) -> tuple[Array, Array, float]:
    """Means over equal stretches of the curve, and the number of points in a sparse one."""
    along = x - y
    stretch = ((along - along[0]) * (_MOST_POINTS / (along[-1] - along[0] + 1e-12))).astype(int)
    counts = np.bincount(stretch)
    filled = np.sort(counts[counts > 0])
    usual = float(filled[filled.size // 4])
    used = counts >= max(1.0, usual / 4)
    if np.count_nonzero(used) < _FEWEST_POINTS:
        return x, y, 1.0
    x, y = (np.bincount(stretch, values)[used] / counts[used] for values in (x, y))
    return x, y, usual


def _without_spikes(y: Array) -> Array:
    """The running median of three, which leaves a falling curve as it is, but for its ends."""
    before, here, after = y[:-2], y[1:-1], y[2:]
    return np.maximum(np.minimum(before, here), np.minimum(np.maximum(before, here), after))


def _hull(x: list[float], y: list[float], first: int, last: int) -> list[int]:
    """The indices of the upper hull, by Andrew's monotone chain."""
    hull: list[int] = []
    for k in range(first, last + 1):
        while len(hull) > 1:
            i, j = hull[-2], hull[-1]
            if (y[j] - y[i]) * (x[k] - x[i]) > (y[k] - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(k)
    return hull


def _heights(x: list[float], y: list[float], left: int, right: int) -> list[float]:
    """How far above the chord between two points each point lies, those two included."""
    dx, dy = x[right] - x[left], y[right] - y[left]
    length = math.hypot(dx, dy) + 1e-12
    return [
        ((y[k] - y[left]) * dx - (x[k] - x[left]) * dy) / length for k in range(left, right + 1)
    ]


def _floors(
    x: list[float], y: list[float], first: int, last: int, least: float, sideways: float
) -> list[int]:
    """The deepest point of each pocket. Both sides are searched again, as one can hide another.

    A pocket is deeper than `least`, and than a shift of `sideways` in voltage would make it.
    """
    floors = []
    for left, right in pairwise(_hull(x, y, first, last)):
        if right - left < 2 or y[left] - y[right] < _LEAST_DROP:
            continue
        heights = _heights(x, y, left, right)
        floor = left + heights.index(min(heights))
        steepness = math.sin(math.atan2(y[left] - y[right], x[right] - x[left]))
        deep = -min(heights) > max(least, sideways * steepness)
        if deep and y[left] - y[floor] > max(_LEAST_DROP, least):
            floors += [*_floors(x, y, left, floor, least, sideways), floor]
            floors += _floors(x, y, floor, right, least, sideways)
    return floors


def _is_step(x: list[float], y: list[float], start: int, floor: int, least: float) -> bool:
    """Whether a knee leads down to this floor from the one before, or from the curve's start."""
    drop = y[start] - y[floor]
    if x[floor] < _EARLY and drop < _EARLY:
        return False
    # A sweep that starts late may start past the knee, and no earlier step explains this sag.
    if start == 0 and x[0] > _EARLY and drop > _EARLY / 2:
        return True
    # The leak of a shaded cell makes a plateau sag, which is a pocket too but has no knee.
    return drop > _SURE_DROP or max(_heights(x, y, start, floor)) > _KNEE_HEIGHT * least
