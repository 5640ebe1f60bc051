"""Tools for computing true fronts."""

import numpy as np

from .._checks import Array
from .._ops.rank import in_first_front
from .problem import Problem


def dense(n: int) -> Array:
    """Steps from 0 to 1, fine enough to pick n points from."""
    return np.linspace(0, 1, max(60_000, 12 * n) + 1)


def evenly_along(F: Array, n: int) -> Array:
    """The rows of about n non-dominated points, evenly spaced along a curve that may have gaps."""
    rows = np.flatnonzero(in_first_front(F[None])[0])
    rows = rows[np.argsort(F[rows, 0], kind="stable")]
    steps = np.linalg.norm(
        np.diff(F[rows], axis=0) / np.maximum(np.ptp(F[rows], axis=0), 1e-300), axis=1
    )
    length = np.concatenate([[0], np.minimum(steps, steps.sum() / n).cumsum()])
    chosen = np.searchsorted(length, np.linspace(0, length[-1], n)).clip(max=len(rows) - 1)
    return rows[np.unique(chosen)]


def front_among(problem: Problem, n: int, *curves: tuple[Array | float, ...]) -> Array:
    """The front, given curves (a value or array per variable) that contain the Pareto set."""
    X = np.concatenate([np.column_stack(np.broadcast_arrays(*curve)) for curve in curves])
    F = problem.evaluate(X[problem.violation(X) <= 1e-12])
    return F[evenly_along(F, n)]
