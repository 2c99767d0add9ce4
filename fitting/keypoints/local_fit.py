"""Regression around one place on a curve, over as many points as agree with each other."""

import math
from typing import NamedTuple

import numpy as np

from fitting.model import Array
from fitting.screening.artefacts import median, resolution

# The first five were found by trial.
AGREEMENT = 4.0  # standard deviations within which two windows give the same value
_BEND = 40  # times the median square; noise stays under it, to about four standard deviations
_REPEATED = 0.25  # of the readings; if so many repeat their neighbour, they are coarsely rounded
_PRIOR_RESIDUALS = 4  # the noise that the points were given counts as so many more residuals
_SHARED_BIAS = 0.2  # of what spoils the next window is taken to be in the chosen one too
# A factor and a term on the diagonal, so that coinciding points still give a solution.
_RIDGE = {terms: (1 + 1e-13 * np.eye(terms), 1e-22 * np.eye(terms)) for terms in (2, 3, 4)}


class LocalFit(NamedTuple):
    coefficients: list[float]
    covariance: Array
    reach: float  # the distance of the furthest point used

    def noise(self, *combination: float) -> float:
        """The standard deviation of a weighted sum of the first coefficients."""
        weights = np.array(combination)
        covariance = self.covariance[: weights.size, : weights.size]
        return math.sqrt(abs(weights.dot(covariance).dot(weights)))


def scatter(x: Array, y: Array) -> float:
    """The noise in y, from how far each point lies off the chord of its two neighbours.

    After Gasser, Sroka and Jennen-Steinmetz, Biometrika, 1986, without the few largest, which
    are bends. x must be sorted.
    """
    dx, dy = x[1:] - x[:-1], y[1:] - y[:-1]
    if np.count_nonzero(dx) < dx.size and np.count_nonzero(new := (dx != 0) | (dy != 0)) >= 2:
        dx, dy = dx[new], dy[new]  # a repeated row is no second measurement
    dx += 1e-15
    before, after = dx[:-1], dx[1:]
    off = dy[:-1] * after - dy[1:] * before
    squares = off**2 / (before**2 + after**2 + (before + after) ** 2)
    usual = squares[squares <= _BEND * median(squares)]
    return math.sqrt(usual.sum() / usual.size)


def rounding_noise(values: Array) -> float:
    """The error of readings so coarse that neighbours repeat and show no scatter."""
    if np.count_nonzero(values[1:] == values[:-1]) < _REPEATED * values.size:
        return 0.0
    return resolution(values) / 2


def local_fit(columns: Array, y: Array, noise: Array, distance: Array, reaches: Array) -> LocalFit:
    """Fit y to the rows of `columns`, over the widest window that the data allow.

    The narrowest window has just enough points to interpolate; the others hold the points within
    each of the `reaches` beyond the nearest. A wider one has less noise but may take in a bend or
    a step, so it is accepted only while its first two coefficients, the value and the slope,
    agree with those of all narrower ones (Lepski's rule).
    """
    terms = len(columns)
    order = distance.argsort(kind="stable")
    distance = distance[order]
    within = distance.searchsorted(reaches + distance[0], side="right").tolist()
    fewest = terms if within[0] <= terms + 1 else within[0]
    spare = min(terms + 1, y.size)
    counts = sorted({fewest, *[count if count > spare else spare for count in within]})
    order = order[: counts[-1]]
    rows = np.concatenate((columns, y[None])).take(order, axis=1) / noise[order]
    windows = rows * (np.arange(order.size) < np.array(counts)[:, None, None])
    sums = windows.reshape(-1, order.size).dot(rows.T).reshape(-1, terms + 1, terms + 1)
    factor, term = _RIDGE[terms]
    inverse = np.linalg.inv(sums[:, :terms, :terms] * factor + term)
    solved = (inverse @ sums[:, :terms, terms:])[:, :, 0]
    coefficients = solved.tolist()
    chosen = _widest_agreeing(coefficients, inverse.diagonal(axis1=1, axis2=2).tolist())

    count = counts[chosen]
    residual = rows[terms, :count] - solved[chosen].dot(rows[:terms, :count])
    squares = float(residual.dot(residual)) + _PRIOR_RESIDUALS
    level = max(squares / (count - terms + _PRIOR_RESIDUALS), 1.0)
    covariance = inverse[chosen] * level
    if chosen + 1 < len(counts):
        bias = _SHARED_BIAS * (solved[chosen + 1] - solved[chosen])
        covariance += bias * bias[:, None]
    return LocalFit(coefficients[chosen], covariance, float(distance[count - 1]))


def _widest_agreeing(coefficients: list[list[float]], variances: list[list[float]]) -> int:
    widest = len(coefficients) - 1
    for term in (0, 1):
        low, high = -math.inf, math.inf
        for window in range(widest):
            value = coefficients[window][term]
            margin = AGREEMENT * math.sqrt(abs(variances[window][term]))
            if value - margin > low:
                low = value - margin
            if value + margin < high:
                high = value + margin
            if not low <= coefficients[window + 1][term] <= high:
                widest = window
                break
    return widest
