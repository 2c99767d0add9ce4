"""Statistics over many sweeps of one device. Time is in days from any origin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.findings import CurveError
from fitting.model import Array
from fitting.outliers import robust_deviation
from fitting.uncertainty import OUTLIER, Uncertainty

YEAR = 365.25  # days
SHORTEST_SPAN = 330.0  # days; in less, a season can't be told from a trend
LEAST_WEEKS = 16  # with data; the line and the seasons take six unknowns
LEAST_MONTHS = 8  # of the calendar's twelve
CONFIDENCE = 0.95

_LEAST_FOR_CONDITIONS = 60  # values; with fewer, their effect would be fitted to the noise
_MOST_BINS = 120  # longer records get bins of more than a week, to bound the work
_MEMORIES = (10.0, 20.0, 40.0, 80.0, 160.0)  # days for which a disturbance may last
_LASTING_SHARES = (0.0, 0.25, 0.5, 0.75, 0.95)  # of the variance; the rest is new in each bin


@dataclass(frozen=True)
class Rate:
    """A straight line through a figure over time, with the seasons taken out."""

    start: float  # the line's value at the first sweep
    per_year: float
    low: float  # the 95 % interval of `per_year`
    high: float


@dataclass(frozen=True)
class RobustMean:
    """A figure from many sweeps."""

    value: float
    uncertainty: Uncertainty


def medians_by(groups: Array, values: Array) -> Array:
    """The median of each group's values, in the order of the groups' numbers."""
    order = np.argsort(groups, kind="stable")
    edges = np.flatnonzero(np.diff(groups[order])) + 1
    return np.array([np.median(part) for part in np.split(values[order], edges)])


def level(values: Array, days: Array, noise: Array, systematic: Array) -> RobustMean:
    """The median of many readings. `days` numbers each reading's day.

    `noise` and `systematic` are each reading's standard uncertainties. All readings share their
    sensors and coefficients, so the systematic part stays whole. A day's readings share its
    spectrum, wind and dirt, so the scatter shrinks with the number of days, not of readings.
    """
    counts = np.unique(days, return_counts=True)[1]
    effective_days = counts.sum() ** 2 / np.sum(counts**2)
    scatter = max(robust_deviation(values), float(np.median(noise)))
    of_a_median = math.sqrt(math.pi / 2)
    random = scatter * min(of_a_median / math.sqrt(effective_days), 1.0)
    return RobustMean(float(np.median(values)), Uncertainty(random, float(np.median(systematic))))


def local_medians(days: Array, values: Array, at: Array, reach: float) -> Array:
    """For each time in `at`, the median of the values within `reach` days of the nearest one's."""
    order = np.argsort(days)
    days, values = days[order], values[order]
    centres = np.unique(np.round(days))
    starts, ends = (np.searchsorted(days, centres + side) for side in (-reach, reach))
    medians = [np.median(values[start:end]) for start, end in zip(starts, ends, strict=True)]
    return np.asarray(np.interp(at, centres, medians))


def rate_of_change(
    days: Array,
    values: Array,
    conditions: Sequence[Array] = (),
    *,
    systematic: float = 0.0,
    drift: float = 0.0,
) -> Rate:
    """The trend of the weekly medians, beside a yearly and a half-yearly wave.

    What the values still owe to the `conditions`, such as the irradiance, is taken out first.
    Dirt and weather disturb neighbouring weeks alike. How much and for how long is not known,
    so generalised least squares is solved for a range of exponential correlations, and the
    answers are mixed by their restricted likelihoods.

    `systematic` is the values' relative standard uncertainty that does not average out. A change
    is known no better than that. `drift` is the share of the values by which their error may
    move in a year, as a standard uncertainty.
    Raises CurveError if the data are too few.
    """
    days = days - days.min()
    _check_coverage(days)
    if conditions and days.size >= _LEAST_FOR_CONDITIONS:
        values = _at_median_conditions(days, values, conditions)
    bins = np.floor(days / max(7.0, days.max() / _MOST_BINS))
    time, value = medians_by(bins, days), medians_by(bins, values)
    design = _line_and_seasons(time)
    apart = np.abs(time[:, None] - time)
    correlations = [
        share * np.exp(-apart / memory) + (1 - share) * np.eye(time.size)
        for memory in _MEMORIES
        for share in _LASTING_SHARES
    ]
    start, slope, error, evidence = np.array([_solve(design, value, c) for c in correlations]).T
    error = np.sqrt(error**2 + (systematic * slope) ** 2 + (drift * start) ** 2)
    weight = np.exp(evidence - evidence.max())
    weight /= weight.sum()
    freedom = time.size - design.shape[1]
    low, high = (
        _quantile(share, slope, error, weight, freedom)
        for share in ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
    )
    return Rate(float(weight @ start), float(weight @ slope), low, high)


def _line_and_seasons(days: Array) -> Array:
    phase = 2 * np.pi * days / YEAR
    waves = [wave(turns * phase) for turns in (1, 2) for wave in (np.sin, np.cos)]
    return np.column_stack([np.ones_like(days), days / YEAR, *waves])


def _at_median_conditions(days: Array, values: Array, conditions: Sequence[Array]) -> Array:
    offsets = np.column_stack([each - np.median(each) for each in conditions])
    design = np.column_stack([offsets, _line_and_seasons(days)])
    kept = np.ones(days.size, dtype=np.bool_)
    for _ in range(3):  # stray values are dropped, and the fit repeated
        solution = np.linalg.lstsq(design[kept], values[kept])[0]
        misses = values - design @ solution
        kept = np.abs(misses - np.median(misses)) <= OUTLIER * robust_deviation(misses)
    return np.asarray(values - offsets @ solution[: len(conditions)])


def _check_coverage(days: Array) -> None:
    weeks = np.unique(days // 7).size
    months = np.unique(days % YEAR // (YEAR / 12)).size
    if days.max() < SHORTEST_SPAN:
        raise CurveError(
            "short-span",
            f"The usable curves span {days.max():.1f} days. Telling a trend from the seasons "
            f"takes at least {SHORTEST_SPAN:.0f} days.",
        )
    if weeks < LEAST_WEEKS or months < LEAST_MONTHS:
        raise CurveError(
            "short-span",
            f"The usable curves fall in {weeks} weeks, and in {months} months of the year. Telling "
            f"a trend from the seasons takes at least {LEAST_WEEKS} and {LEAST_MONTHS}.",
        )


def _solve(design: Array, values: Array, correlation: Array) -> tuple[float, float, float, float]:
    """The intercept, the slope, its standard error, and the log restricted likelihood."""
    root = np.linalg.cholesky(correlation)
    x, y = np.linalg.solve(root, design), np.linalg.solve(root, values)
    covariance = np.linalg.inv(x.T @ x)
    solution = covariance @ x.T @ y
    freedom = y.size - solution.size
    rounding = (1e-12 * float(np.abs(values).max())) ** 2 + 1e-200  # for data with no scatter
    variance = max(float(np.sum((y - x @ solution) ** 2)) / freedom, rounding)
    evidence = np.linalg.slogdet(covariance)[1] - freedom * math.log(variance)
    evidence = evidence / 2 - np.log(np.diag(root)).sum()
    return solution[0], solution[1], math.sqrt(variance * covariance[1, 1]), evidence


def _quantile(share: float, centres: Array, scales: Array, weights: Array, freedom: int) -> float:
    """Of a mixture of Student's t distributions."""
    from scipy.optimize import brentq
    from scipy.special import stdtr

    def excess(x: float) -> float:
        return float(weights @ stdtr(freedom, (x - centres) / scales)) - share

    low, high = (centres - 10 * scales).min(), (centres + 10 * scales).max()
    return float(brentq(excess, low, high, xtol=1e-6 * scales.min()))
