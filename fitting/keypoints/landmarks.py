"""The three places on a curve from which its key points are read.

Each is a local fit to the data. Where the diode model follows the curve, it is the guide: the
local fit is made to what the model leaves over, so that the model supplies the bend between
sparse points and the data still decide the value. Units are those of `Points`.
"""

import math
from typing import NamedTuple

import numpy as np

from fitting.keypoints.local_fit import LocalFit, local_fit, rounding_noise, scatter
from fitting.least_squares.drift import FLAT_END, drift_of
from fitting.model import Array, Parameters, current_at, open_circuit_voltage, slope_at, voltage_at
from fitting.screening.artefacts import median
from fitting.screening.points import Points, misses_the_knee
from fitting.uncertainty import (
    CHANCE_CORRELATION,
    EXCESS_VARIANCE,
    NOISE_MARGIN,
    OUTLIER,
    student_factor,
)

# The windows and limits in this file were found by trial.
_SHORT_CIRCUIT_REACHES = np.array((0.04, 0.08, 0.14, 0.22, 0.35))  # of Voc
_OPEN_CIRCUIT_REACHES = np.array((0.04, 0.08, 0.15, 0.25, 0.4, 0.6))  # of Isc
_KNEE_REACHES = np.array((0.012, 0.02, 0.033, 0.055, 0.09, 0.14))  # of Vmp
_GRID = np.arange(101.0)

# The parts of a curve.
_FLAT_FOR_NOISE = 0.65  # of Voc: where the flat part is taken to end
_LAST_KNEE = 0.8  # of Voc; a stepped curve's last leg is sought from here on
_LEG_TOP, _KNEE_TOP = 0.97, 0.95  # of the current; the leg ends at one, its noise at the other
_STEEP = 0.7  # of the current; below it the leg is nearly straight
_BENT = 0.9  # of the current; the logarithm is fitted only if enough points lie below it
_GUIDE_TOP = 0.99  # of Iph; without a shunt the model has no voltage for more than its Isc
_AROUND_KNEE = (0.6, 1.1)  # of Vmp
_BRIDGE_BASE, _LONGEST_BASE = 3, 0.06  # a line across a gap needs so many gaps, up to this of Voc
_TRUSTED_REACH, _SETTLED_REACH = 0.6, 0.5  # of a window: where a maximum is sought, and accepted
_LEG_RESISTANCE = 0.05  # of Voc/Isc: about Rs, and about the diode's own resistance at Voc
_WIDEST_PILE = 0.1  # of Isc; more current is not mere noise

# Their noise.
_FEW_POINTS, _FEW_POINTS_NOISE = 10, 3e-4  # fewer can't show their noise, so it is at least this
_SHOWN_NOISE = 0.8  # of the scatter, which is itself uncertain, may outrank a stated noise
_FEWEST_UNGUIDED, _FEWEST_GUIDED = 20, 5  # points on the leg that show its noise, not its bend
_LEAST_VOLTAGE_NOISE = 0.05  # of the current's
_MOST_UNABSORBED = 6.0  # the factor on a wander's variance for what the guide has absorbed
_MOST_WANDER_NOISE, _MOST_WANDER = 10, 0.003  # times the noise, and of Isc; more is true shape
_COARSE_STEP, _WANDER_STEPS = 0.003, 2  # of Isc; such a converter wanders by so many steps
_KNEE_SWING, _END_SWING = 0.05, 0.1  # the shortest distances over which wander can tilt a fit
_FEWEST_FOR_NOISE = 4  # points; fewer show neither scatter nor wander


class Crossing(NamedTuple):
    """Where the curve meets an axis."""

    value: float
    noise: float
    slope: float  # −dI/dV at short circuit, −dV/dI at open circuit
    slope_noise: float
    gap: float  # from the axis to the nearest point, if the points do not cross it
    extrapolated: float  # how much the value differs from that point's


class Knee(NamedTuple):
    """The maximum power point."""

    v: float
    i: float
    v_noise: float
    i_noise: float
    p_noise: float


class Landmarks:
    """Reads one curve, with or without a model as the guide."""

    def __init__(self, points: Points, guide: Parameters | None) -> None:
        self.v, self.i, self.guide = points.v, points.i, guide
        self.left_over = self.i if guide is None else self.i - current_at(self.v, guide)

        # The steep leg is read as voltage against current. With steps, only the last one counts.
        last_knee = min(_LAST_KNEE, self.v[self.v.searchsorted(1.0) - 3]) if guide is None else 0.0
        first = self.v.searchsorted(last_knee)
        self.top = float(self.i[first:].max())
        leg = first + (self.i[first:] < _LEG_TOP * self.top).nonzero()[0]
        if leg.size < 2:
            raise misses_the_knee()
        self.leg = leg[self.i[leg].argsort(kind="stable")]
        self.leg_i, self.leg_left_over = self.i[self.leg], self.v[self.leg]
        if guide is not None:
            self.leg_left_over -= voltage_at(np.minimum(self.leg_i, _GUIDE_TOP * guide[0]), guide)
        self.sagged = any(finding.code == "current-sag" for finding in points.findings)
        self.v_step = points.curve.voltage_step / points.volts
        self.noise_is_stated = points.i_noise is not None
        self.v_noise, self.i_noise = self._noise_of(points)
        # The flat part shows best how the light wandered, and that holds for the knee too.
        flat = self.left_over[: self.v.searchsorted(FLAT_END)]
        self.light_wander = self._wander(flat, float(self.i_noise[0]))
        if guide is not None:
            self.light_wander = max(self.light_wander, drift_of(flat))
        self.step = points.curve.current_step / points.amperes

    def _noise_of(self, points: Points) -> tuple[Array, Array]:
        """Each point's noise in both channels: as stated, unless the points scatter more."""
        flat = slice(0, max(int(self.v.searchsorted(_FLAT_FOR_NOISE)), 5))
        i_noise = max(scatter(self.v[flat], self.left_over[flat]), 1e-9)
        if self.v.size < _FEW_POINTS:
            i_noise = max(i_noise, _FEW_POINTS_NOISE)
        if points.v_noise is not None and points.i_noise is not None:
            excess = max(_SHOWN_NOISE * i_noise / median(points.i_noise[flat]), 1.0)
            return points.v_noise * excess, points.i_noise * excess
        if self.guide is not None:  # without one, the bend already widens the scatter
            i_noise *= student_factor(self.v[flat].size - 2)
        v_noise = i_noise = max(i_noise, rounding_noise(self.i[flat]))
        steep = int(self.leg_i.searchsorted(_STEEP * self.top))
        knee = int(self.leg_i.searchsorted(_KNEE_TOP * self.top))
        if steep >= (_FEWEST_UNGUIDED if self.guide is None else _FEWEST_GUIDED):
            v_noise = scatter(self.leg_i[:steep], self.leg_left_over[:steep])
            v_noise = max(v_noise * student_factor(steep - 2), _LEAST_VOLTAGE_NOISE * i_noise)
        elif self.guide is not None and knee >= _FEWEST_FOR_NOISE:
            v_noise = max(v_noise, scatter(self.leg_i[:knee], self.leg_left_over[:knee]))
        return np.full(self.v.size, v_noise), np.full(self.v.size, i_noise)

    def _wander(self, left_over: Array, noise: float) -> float:
        """Error that neighbours share, which no average removes.

        It shows as slow swings about the guide. Large ones are the device's true shape.
        """
        if self.guide is None or left_over.size < _FEWEST_FOR_NOISE:
            return 0.0
        shared = float(left_over[1:].dot(left_over[:-1]))
        total = float(left_over.dot(left_over))
        by_chance = min(CHANCE_CORRELATION / math.sqrt(left_over.size), 0.5) * total
        if shared <= by_chance or total <= EXCESS_VARIANCE * noise**2 * left_over.size:
            return 0.0
        # The guide has absorbed half of the swings' variance, and more of the slowest.
        run = (total + shared) / max(total - shared, 1e-9 * total)
        unabsorbed = min(2 + 10 * run / left_over.size, _MOST_UNABSORBED)
        most = min(_MOST_WANDER_NOISE * noise, max(noise, _MOST_WANDER))
        return min(math.sqrt(unabsorbed * shared / left_over.size), most)

    def short_circuit(self) -> Crossing:
        """A line through the flat part."""
        v, gap = self.v, max(float(self.v[0]), 0.0)
        columns = np.array((np.ones(v.size), -v))
        base = min(_BRIDGE_BASE * gap, _LONGEST_BASE)
        reaches = np.maximum(_SHORT_CIRCUIT_REACHES * (1 - gap), base)
        line = local_fit(columns, self.left_over, self.i_noise, np.abs(v), reaches)
        value, slope = line.coefficients
        if self.guide is not None:
            guided = float(current_at(0.0, self.guide))
            if self.step > _COARSE_STEP and abs(value) < _WANDER_STEPS * self.step:
                value = slope = 0.0  # the whole flat part says more than its wandering start
            value, slope = value + guided, slope - float(slope_at(0.0, guided, self.guide))
        extrapolated = abs(value - float(self.i[0])) if gap else 0.0
        return _crossing(value, slope, line, self.light_wander, gap, extrapolated)

    def open_circuit(self) -> Crossing:
        """V against I and ln(1 − I/Isc): the curve still bends here, so a line would not do."""
        typical_resistance = _LEG_RESISTANCE + _LEG_RESISTANCE * self.top / (self.top - self.leg_i)
        noise = np.hypot(self.v_noise[self.leg], self.i_noise[self.leg] * typical_resistance)
        lower = self.leg_left_over[: self.leg_i.searchsorted(_STEEP * self.top)]
        wander = self._wander(lower, float(noise[lower.size // 2]))
        pile = min(OUTLIER * float(self.i_noise[self.leg[0]]), _WIDEST_PILE)
        v, i, noise = _merge_pile(self.leg_left_over, self.leg_i, noise, pile)
        if i.size < 2:
            raise misses_the_knee()
        share = i / self.top
        columns = np.array((np.ones(i.size), -i, np.log1p(-share) + share))
        if np.count_nonzero(share < _BENT) < (3 if self.guide is None else 4):
            columns = columns[:2]
        gap = max(float(self.leg_i[0]), 0.0)
        reaches = (_OPEN_CIRCUIT_REACHES + gap / 2) * (1 - gap)
        fitted = local_fit(columns, v, noise, np.abs(i), reaches)
        value, slope = fitted.coefficients[:2]
        if self.guide is not None:
            guided = open_circuit_voltage(self.guide)
            value, slope = value + guided, slope - 1 / float(slope_at(guided, 0.0, self.guide))
        extrapolated = abs(value - float(self.v[self.leg[0]])) if gap else 0.0
        crossing = _crossing(value, slope, fitted, wander, gap, extrapolated)
        # A true open circuit outranks the sweep, which a bypassed substring holds a little lower.
        for point in self.leg[self.leg_i == 0][-1:] if self.noise_is_stated else ():
            reading, spread = float(self.v[point]), float(self.v_noise[point])
            if abs(reading - value) > OUTLIER * spread and spread <= self.v_noise[self.leg].min():
                return crossing._replace(value=reading, noise=max(spread, crossing.noise))
        return crossing

    def knee(self) -> Knee:
        """The highest of the curve's maxima of power."""
        power = self.v * self.i
        best = int(power.argmax())
        centre = float(self.v[best])
        noise = np.hypot(self.i_noise, self.v_noise * (self.i[best] / centre))
        around = slice(*(self.v.searchsorted(share * centre) for share in _AROUND_KNEE))
        wander = max(self._wander(self.left_over[around], float(noise[best])), self.light_wander)
        for _ in range(3):  # noise can put the highest point well to one side
            knee, settled = self._knee_near(centre, noise, wander)
            if settled:
                break
            centre = knee.v
        # The current does not rise with the voltage; a polynomial across a step or a sag may.
        after = max(int(self.v.searchsorted(knee.v)), 1)
        highest = self.i[max(after - 2, 0) : after + 1].max() + NOISE_MARGIN * noise[best]
        if knee.i <= highest and not self.sagged:
            return knee
        v, i = float(self.v[best]), float(self.i[best])
        room = float(self.v[min(best + 1, self.v.size - 1)]) - v
        i_noise = float(noise[best])
        return Knee(v, i, room / 2, i_noise, math.hypot(v * i_noise, i * room / 2))

    def _knee_near(self, centre: float, noise: Array, wander: float) -> tuple[Knee, bool]:
        x = self.v / centre - 1
        terms = 4 if self.guide is None else 3
        reaches = _KNEE_REACHES[:-1] if self.guide is None else _KNEE_REACHES
        if self.v_step:  # points that share a coarse converter's few voltages fix no polynomial
            reaches = np.maximum(reaches, terms * self.v_step / centre)
        squares = x * x
        columns = np.array((np.ones(x.size), x, squares, squares * x)[:terms])
        distance = np.abs(x)
        fitted = local_fit(columns, self.left_over, noise, distance, reaches)

        # The true maximum is near the highest point: within the window and its neighbours.
        nearest = int(distance.argmin())
        left, right = x[max(nearest - 1, 0)], x[min(nearest + 1, x.size - 1)]
        low = max(min(-_TRUSTED_REACH * fitted.reach, left), x[0])
        high = min(max(_TRUSTED_REACH * fitted.reach, right), x[-1])
        step = max(float(high - low), 1e-6) / (_GRID.size - 1)
        grid = low + step * _GRID
        *lower, last = fitted.coefficients
        current: Array | float = last
        for coefficient in reversed(lower):
            current = current * grid + coefficient
        voltage = 1 + grid
        if self.guide is not None:
            current += current_at(centre * voltage, self.guide)
        index, highest, bend = _summit(current * voltage)
        place = float(low) + index * step
        v, i = centre * (1 + place), highest / (1 + place)

        # The maximum moves by the error in dP/dx over the curvature of P.
        level = [place**n for n in range(terms)]
        tilt = [level[n] + (1 + place) * n * level[n - 1] for n in range(terms)]
        curvature = max(-bend / step**2, 2 * abs(i), 1e-9)
        # The guide's own error in the third derivative adds about as much again to the variance.
        tilt_noise = fitted.noise(*tilt) * (1.0 if self.guide is None else math.sqrt(2))
        place_noise = math.hypot(tilt_noise, wander / max(fitted.reach, _KNEE_SWING)) / curvature
        i_level = math.hypot(fitted.noise(*level), wander)
        knee = Knee(
            v,
            i,
            v_noise=centre * place_noise,
            i_noise=math.hypot(i_level, i * place_noise / (1 + place)),
            p_noise=v * i_level,
        )
        return knee, abs(place) < _SETTLED_REACH * fitted.reach


def _summit(values: Array) -> tuple[float, float, float]:
    """The fractional index, the height and the second derivative of a smooth sampled maximum."""
    best = min(max(int(values.argmax()), 2), values.size - 3)
    far_left, left, at, right, far_right = values[best - 2 : best + 3].tolist()
    bend = left - 2 * at + right
    if bend >= 0:
        return best, at, 0.0
    twist = (far_right - far_left) / 2 - (right - left)
    slope = (right - left) / 2 - twist / 6
    shift = -slope / bend
    shift = min(max(shift - twist * shift**2 / (2 * bend), -2.0), 2.0)
    return best + shift, at + shift * (slope + shift * (bend / 2 + shift * twist / 6)), bend


def _crossing(
    value: float, slope: float, fitted: LocalFit, wander: float, gap: float, extrapolated: float
) -> Crossing:
    value_variance, slope_variance = fitted.covariance.diagonal()[:2].tolist()
    noise = math.sqrt(abs(value_variance) + wander**2)
    slope_noise = math.sqrt(abs(slope_variance) + (2 * wander / max(fitted.reach, _END_SWING)) ** 2)
    return Crossing(value, noise, slope, slope_noise, gap, extrapolated)


def _merge_pile(v: Array, i: Array, noise: Array, width: float) -> tuple[Array, Array, Array]:
    """Of points by rising current, average those at mere noise, which would flatten the slope."""
    start, stop = i.searchsorted(-width, side="right"), i.searchsorted(width)
    if stop - start < 3:
        return v, i, noise
    weight = noise[start:stop] ** -2
    total = weight.sum()
    return (
        np.concatenate((v[:start], v[stop:], [v[start:stop].dot(weight) / total])),
        np.concatenate((i[:start], i[stop:], [i[start:stop].dot(weight) / total])),
        np.concatenate((noise[:start], noise[stop:], [total**-0.5])),
    )
