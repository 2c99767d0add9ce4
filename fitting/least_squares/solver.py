"""Weighted least squares of the exactly solved single-diode current.

Voltages and currents are in units of about Voc and Isc. The unknowns are

    Iph,   ln I0 + pivot/a,   Rs,   1/Rsh,   1/a

With the pivot at open circuit the second and the last are nearly independent, and
Levenberg–Marquardt needs about three steps. The pivot is 0 only when I0 itself is held.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fitting.least_squares.stacks import (
    PerCurve,
    Stack,
    choose,
    dot,
    exp,
    larger,
    log,
    products,
    solved,
)
from fitting.model import ROUNDING_ERROR, TINY, ZERO_RESISTANCE, Array, Parameters, wright_omega

PHOTOCURRENT, LOG_DIODE, SERIES, CONDUCTANCE, STEEPNESS = range(5)
# Voc/a is about 20 for silicon and 45 for the best III-V and perovskite cells.
LOWER = (1e-3, -400.0, 0.0, 0.0, 1.0)
UPPER = (1e3, 50.0, 5.0, 100.0, 150.0)

_GRID_STEEPNESS, _GRID_SERIES = (
    axis.ravel()
    for axis in np.meshgrid(
        (4.0, 7.0, 10.0, 13.0, 16.0, 19.5, 24.0, 30.0, 40.0),
        (0.0, 0.02, 0.04, 0.065, 0.09, 0.13, 0.19, 0.28, 0.42, 0.65),
    )
)
_IDENTITY = np.eye(5)
_RIDGE = 1e-12 * np.eye(3)
_LARGEST_EXPONENT = 100.0  # so that squares and sums of the diode's current stay finite

# The starts. These values, and those of the search, were found by trial.
_FLAT_END = 0.45  # of Voc; below it the diode takes next to nothing
_LEAST_DIODE, _SURE_DIODE = 0.02, 0.3  # of Isc: where ln D starts to count, and has half weight
_USUAL_A, _USUAL_SERIES = (0.01, 0.25), (-0.02, 0.6)  # a quick start outside them has failed
_GRID_POINTS = 40  # of the curve, which are enough to rank the grid

# The search.
_MOST_STEPS = 200  # a sound curve takes about three
_CONVERGED, _SMALLEST_STEP = 1e-8, 1e-13  # a gain in the cost, as a share, and a step that end it
_LINEAR_GAIN, _LINEAR_STEP = 1e-4, 0.05  # under both, the model is linear over a step
FIRST_DAMPING, _RETRY_DAMPING = 1e-6, 1e-3  # at the start, and at least after a failed step
_LEAST_DAMPING, _MOST_DAMPING = 1e-13, 1e8  # beyond the second, no step lowers the cost
_DAMPING_RISE, _DAMPING_FALL = 8, 20  # factors after a failed step and after a good one


class Solution(NamedTuple):
    """The model at one set of unknowns, or at one for each curve of a `Stack`."""

    unknowns: PerCurve
    current: Array  # at each voltage
    slope: Array  # dI/dV
    jacobian: Array  # dI/d(unknown), one row an unknown


def ends(
    gain: PerCurve, size: PerCurve, cost: PerCurve, damping: PerCurve
) -> tuple[PerCurve, PerCurve]:
    """Whether the search ends before a step, and whether it ends with it.

    The second is a step so short that the model is linear over it, and it needs no trial.
    """
    return (
        (gain <= _CONVERGED * cost) | (size < _SMALLEST_STEP),
        (gain <= _LINEAR_GAIN * cost) & (size < _LINEAR_STEP) & (damping < FIRST_DAMPING),
    )


def next_damping(damping: PerCurve, lowered_cost: PerCurve) -> PerCurve:
    return choose(
        lowered_cost,
        larger(damping / _DAMPING_FALL, _LEAST_DAMPING),
        larger(damping * _DAMPING_RISE, _RETRY_DAMPING),
    )


def quick_start(curves: Stack) -> tuple[list[PerCurve], PerCurve]:
    """A start from two linear regressions, and whether the curve has the usual shape for it.

    A line through the flat part leaves the diode's current D, and V + I·Rs is linear in ln D.
    """
    v, i, used, _ = curves
    # The curve's last point is beyond the flat part, and so are its repeats.
    half = dot((v < _FLAT_END).astype(np.float64), used) // 2
    place = used.cumsum(axis=0)
    low, flat = (place <= half).astype(np.float64), (place <= 2 * half).astype(np.float64)
    v_low, i_low, v_flat, i_flat = dot(v, low), dot(i, low), dot(v, flat), dot(i, flat)
    g = larger((2 * i_low - i_flat) / (v_flat - 2 * v_low + 1e-9), 0.0)
    level = (i_flat + g * v_flat) / larger(2 * half, 1.0)
    diode = np.maximum(level - g * v - i, _LEAST_DIODE)
    leg = used * (diode > _LEAST_DIODE)
    # The logarithm magnifies the noise where D is small.
    weight = leg * diode / (diode + _SURE_DIODE)
    rows = np.array((weight, weight * i, weight * np.log(diode), weight * v))
    sums = products(rows[:3], rows)
    line = solved(sums[:, :3], sums[:, 3], _RIDGE)
    offset, tilt, a = line if line.ndim > 1 else line.tolist()
    usual = (half >= 1) & (dot(leg, leg) >= 4) & (a > _USUAL_A[0]) & (a < _USUAL_A[1])
    usual &= (-tilt > _USUAL_SERIES[0]) & (-tilt < _USUAL_SERIES[1])
    a = larger(a, _USUAL_A[0])
    return [level * (1 - tilt * g), (1 - offset) / a, -tilt, g, 1 / a], usual


class Problem:
    """Which unknowns are free, and the model in terms of them."""

    def __init__(self, held: Mapping[int, float]) -> None:
        self.held = held
        self.pivot = 0.0 if LOG_DIODE in held else 1.0
        self.free = [k for k in range(5) if k not in held]

    def parameters(self, unknowns: list[float], volts: float, amperes: float) -> Parameters:
        """The five parameters in volts, amperes and ohms."""
        i_ph, log_diode, r_s, g, b = unknowns
        ohms = volts / amperes
        i_0 = math.exp(log_diode - self.pivot * b)
        r_sh = ohms / g if g > ROUNDING_ERROR else math.inf
        r_s = r_s if r_s > ROUNDING_ERROR else 0.0  # left by a step onto the bound
        return Parameters(i_ph * amperes, i_0 * amperes, r_s * ohms, r_sh, volts / b)

    def evaluate(self, unknowns: PerCurve, v: Array) -> Solution:
        """As `fitting.model.current_at`, sharing its terms with the derivatives."""
        i_ph, log_diode, r_s, g, b = unknowns
        log_i_0 = log_diode - self.pivot * b
        i_0 = exp(log_i_0)
        divider = 1 + r_s * g
        if v.ndim > 1 or r_s > ZERO_RESISTANCE:
            scale = larger(r_s, ZERO_RESISTANCE) * b / divider
            offset = scale * (i_ph + i_0) + log_i_0 + log(scale)
            diode = wright_omega(v * (b / divider) + offset) / scale
        else:
            diode = np.exp(np.minimum(v * b + log_i_0, _LARGEST_EXPONENT))
        forward = diode - i_0
        current = (i_ph - forward - v * g) / divider
        junction = v + current * r_s
        conductance = diode * b + g
        gain = 1 / (1 + r_s * conductance)  # dI/dIph
        feedback = -gain
        slope, by_diode, by_shunt = conductance * feedback, forward * feedback, junction * feedback
        by_steepness = diode * by_shunt - by_diode if self.pivot else diode * by_shunt
        jacobian = np.array((gain, by_diode, slope * current, by_shunt, by_steepness))
        return Solution(unknowns, current, slope, jacobian)

    def grid_start(self, v: Array, i: Array) -> list[float]:
        """The best of a grid over a and Rs, on which the other three unknowns are linear."""
        stride = -(-v.size // _GRID_POINTS)
        v, i = v[::-stride], i[::-stride]
        b = np.full_like(_GRID_STEEPNESS, self.held.get(STEEPNESS, _GRID_STEEPNESS))
        r_s = np.full_like(_GRID_SERIES, self.held.get(SERIES, _GRID_SERIES))
        diode = np.exp(np.minimum((v - 1 + r_s[:, None] * i) * b[:, None], _LARGEST_EXPONENT))
        v_mean = v.sum() / v.size
        line = np.array((np.ones(v.size), v - v_mean))
        to_line = line.T / (v.size, line[1] @ line[1] + TINY)
        diode_line, i_line = diode.dot(to_line), i.dot(to_line)
        diode -= diode_line.dot(line)
        overlap = np.minimum(diode.dot(i), 0.0)
        size = np.einsum("ij,ij->i", diode, diode) + TINY
        best = int(np.argmax(overlap**2 / size))
        amplitude = max(-overlap[best] / size[best], 1e-12)
        level, tilt = (i_line + amplitude * diode_line[best]).tolist()
        log_diode = math.log(amplitude)
        unknowns = [level - tilt * v_mean, log_diode, r_s[best], -tilt, b[best]]
        if LOG_DIODE in self.held:
            unknowns[STEEPNESS] = log_diode - self.held[LOG_DIODE]
        return self.allowed([float(x) for x in unknowns])

    def typical_start(self) -> list[float]:
        """A good silicon device, as a second opinion."""
        b = -self.held[LOG_DIODE] if LOG_DIODE in self.held else 20.0
        return self.allowed([1.0, 0.0, 0.05, 0.02, b])

    def allowed(self, unknowns: list[float]) -> list[float]:
        """The nearest unknowns within the bounds, with the held ones at their values."""
        allowed = [
            low if x < low else high if x > high else x
            for x, low, high in zip(unknowns, LOWER, UPPER, strict=True)
        ]
        for k, value in self.held.items():
            allowed[k] = value
        return allowed

    def solve(
        self, start: list[float], v: Array, i: Array, weight: Array | None = None
    ) -> Solution:
        """Minimise Σ(weight·(i − model))² within the bounds."""
        best = self.evaluate(start, v)
        residual = i - best.current if weight is None else (i - best.current) * weight
        cost = float(residual.dot(residual))
        damping = FIRST_DAMPING
        for _ in range(_MOST_STEPS):
            jacobian = best.jacobian if weight is None else best.jacobian * weight
            normal, gradient = jacobian.dot(jacobian.T), jacobian.dot(residual)
            while True:
                step = self._step(best.unknowns, normal, gradient, damping)
                change = step.tolist()
                moved = self.allowed([x + dx for x, dx in zip(best.unknowns, change, strict=True)])
                gain, size = float(step.dot(gradient)), max(map(abs, change))
                converged, linear = ends(gain, size, cost, damping)
                if converged:
                    return best
                if linear:
                    current = best.current + step.dot(best.jacobian)
                    return Solution(moved, current, best.slope, best.jacobian)
                trial = self.evaluate(moved, v)
                residual = i - trial.current if weight is None else (i - trial.current) * weight
                trial_cost = float(residual.dot(residual))
                if trial_cost < cost:
                    break
                if damping > _MOST_DAMPING:
                    return best
                damping = next_damping(damping, False)
            best, cost, damping = trial, trial_cost, next_damping(damping, True)
        return best

    def _step(self, unknowns: list[float], normal: Array, gradient: Array, damping: float) -> Array:
        """The damped Gauss–Newton step. An unknown that would cross a bound stops on it."""
        damped = normal + _IDENTITY * (normal * damping + 1e-30)
        target = gradient.copy()
        stopped = dict.fromkeys(self.held, 0.0)
        while True:
            for k, distance in stopped.items():
                damped[k], target[k] = _IDENTITY[k], distance
            step = np.linalg.solve(damped, target)
            first, nearest = None, 1.0
            for k, change in enumerate(step.tolist()):
                room = (LOWER[k] if change < 0 else UPPER[k]) - unknowns[k]
                if k not in stopped and abs(room) < nearest * abs(change):
                    first, nearest, limit = k, room / change, room
            if first is None:
                return np.asarray(step, dtype=np.float64)
            stopped[first] = limit
