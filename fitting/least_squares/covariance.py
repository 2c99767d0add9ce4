"""The covariance of the fitted unknowns, from the residuals of one curve or of a `Stack`."""

import numpy as np

from fitting.least_squares.solver import Problem, Solution
from fitting.least_squares.stacks import (
    PerCurve,
    Stack,
    choose,
    combined,
    dot,
    dots,
    larger,
    products,
    smaller,
)
from fitting.model import ROUNDING_ERROR, TINY, Array
from fitting.uncertainty import student_factor

# These values were found by trial.
_BIAS_SHOWS = 400  # points; with fewer, the scatter of least squares hides its bias
_MOST_LEVERAGE = 0.97  # so that a lone point's residual is not scaled up without limit
_SHRINKAGE = 0.75  # the power of 1 − leverage: between a standardised residual's ½ and 1
_VARIANCE_FLOOR = 1e-3  # of its first guess, so that neither channel counts as exact
_FEWEST_CORRELATED = 5  # points; fewer show no correlation
_FEWEST_RUNS = 4.5  # independent points that are always left, against the three unknowns
_SINGULAR = 1e-9  # a relative determinant under which the two channels' noise can't be told apart
_IDENTITY = [np.eye(size) for size in range(6)]


def equal_weight_covariance(problem: Problem, solution: Solution, curves: Stack) -> Array:
    """Of the free unknowns of a fit that gave all points the same weight."""
    jacobian = solution.jacobian[problem.free] if problem.held else solution.jacobian
    influence = influence_of(jacobian)
    residual = (curves.i - solution.current) * curves.used
    # Equal weights do not make the noise equal: voltage noise shows most on the steep leg.
    i_variance, v_variance = noise_variances(curves, residual, solution.slope, influence, jacobian)
    covariance = covariance_of(curves, influence, residual, solution.slope, i_variance, v_variance)
    covariance *= student_factor(curves.size - len(influence)) ** 2
    if len(curves.v) >= _BIAS_SHOWS:
        bias = (curves.size >= _BIAS_SHOWS) * v_variance * _bias(problem, solution, curves)
        covariance += products(bias, bias)
    return covariance


def _bias(problem: Problem, solution: Solution, curves: Stack) -> Array:
    """By how much least squares misses per unit of σV², however many points there are.

    A point read too far right has both a larger residual and another weight in the fit.
    """
    step = 1e-5
    near, far = (problem.evaluate(solution.unknowns, curves.v + shift) for shift in (0.0, step))
    jacobian = near.jacobian[problem.free] * curves.used
    turn = far.jacobian[problem.free] * curves.used - jacobian
    pull = (turn * near.slope + jacobian * (far.slope - near.slope) / 2).sum(axis=1, keepdims=True)
    return -combined(_inverse(products(jacobian, jacobian)), pull / step)


def influence_of(jacobian: Array) -> Array:
    """By how much each point moves each unknown."""
    return combined(_inverse(products(jacobian, jacobian)), jacobian)


def _inverse(normal: Array) -> Array:
    """The inverse; huge, not an error, where the data leave a direction open."""
    ridged = normal.T + _IDENTITY[len(normal)] * (normal.T * ROUNDING_ERROR + 1e-30)
    return np.ascontiguousarray(np.linalg.inv(ridged).T, dtype=np.float64)


def noise_variances(
    curves: Stack, residual: Array, slope: Array, influence: Array, jacobian: Array
) -> tuple[PerCurve, PerCurve]:
    """σI² and σV² such that the residuals have the variance σI² + (σV·dI/dV)²."""
    # A fit bends towards each point, most to a lone one, and so the residuals are under the noise.
    leverage = np.minimum((influence * jacobian).sum(axis=0), _MOST_LEVERAGE)
    residual = residual / (1 - leverage) ** _SHRINKAGE
    mean_square = dot(residual, residual) / curves.size + 1e-30
    squares = residual**2 / mean_square
    steep = np.minimum(slope**2, 1e12)
    i_variance, v_variance = 0.5, 0.5 / (dot(steep, curves.used) / curves.size + 1e-9)
    floors = _VARIANCE_FLOOR * i_variance, _VARIANCE_FLOOR * v_variance
    terms = np.array((curves.used, steep, steep**2, squares, squares * steep))
    for _ in range(3):
        aa, ab, bb, ay, by = dots(terms, 1 / (i_variance + v_variance * steep) ** 2)
        determinant = aa * bb - ab**2
        apart = determinant > _SINGULAR * aa * bb
        best = smaller((aa * by - ab * ay) / choose(apart, determinant, 1.0), by / (bb + TINY))
        v_variance = choose(apart, larger(best, floors[1]), v_variance)
        i_variance = choose(apart, larger((ay - ab * v_variance) / aa, floors[0]), i_variance)
    return i_variance * mean_square, v_variance * mean_square


def covariance_of(
    curves: Stack,
    influence: Array,
    residual: Array,
    slope: Array,
    i_variance: Array | float,
    v_variance: Array | float,
) -> Array:
    """Of the unknowns, from each point's influence on them and its noise in both channels.

    The light wanders and the voltage reading does not, so each has its own correlation.
    """
    from_v = v_variance * slope**2
    total = i_variance + from_v
    # In order of the likeliest true voltage: sorting by the noisy one would correlate them.
    likeliest = curves.v + v_variance * slope * residual / total
    if likeliest.ndim == 1:
        order = likeliest.argsort(kind="stable")
    else:
        order = np.where(curves.used, likeliest, np.inf).argsort(axis=0, kind="stable")
        order = order * curves.size.size + np.arange(curves.size.size)
    scaled, share = (residual / np.sqrt(total)).take(order), (from_v / total).take(order)
    of_current, of_voltage = (
        _widening(scaled, part, dot(part, curves.used)) for part in (1 - share, share)
    )
    return products(influence * (i_variance * of_current + from_v * of_voltage), influence)


def _widening(scaled: Array, share: Array, count: PerCurve) -> PerCurve:
    """The factor on a variance for correlated residuals, whose `share`s add up to `count`.

    Neighbours that err together count as fewer points, by (1 + ρ)/(1 − ρ). The fit's three or
    so unknowns in this part absorb the slowest noise; that lowers the residuals' ρ and their
    size, and both are put back.
    """
    enough, count = count >= _FEWEST_CORRELATED, larger(count, _FEWEST_CORRELATED)
    weighted = scaled * share
    apparent = dot(weighted[1:], scaled[:-1]) / (dot(weighted, scaled) + TINY)
    correlation = apparent + 3 * (1 + apparent) / (count + 3)
    beyond_chance = correlation >= smaller(2 / count**0.5, 0.5)
    run = smaller((1 + correlation) / larger(1 - correlation, 1e-9), count / _FEWEST_RUNS)
    return choose(enough & beyond_chance, run * (count - 3) / (count - 3 * run), 1.0)
