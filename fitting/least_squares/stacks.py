"""Many curves side by side, and arithmetic that serves one curve and such a stack alike.

A stack adds one last axis, with an entry for each curve. So a curve's array becomes a column, a
number becomes a row, and most formulas hold for both as they are written. The functions here are
the exceptions. For one curve they avoid numpy, which is slow on single numbers.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fitting.model import Array
from fitting.screening.points import Points

PerCurve = Any  # a number for one curve, and an array for a stack


class Stack(NamedTuple):
    """The points of some curves. A short curve repeats its last point to the end of its column."""

    v: Array
    i: Array
    used: Array  # 1 for a curve's own points, and 0 for those repeats
    size: PerCurve

    @classmethod
    def of(cls, curves: Sequence[Points]) -> "Stack":
        size = np.array([points.v.size for points in curves])
        place = np.arange(size.max())[:, None]
        index = np.minimum(place, size - 1) + (size.cumsum() - size)
        v = np.concatenate([points.v for points in curves])[index]
        i = np.concatenate([points.i for points in curves])[index]
        return cls(v, i, (place < size).astype(np.float64), size)

    @classmethod
    def single(cls, points: Points) -> "Stack":
        """One curve, without the last axis."""
        return cls(points.v, points.i, np.ones(points.v.size), points.v.size)

    def only(self, chosen: np.ndarray) -> "Stack":
        """The curves for which `chosen` is true."""
        return self if chosen.all() else Stack(*(each.compress(chosen, axis=-1) for each in self))


def larger(value: PerCurve, other: PerCurve) -> PerCurve:
    return np.maximum(value, other) if isinstance(value, np.ndarray) else max(value, other)


def smaller(value: PerCurve, other: PerCurve) -> PerCurve:
    return np.minimum(value, other) if isinstance(value, np.ndarray) else min(value, other)


def choose(condition: PerCurve, if_true: PerCurve, if_false: PerCurve) -> PerCurve:
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def exp(value: PerCurve) -> PerCurve:
    return np.exp(value) if isinstance(value, np.ndarray) else math.exp(value)


def log(value: PerCurve) -> PerCurve:
    return np.log(value) if isinstance(value, np.ndarray) else math.log(value)


def dot(values: Array, weights: Array) -> PerCurve:
    """Σ values·weights over the points of each curve."""
    if weights.ndim == 1:
        return float(values.dot(weights))
    return np.einsum("nc,nc->c", values, weights)


def dots(rows: Array, weights: Array) -> Sequence[PerCurve]:
    """`dot` for each of some rows."""
    sums: Sequence[PerCurve] = (
        rows.dot(weights).tolist() if weights.ndim == 1 else np.einsum("knc,nc->kc", rows, weights)
    )
    return sums


def products(rows: Array, others: Array) -> Array:
    """The matrix of `dot` between each of some rows and each of some others."""
    return np.asarray(
        rows.dot(others.T) if rows.ndim == 2 else np.einsum("knc,lnc->klc", rows, others)
    )


def combined(matrix: Array, rows: Array) -> Array:
    """The matrix product."""
    return np.asarray(
        matrix.dot(rows) if matrix.ndim == 2 else np.einsum("klc,lnc->knc", matrix, rows)
    )


def solved(matrix: Array, target: Array, ridge: Array | float = 0.0) -> Array:
    """The x for which (matrix + ridge)·x = target."""
    if matrix.ndim == 2:
        return np.asarray(np.linalg.solve(matrix + ridge, target))
    solution = np.linalg.solve(matrix.transpose(2, 0, 1) + ridge, target.T[:, :, None])
    return np.ascontiguousarray(solution[:, :, 0].T)
