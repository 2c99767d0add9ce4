"""The two fits to every point of a curve, and the noise in their parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fitting.least_squares import solver
from fitting.least_squares.drift import FLAT_END, drift_of
from fitting.least_squares.solver import Problem, Solution
from fitting.model import ROUNDING_ERROR, TINY, Array, Parameters
from fitting.screening.points import Points
from fitting.uncertainty import student_factor

# These values were found by trial.
_BIAS_SHOWS = 400  # points; with fewer, the scatter of least squares hides its bias
_MANY_POINTS, _LEAST_VARIANCE = 200, 0.8  # so many may lower the stated variance to this share
_SECOND_START = 0.005  # RMS error, of Isc; a model that fits worse may have several minima
_MOST_LEVERAGE = 0.97  # so that a lone point's residual is not scaled up without limit
_SHRINKAGE = 0.75  # the power of 1 − leverage: between a standardised residual's ½ and 1
_VARIANCE_FLOOR = 1e-3  # of its first guess, so that neither channel counts as exact
_FEWEST_CORRELATED = 5  # points; fewer show no correlation
_FEWEST_RUNS = 4.5  # independent points that are always left, against the three unknowns
_SINGULAR = 1e-9  # a relative determinant under which the two channels' noise can't be told apart


@dataclass(frozen=True)
class ParameterEstimate:
    """Five parameters, and the standard deviations that the data's noise gives them."""

    parameters: Parameters
    photocurrent_noise: float  # A
    log_saturation_noise: float
    series_noise: float  # Ω
    conductance_noise: float  # S, of 1/Rsh
    nNsVth_noise: float  # V


def least_squares(points: Points, fixed: Mapping[str, float]) -> ParameterEstimate:
    """Minimise the squared error of the current."""
    problem = _problem(points, fixed)
    solution = _unweighted(problem, points)
    jacobian = solution.jacobian[problem.free] if problem.held else solution.jacobian
    influence = _inverse(jacobian.dot(jacobian.T)).dot(jacobian)
    residual = points.i - solution.current
    # Equal weights do not make the noise equal: voltage noise shows most on the steep leg.
    i_variance, v_variance = _noise_variances(
        _unshrunk(residual, influence, jacobian), solution.slope
    )
    covariance = _covariance(points, influence, residual, solution.slope, i_variance, v_variance)
    if points.v.size >= _BIAS_SHOWS:
        bias = v_variance * _bias(problem, solution, points.v)
        covariance += np.outer(bias, bias)
    return _estimate(problem, solution, covariance, points)


def _bias(problem: Problem, solution: Solution, v: Array) -> Array:
    """By how much least squares misses per unit of σV², however many points there are.

    A point read too far right has both a larger residual and another weight in the fit.
    """
    step = 1e-5
    near, far = (problem.evaluate(solution.unknowns, v + shift) for shift in (0.0, step))
    jacobian = near.jacobian[problem.free]
    turn = far.jacobian[problem.free] - jacobian
    pull = (turn @ near.slope + jacobian @ (far.slope - near.slope) / 2) / step
    return np.asarray(-_inverse(jacobian.dot(jacobian.T)) @ pull)


def max_likelihood(points: Points, fixed: Mapping[str, float]) -> ParameterEstimate:
    """Allow for noise in both channels, as orthogonal regression does.

    Each round slides every point along the model's tangent to its likeliest true voltage, and
    weights it by 1/(σI² + (σV·dI/dV)²) (Britt and Luecke, Technometrics, 1973).
    """
    problem = _problem(points, fixed)
    solution = _unweighted(problem, points)
    v, weight = points.v, np.ones(points.v.size)
    i_variance: Array | float
    v_variance: Array | float
    for _ in range(4 if points.i_noise is None else 2):
        residual = points.i - solution.current - solution.slope * (points.v - v)
        if points.i_noise is None or points.v_noise is None:
            jacobian = solution.jacobian[problem.free] * weight
            unshrunk = _unshrunk(residual, _inverse(jacobian.dot(jacobian.T)) @ jacobian, jacobian)
            i_variance, v_variance = _noise_variances(unshrunk, solution.slope)
        else:
            i_variance, v_variance = points.i_noise**2, points.v_noise**2
        share = v_variance * solution.slope / (i_variance + v_variance * solution.slope**2)
        v = points.v + share * residual
        slope = problem.evaluate(solution.unknowns, v).slope
        weight = 1 / np.sqrt(i_variance + v_variance * slope**2)
        i = points.i - slope * (points.v - v)
        solution = problem.solve(solution.unknowns, v, i, weight)
    residual = i - solution.current
    jacobian = solution.jacobian[problem.free] * weight
    influence = _inverse(jacobian.dot(jacobian.T)) @ jacobian * weight
    covariance = _covariance(points, influence, residual, slope, i_variance, v_variance)
    if points.i_noise is not None:
        scaled = residual * weight
        level = float(scaled.dot(scaled)) / max(v.size - len(problem.free), 1)
        # Few residuals, or smoothed ones, can't show that the noise is less than was stated.
        covariance *= max(level, _LEAST_VARIANCE if v.size > _MANY_POINTS else 1.0)
    return _estimate(problem, solution, covariance, points)


def _problem(points: Points, fixed: Mapping[str, float]) -> Problem:
    held = {}
    for name, value in fixed.items():
        match name:
            case "photocurrent":
                held[solver.PHOTOCURRENT] = value / points.amperes
            case "saturation_current":
                held[solver.LOG_DIODE] = math.log(value / points.amperes)
            case "resistance_series":
                held[solver.SERIES] = value / points.ohms
            case "resistance_shunt":
                held[solver.CONDUCTANCE] = points.ohms / value
            case "nNsVth":
                held[solver.STEEPNESS] = points.volts / value
    return Problem(held)


def _unweighted(problem: Problem, points: Points) -> Solution:
    def error(solution: Solution) -> float:
        residual = points.i - solution.current
        return float(residual.dot(residual)) / residual.size

    v, i = points.v, points.i
    quick = problem.quick_start(v, i)
    best = problem.solve(quick or problem.typical_start(), v, i)
    if quick is None or error(best) > _SECOND_START**2:
        return min(best, problem.solve(problem.grid_start(v, i), v, i), key=error)
    return best


def _unshrunk(residual: Array, influence: Array, jacobian: Array) -> Array:
    """Residuals as large as the noise: a fit bends towards each point, most to a lone one."""
    leverage = np.minimum((influence * jacobian).sum(axis=0), _MOST_LEVERAGE)
    return np.asarray(residual / (1 - leverage) ** _SHRINKAGE)


def _noise_variances(residual: Array, slope: Array) -> tuple[float, float]:
    """σI² and σV² such that the residuals have the variance σI² + (σV·dI/dV)²."""
    mean_square = float(residual.dot(residual)) / residual.size + 1e-30
    squares = residual**2 / mean_square
    steep = np.minimum(slope**2, 1e12)
    i_variance, v_variance = 0.5, 0.5 / (float(steep.sum()) / slope.size + 1e-9)
    floors = _VARIANCE_FLOOR * i_variance, _VARIANCE_FLOOR * v_variance
    terms = np.array((np.ones(steep.size), steep, steep**2, squares, squares * steep))
    for _ in range(3):
        aa, ab, bb, ay, by = terms.dot(1 / (i_variance + v_variance * steep) ** 2).tolist()
        determinant = aa * bb - ab**2
        if determinant <= _SINGULAR * aa * bb:
            break
        v_variance = max(min((aa * by - ab * ay) / determinant, by / bb), floors[1])
        i_variance = max((ay - ab * v_variance) / aa, floors[0])
    return i_variance * mean_square, v_variance * mean_square


def _covariance(
    points: Points,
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
    order = (points.v + v_variance * slope * residual / total).argsort(kind="stable")
    scaled, share = (residual / np.sqrt(total))[order], (from_v / total)[order]
    variance = i_variance * _widening(scaled, 1 - share) + from_v * _widening(scaled, share)
    if points.i_noise is None:
        variance *= student_factor(residual.size - len(influence)) ** 2
    return np.asarray((influence * variance).dot(influence.T))


def _widening(scaled: Array, share: Array) -> float:
    """The factor on a variance for correlated residuals, each counted by its `share`.

    Neighbours that err together count as fewer points, by (1 + ρ)/(1 − ρ). The fit's three or
    so unknowns in this part absorb the slowest noise; that lowers the residuals' ρ and their
    size, and both are put back.
    """
    count = float(share.sum())
    weighted = scaled * share
    apparent = float(weighted[1:].dot(scaled[:-1])) / (float(weighted.dot(scaled)) + TINY)
    correlation = apparent + 3 * (1 + apparent) / (count + 3)
    if count < _FEWEST_CORRELATED or correlation < min(2 / math.sqrt(count), 0.5):  # as by chance
        return 1.0
    run = min((1 + correlation) / max(1 - correlation, 1e-9), max(count / _FEWEST_RUNS, 1.0))
    return run * (count - 3) / (count - 3 * run)


def _inverse(normal: Array) -> Array:
    """The inverse; huge, not an error, where the data leave a direction open."""
    ridged = normal.copy()
    ridged.flat[:: len(normal) + 1] = normal.diagonal() * (1 + ROUNDING_ERROR) + 1e-30
    return np.asarray(np.linalg.inv(ridged), dtype=np.float64)


def _estimate(
    problem: Problem, solution: Solution, of_free: Array, points: Points
) -> ParameterEstimate:
    covariance = of_free
    if problem.held:
        covariance = np.zeros((5, 5))
        covariance[np.ix_(problem.free, problem.free)] = of_free
    i_ph, log_diode, r_s, g, b = covariance.diagonal().tolist()
    log_i_0 = log_diode + problem.pivot * (b - 2 * covariance[solver.LOG_DIODE, solver.STEEPNESS])
    i_ph, log_i_0, r_s, g, b = (math.sqrt(abs(x)) for x in (i_ph, log_i_0, r_s, g, b))
    # Drifting light shifts and tilts the flat part.
    flat = points.v.searchsorted(FLAT_END)
    drift = drift_of(points.i[:flat] - solution.current[:flat])
    i_ph, g = i_ph and max(i_ph, drift), g and max(g, drift / FLAT_END)
    parameters = problem.parameters(solution.unknowns, points.volts, points.amperes)
    return ParameterEstimate(
        parameters,
        photocurrent_noise=i_ph * points.amperes,
        log_saturation_noise=log_i_0,
        series_noise=r_s * points.ohms,
        conductance_noise=g / points.ohms,
        nNsVth_noise=b * parameters.nNsVth**2 / points.volts,
    )


WHOLE_CURVE_FITS = {"least-squares": least_squares, "max-likelihood": max_likelihood}


def default_method(points: Points) -> str:
    """Maximum likelihood where the noise is known, as it is for a capture."""
    return "least-squares" if points.i_noise is None else "max-likelihood"
