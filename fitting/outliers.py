"""Robust statistics for finding the few that differ from the many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.model import Array

LEAST_PEERS = 3  # of two that differ, neither is the odd one
DEVIATIONS = 3.5  # standard deviations that make an outlier, after Iglewicz and Hoaglin (1993)

MAD_TO_DEVIATION = 1.4826  # for a normal distribution
_USUAL = 3.0  # deviations; a value further out would widen the limit that is to catch it
_ROUNDS = 5  # of leaving out and fitting again; the choice has settled by then


def robust_deviation(values: Array) -> float:
    """The standard deviation that the median absolute deviation implies."""
    return MAD_TO_DEVIATION * float(np.median(np.abs(values - np.median(values))))


@dataclass(frozen=True)
class Residuals:
    """What is left of some values once their common trend is taken out."""

    values: Array  # their median is 0
    spread: Array  # the standard deviation to expect of each, which grows far from the others
    scatter: float  # that of the group

    def stands_out(self, index: int, notable: float) -> bool:
        """Whether one value is both `notable` in size and beyond the scatter."""
        return bool(abs(self.values[index]) > max(notable, DEVIATIONS * self.spread[index]))


def residuals(
    values: Array, slopes: Sequence[tuple[Array, float, float]], least_scatter: float
) -> Residuals:
    """Fit a linear trend that outliers do not pull. A value that is NaN stays so.

    Each of `slopes` is a variable, its expected coefficient, and the standard deviation of that
    expectation. A small group thus keeps the expected slopes, and a large one finds its own.
    """
    known = np.isfinite(values)
    if known.sum() < LEAST_PEERS:
        return Residuals(np.full(len(values), np.nan), np.full(len(values), np.inf), np.inf)
    variables = np.column_stack([variable for variable, _, _ in slopes])
    expected = np.array([coefficient for _, coefficient, _ in slopes])
    prior = np.diag([spread**-2.0 for _, _, spread in slopes])
    start = left = values - variables @ expected
    for _ in range(_ROUNDS):
        scatter = max(robust_deviation(left[known]), least_scatter)
        usual = np.abs(left - np.median(left[known])) <= _USUAL * scatter
        centred = variables - variables[usual].mean(axis=0)
        covariance = np.linalg.inv(centred[usual].T @ centred[usual] / scatter**2 + prior)
        left = start - centred @ (covariance @ centred[usual].T @ start[usual] / scatter**2)
    # With the outliers gone, the plain standard deviation is the steadier estimate.
    scatter = max(float(np.std(left[usual], ddof=1)), least_scatter)
    of_trend = np.sum(centred @ covariance * centred, axis=1)
    spread = np.sqrt(scatter**2 * (1 + 1 / usual.sum()) + of_trend)
    return Residuals(left - np.median(left[known]), spread, scatter)
