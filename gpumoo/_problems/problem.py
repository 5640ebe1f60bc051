"""A problem given by Python functions."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._backends.arrays import host_doubles
from .._checks import MAX_OBJECTIVES, Array, flags, whole_number
from .._ops.numerics.common import greater, ordered_sum
from .evaluators import Evaluator, Functions

MAX_VARIABLES = 1_000_000
_MAX_BOUND = 1e300  # leaves room for the sums and differences of variation


class Problem:
    """Objectives, and optionally constraints, over a box.

    Args:
        fn: Maps (rows, n_var) to (rows, n_obj). It is called once a step with the candidates of
            all runs. NaN marks a failed evaluation. None suits a problem for ask/tell alone.
        lower, upper: Finite bounds, one per variable. One of the two may be a single number.
        n_obj: The number of objectives.
        constraints: Maps (rows, n_var) to (rows, n_constraints), feasible at 0 or below.
        integer: One bool, or one per variable.
        maximize: One bool, or one per objective. Results keep the sign that `fn` gives.
        vectorized: If false, `fn` and `constraints` take one point at a time.
        executor: Evaluates the points of a function that is not vectorized.
        device_arrays: On the cuda backend, pass CuPy arrays, which never visit the host.
        name: The name in tables; by default that of `fn`.
    """

    def __init__(
        self,
        fn: Callable[[Any], Any] | None,
        lower: Any,
        upper: Any,
        n_obj: int = 2,
        constraints: Callable[[Any], Any] | None = None,
        integer: Any = False,
        maximize: Any = False,
        *,
        vectorized: bool = True,
        executor: Executor | None = None,
        device_arrays: bool = False,
        name: str | None = None,
    ) -> None:
        for label, function in (("fn", fn), ("constraints", constraints)):
            if function is not None and not callable(function):
                raise TypeError(f"{label} must be a function or None, got {function!r}")
        if executor is not None and vectorized:
            raise ValueError("executor evaluates one point at a time; pass vectorized=False too")
        if device_arrays and not vectorized:
            raise ValueError("device_arrays=True needs a vectorized function")
        self.lower, self.upper = _bounds(lower, upper)
        self.n_var = len(self.lower)
        self.n_obj = whole_number("n_obj", n_obj, 1, MAX_OBJECTIVES)
        self.integer = flags("integer", integer, self.n_var, "variable")
        self.maximize = flags("maximize", maximize, self.n_obj, "objective")
        for v in np.flatnonzero(self.integer & (np.ceil(self.lower) > self.upper)):
            raise ValueError(
                f"integer variable {v} has no whole number "
                f"between {self.lower[v]} and {self.upper[v]}"
            )
        self.name = name or str(getattr(fn, "__name__", "problem"))
        self._evaluator: Evaluator = Functions(
            fn, constraints, self.n_obj, vectorized, executor, device_arrays
        )

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n_var} variables, {self.n_obj} objectives>"

    def evaluate(self, X: Any) -> Array:
        """The objectives, (..., n_obj), of X of shape (..., n_var)."""
        rows, shape = self._as_rows(X)
        return self._evaluator.objectives(rows).reshape(*shape, self.n_obj)

    def violation(self, X: Any) -> Array:
        """The sum of the positive constraint values, (...,), of X of shape (..., n_var)."""
        rows, shape = self._as_rows(X)
        G = self._evaluator.constraint_values(rows)
        total = np.zeros(len(rows)) + ordered_sum(greater(0.0, G))
        return np.where(np.isnan(G).any(1), np.nan, total).reshape(shape)

    def pareto_front(self, n: int = 1000) -> Array | None:
        """About n points of the true front, or None if it is not known."""
        return None

    def _as_rows(self, X: Any) -> tuple[Array, tuple[int, ...]]:
        X = host_doubles("X", X)
        if X.shape[-1:] != (self.n_var,):
            raise ValueError(f"X must have shape (..., {self.n_var}), got {X.shape}")
        return X.reshape(-1, self.n_var).copy(), X.shape[:-1]


def evaluator_of(problem: Problem) -> Evaluator:
    return problem._evaluator


def signs_of(problem: Problem) -> Array:
    """The factors that turn every objective into one to minimise."""
    return np.where(problem.maximize, -1.0, 1.0)


def functions_of(problem: Problem) -> Functions | None:
    """None unless the problem is given by `fn` and `constraints`."""
    return problem._evaluator if isinstance(problem._evaluator, Functions) else None


def _bounds(lower: Any, upper: Any) -> tuple[Array, Array]:
    lower, upper = host_doubles("lower", lower), host_doubles("upper", upper)
    shapes = {bound.shape for bound in (lower, upper) if bound.ndim} or {(1,)}
    shape = shapes.pop()
    if shapes or len(shape) != 1 or not 1 <= shape[0] <= MAX_VARIABLES:
        raise ValueError(
            f"lower and upper must hold one number for each of 1 to {MAX_VARIABLES:,} variables, "
            f"got shapes {lower.shape} and {upper.shape}"
        )
    lower, upper = np.full(shape, lower + 0.0), np.full(shape, upper + 0.0)
    for name, bound in (("lower", lower), ("upper", upper)):
        bound.flags.writeable = False
        for v in np.flatnonzero(~(np.abs(bound) <= _MAX_BOUND)):
            raise ValueError(f"{name}[{v}] must be finite, within +-{_MAX_BOUND:g}, got {bound[v]}")
    for v in np.flatnonzero(lower > upper):
        raise ValueError(f"lower[{v}] = {lower[v]} must not exceed upper[{v}] = {upper[v]}")
    return lower, upper
