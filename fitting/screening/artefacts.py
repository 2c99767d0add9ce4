"""Find the points of a curve that the device did not make: spikes and clipped readings.

The points come by rising voltage, in units of about Voc and Isc.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fitting.model import Array

Mask = NDArray[np.bool_]

SMALLEST_SPIKE = 0.015  # of Isc or Voc
SPIKE_OVER_NOISE = 7.0
_FIVE = np.arange(5)


def median(values: Array) -> float:
    """As numpy's, which takes ten times as long on a short array."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered[ordered.size // 2] + ordered[(ordered.size - 1) // 2]) / 2


def roughness(values: Array) -> float:
    """The standard deviation of white noise, from the median second difference."""
    return 0.6 * median(np.abs(values[2:] - 2 * values[1:-1] + values[:-2]))


def resolution(values: Array) -> float:
    """The step to which readings are rounded, or 0 if they show none."""
    gaps = np.sort(np.diff(np.unique(values)))[:12]
    if gaps.size == 0:
        return 0.0
    multiples = gaps[gaps < 8 * gaps[0]] / gaps[0]
    whole = (
        multiples.size >= min(3, gaps.size) and np.abs(multiples - multiples.round()).max() < 0.15
    )
    return float(gaps[0]) if whole else 0.0


def spikes(v: Array, i: Array, v_noise: float, i_noise: float) -> Mask:
    """Lone points that break the fall of the current and lie far from the other points' line.

    A running median leaves falling data as they are, so knees and steps are never taken for
    spikes. Where more than one point in eight would go, they are the curve's own scatter.
    The two noises are the least to allow for.
    """
    found = np.zeros(v.size, dtype=bool)
    if v.size < 10 or (i[1:] - i[:-1]).max() < SMALLEST_SPIKE / 2 > i[0] - i[1]:
        return found
    for _ in range(3):
        rest = np.flatnonzero(~found)
        more = _worst_spikes(v[rest], i[rest], v_noise, i_noise)
        if more.size == 0:
            break
        found[rest[more]] = True
    return found if np.count_nonzero(found) <= v.size / 8 else np.zeros_like(found)


def _worst_spikes(v: Array, i: Array, v_noise: float, i_noise: float) -> NDArray[np.intp]:
    # The first point is judged by the line through the next ones; the last may fall freely.
    slope = min((i[5] - i[2]) / max(v[5] - v[2], 1e-3), 0.0)
    first = median(i[1:4]) + 2 * slope * (v[0] - v[2])
    padded = np.concatenate(([first, first], i, [-np.inf, -np.inf]))
    around = np.arange(v.size)[:, None] + _FIVE
    excess = np.abs(i - np.sort(padded[around], axis=1)[:, 2])
    noise = roughness(i[: max(8, v.size // 3)])
    limit = max(SMALLEST_SPIKE, SPIKE_OVER_NOISE * max(noise, i_noise))
    worst_around = np.concatenate(([0, 0], excess, [0, 0]))[around].max(axis=1)
    suspects = np.flatnonzero((excess > limit) & (excess == worst_around))
    if suspects.size == 0:
        return suspects
    # On the steep leg a little voltage noise reorders the currents, so measure across the curve.
    others = np.delete(np.arange(v.size), suspects)
    by_current = others[np.argsort(i[others])]
    sideways = np.abs(v[suspects] - np.interp(i[suspects], i[by_current], v[by_current]))
    leg = v[by_current][: max(8, v.size // 4)]
    v_noise = max(v_noise, roughness(leg))
    on_leg = sideways < max(SMALLEST_SPIKE, SPIKE_OVER_NOISE * v_noise)
    on_leg &= (v[suspects] > 0.15) & (i[suspects] < first)
    return suspects[~on_leg]


def stray_end(v: Array, i: Array) -> int | None:
    """The point at the open-circuit end, if it lies far off the line of the leg above it.

    It has neighbours on one side only, so `spikes` can't judge it. The leg is concave and nearly
    straight: a true point lies neither beyond that line nor far inside it.
    """
    if v.size < 12:
        return None
    lowest = int(i.argmin())
    # Where the last gap is like those before it, the sweep went there, and a step may explain it.
    *before, gap = (v[-4:] - v[-5:-1]).tolist()
    if gap > max(SMALLEST_SPIKE, 1.5 * max(before)) and i[-1] < 0.05:
        rise, due, noise = _rise_along_leg(v, i, v.size - 1)
        if rise > due + max(SMALLEST_SPIKE, noise):
            return v.size - 1
    if i[lowest] < -0.1:
        rise, due, noise = _rise_along_leg(v, i, lowest)
        if rise < 0.35 * due - max(SMALLEST_SPIKE / 3, noise):
            return lowest
    return None


def _rise_along_leg(v: Array, i: Array, end: int) -> tuple[float, float, float]:
    """How far a point's voltage lies past the others' end, how far it should, and by chance.

    The second is NaN where the others show no steep leg.
    """
    order = np.delete(np.arange(v.size), end)
    order = order[i[order].argsort(kind="stable")]
    leg_v, leg_i = v[order], i[order]
    upper = int(leg_i.searchsorted(leg_i[0] + 0.15))
    if upper == leg_i.size or leg_i[0] > 0.5:
        return 0.0, math.nan, 0.0
    resistance = float((leg_v[0] - leg_v[upper]) / (leg_i[upper] - leg_i[0]))
    due = resistance * float(leg_i[0] - i[end]) if 0 < resistance < 0.5 else math.nan
    noise = roughness(leg_v[: upper + 1]) if upper >= 6 else 0.0
    return float(v[end] - leg_v[0]), due, SPIKE_OVER_NOISE * noise


def idle_tail(v: Array, i: Array) -> Mask:
    """Points beyond Voc from a load that can't drive current backwards, and so reads zero."""
    tail = np.zeros(v.size, dtype=bool)
    if v.size >= 8 and v[-1] > 1.02 and abs(i[-1]) < 0.02 and abs(i[-3]) < 0.02:
        limit = max(4 * roughness(i[: max(8, v.size // 3)]), 1e-3)
        first = v.size - int(np.argmax(np.abs(i[::-1] - i[-1]) > limit))
        # Noise spreads a pile at Voc too, but not far, and not with one exact current.
        exact = first < v.size and np.ptp(i[first:]) == 0
        tail[first:] = v.size - first >= 3 and v[-1] - v[first] > (0.02 if exact else 0.1)
    return tail


def pile(i: Array) -> Mask:
    """Points whose current is only noise, if there are so many that they would flatten the leg."""
    near_zero = np.abs(i) < 0.1
    enough = max(20, i.size // 3)
    if np.count_nonzero(near_zero) < enough:
        return np.zeros(i.size, dtype=bool)
    near_zero &= np.abs(i) < 4 * roughness(i[near_zero])
    return near_zero & (enough <= np.count_nonzero(near_zero) <= i.size - 8)


def clipped_points(v: Array, i: Array) -> Mask:
    """Points on a plateau that the range or the compliance of an instrument made."""
    clipped = np.zeros(v.size, dtype=bool)
    lowest = i.min()
    if lowest < -0.05:
        floor = i < lowest * (1 - 1e-3)
        if np.count_nonzero(floor) >= 3 and np.ptp(v[floor]) > 0.01:
            clipped |= floor
    if v[-1] - v[-3] < 1e-9:
        wall = v[-1] - v < 1e-9
        if np.ptp(i[wall]) > max(0.1, 40 * resolution(v)) and median(i[wall]) > 0.02:
            clipped |= wall
    ceiling = i > i.max() * (1 - 2e-5)
    if np.count_nonzero(ceiling) >= 4 and _ends_in_a_corner(v, i, ceiling):
        clipped |= ceiling
    return clipped


def _ends_in_a_corner(v: Array, i: Array, plateau: Mask) -> bool:
    """A diode leaves a flat top exponentially; clipping leaves it at an angle."""
    first, last = np.flatnonzero(plateau)[[0, -1]]
    if v[last] - v[first] < 0.1 or plateau[first:last].mean() < 0.9 or last + 3 > v.size:
        return False
    step = max(0.03, v[last + 1] - v[last])
    near, far = i[last] - np.interp((v[last] + step, v[last] + 2 * step), v, i)
    # The shortfall that an exponential through those two would have at the plateau's end.
    finest = float(np.diff(np.unique(i)).min())
    return bool(far > near > 0 and near**2 / far > max(5e-4, 0.7 * finest, 2 * resolution(i)))
