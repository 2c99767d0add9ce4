"""How much of a device lies behind each step of its curve, and how much power that costs.

The device is taken as groups of substrings in series. Each group has a current of its own, and
its bypass diodes conduct above that. In units of Isc and Voc, a group with the current L and the
share w of the cells adds the voltage w·(1 + a·ln(1 − I/L) − Rs·I).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.curve import Curve
from fitting.keypoints.steps import Step
from fitting.model import Array
from fitting.results import KeyPoints

NOTABLE_LOSS = 0.01  # of the power; steps that cost less are far inside any STC uncertainty
# Sound modules' currents have a standard deviation of up to 3 %, which leaves steps in a string.
_USUAL_SPREAD = 0.12  # of Isc; the best module of a sound string lies less above its median one
_USUAL_DEPTH = 0.075  # the worst one lies less below it
_USUAL_LOSS = 0.025  # of the power; such steps cost less together
_MIDDLE = (0.45, 0.6)  # of Voc
_DIODE_VOLTAGE = 0.045  # a, for warm silicon
_RESISTANCES = (0.02, 0.2)  # Rs lies between these, whatever the slope at Voc suggests
_BYPASS_DROP = 0.035  # of a substring's Voc: 0.5 V of about 14 V
_LEAST_DEPTH = 0.005  # keeps the plateaus in falling order where noise has mixed them up
_LEAST_WIDTH = 0.005  # one substring in 200; a step that was seen has some width
_BELOW_A_PLATEAU = 1 - np.geomspace(0.005, 0.4, 60)  # where the maxima of the power lie


@dataclass(frozen=True)
class StepCost:
    """What one step amounts to."""

    step: Step
    depth: float  # how far its plateau lies under the current of the sound cells, as a share of it
    width: float  # the share of the cells in series that are held to that plateau
    power: float  # W lost at the measured conditions, on top of the steps before it
    usual: bool = False  # sound modules in a string differ by as much


def step_costs(
    steps: Sequence[Step], curve: Curve, measured: KeyPoints, series: int
) -> tuple[StepCost, ...]:
    """The cost of each step, for `series` modules in a string.

    The loss is counted from a device whose cells all match its best ones. Sound modules differ a
    little, so in a string it is counted from the median module, and steps above that are left out.
    """
    top = string_current(curve, measured, series) if steps else measured.i_sc
    steps = [step for step in steps if step.current < top * (1 - _LEAST_DEPTH)]
    if not steps:
        return ()
    levels = [1.0]
    for step in steps:
        level = min(step.current / top, levels[-1] * (1 - _LEAST_DEPTH))
        levels.append(max(level, levels[-1] * _LEAST_DEPTH))
    resistance = _resistance(measured, levels[-1])
    widths = _widths([step.voltage / measured.v_oc for step in steps], levels, resistance)
    powers = [_power(np.maximum(levels, level), widths, resistance) for level in levels]
    watts = measured.p_mp / powers[-1]
    return tuple(
        StepCost(
            step,
            1 - levels[k],
            widths[k],
            watts * max(powers[k - 1] - powers[k], 0.0),
            usual=series > 1 and 1 - levels[k] < _USUAL_DEPTH,
        )
        for k, step in enumerate(steps, 1)
    )


def notable_steps(costs: Sequence[StepCost], measured: KeyPoints) -> tuple[Step, ...]:
    """All of the steps if together they cost enough to matter, and otherwise none."""
    notable = (
        sum(cost.power for cost in costs if not cost.usual) >= NOTABLE_LOSS * measured.p_mp
        or sum(cost.power for cost in costs) >= _USUAL_LOSS * measured.p_mp
    )
    return tuple(cost.step for cost in costs if notable)


def string_current(curve: Curve, measured: KeyPoints, series: int) -> float:
    """The median module's current, which a string carries at about half of its Voc."""
    if series == 1:
        return measured.i_sc
    low, high = (share * measured.v_oc for share in _MIDDLE)
    middle = curve.current[(curve.voltage > low) & (curve.voltage < high)]
    median = float(np.median(middle)) if middle.size else measured.i_sc
    return median if 1 - _USUAL_SPREAD < median / measured.i_sc < 1 else measured.i_sc


def _resistance(measured: KeyPoints, lowest: float) -> float:
    """Rs from the slope at Voc, which is Rs + a/L for an L between the lowest plateau and 1."""
    slope = (measured.resistance_oc or 0.0) * measured.i_sc / measured.v_oc
    return float(np.clip(slope - _DIODE_VOLTAGE / math.sqrt(lowest), *_RESISTANCES))


def _voltage(current: Array, level: float, resistance: float) -> Array:
    """Of a whole device made of such cells."""
    headroom = np.maximum(1 - current / level, 1e-30)
    return np.maximum(1 + _DIODE_VOLTAGE * np.log(headroom) - resistance * current, -_BYPASS_DROP)


def _widths(voltages: list[float], levels: list[float], resistance: float) -> list[float]:
    """A plateau begins at the voltage that the brighter groups give at its current."""
    widths: list[float] = []
    for k, voltage in enumerate(voltages, 1):
        current = np.array(levels[k])
        given = [float(_voltage(current, level, resistance)) + _BYPASS_DROP for level in levels[:k]]
        rest = voltage + _BYPASS_DROP - float(np.dot(widths, given[:-1]))
        most = 1 - sum(widths) - _LEAST_WIDTH * (len(levels) - k)
        widths.append(min(max(rest / given[-1], _LEAST_WIDTH), most))
    return [*widths, 1 - sum(widths)]


def _power(levels: Array, widths: list[float], resistance: float) -> float:
    current = np.outer(levels, _BELOW_A_PLATEAU).ravel()
    groups = zip(levels, widths, strict=True)
    voltage = sum(width * _voltage(current, level, resistance) for level, width in groups)
    return float(np.max(current * voltage))
