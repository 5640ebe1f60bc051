"""A problem given by Python functions."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._backends.arrays import device_of, host_doubles, where_it_is
from .._checks import MAX_OBJECTIVES, Array, flags, objective_signs, whole_number
from .._ops.numerics.common import greater, ordered_sum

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
        self._signs = objective_signs(maximize, self.n_obj)
        self.maximize = self._signs < 0
        for v in np.flatnonzero(self.integer & (np.ceil(self.lower) > self.upper)):
            raise ValueError(
                f"integer variable {v} has no whole number "
                f"between {self.lower[v]} and {self.upper[v]}"
            )
        self.name = name or str(getattr(fn, "__name__", "problem"))
        self._fn, self._constraints = fn, constraints
        self._vectorized, self._executor, self._device_arrays = vectorized, executor, device_arrays

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n_var} variables, {self.n_obj} objectives>"

    def evaluate(self, X: Any) -> Array:
        """The objectives, (..., n_obj), of X of shape (..., n_var)."""
        rows, shape = self._as_rows(X)
        return self._objectives(rows).reshape(*shape, self.n_obj)

    def violation(self, X: Any) -> Array:
        """The sum of the positive constraint values, (...,), of X of shape (..., n_var)."""
        rows, shape = self._as_rows(X)
        G = self._constraint_values(rows)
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

    def _measure(self, X: Any) -> tuple[Any, Any]:
        """Objectives and constraint values of rows that the functions are free to change."""
        F = self._objectives(X.copy() if self._constraints else X)
        return F, self._constraint_values(X)

    def _objectives(self, X: Any) -> Any:
        if self._fn is None:
            raise ValueError("this problem has no fn to evaluate; use ask() and tell()")
        return self._apply("fn", self._fn, X, self.n_obj)

    def _constraint_values(self, X: Any) -> Any:
        if self._constraints is None:
            return np.zeros((len(X), 0))
        return self._apply("constraints", self._constraints, X, None)

    def _apply(self, name: str, function: Callable[[Any], Any], X: Any, columns: int | None) -> Any:
        if self._vectorized:
            values = function(X)
        else:
            values = list(self._executor.map(function, X) if self._executor else map(function, X))
            values = [v if device_of(v) is None else host_doubles(name, v) for v in values]
            values = _spread_failures(values, columns)
        stays = device_of(X) is not None and device_of(values) == device_of(X)
        values = (where_it_is if stays else host_doubles)(f"the result of {name}", values)
        shape = tuple(values.shape)
        if shape == (len(X),) and columns in (1, None):
            return values.reshape(-1, 1)
        if len(shape) != 2 or shape[0] != len(X) or columns not in (None, shape[1]):
            hint = "; for a function of one point pass vectorized=False" if self._vectorized else ""
            raise ValueError(
                f"{name} must give shape ({len(X)}, {columns or 'n_constraints'}) for X of shape "
                f"{tuple(X.shape)}, got {shape}{hint}"
            )
        return values


def _spread_failures(results: list[Any], columns: int | None) -> list[Any]:
    """A function of one point may report a failure with a single NaN."""
    failed = [isinstance(result, float) and result != result for result in results]
    if not any(failed):
        return results
    shapes = (np.shape(result) for result, lone_nan in zip(results, failed) if not lone_nan)
    filler = np.full(next(shapes, columns or 1), np.nan)
    return [filler if lone_nan else result for result, lone_nan in zip(results, failed)]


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
