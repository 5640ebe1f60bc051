"""How a problem's points get their values."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backends import Backend, host_backend
from .._backends.arrays import device_of, host_doubles, where_it_is
from .._backends.op import Call, Points
from .._checks import Array


class Evaluator(ABC):
    """Its methods take (rows, n_var), which they are free to change."""

    #: Whether it wants its rows where the backend keeps them.
    device_arrays = False

    @abstractmethod
    def measure(self, X: Any) -> tuple[Any, Any]:
        """The objectives with the user's signs, and the constraint values."""

    def objectives(self, X: Any) -> Any:
        return self.measure(X)[0]

    def constraint_values(self, X: Any) -> Any:
        return self.measure(X)[1]


@dataclass
class InStep(Evaluator):
    """An op that is recorded with the rest of a step."""

    signs: Array

    @abstractmethod
    def call(self, backend: Backend, points: Points, failures: Any) -> Call:
        """Fills F, to be minimised, and the violation. It counts a point with a NaN in `failures`
        and marks it as failed, unless that array has no column."""

    def identity(self) -> str | None:
        """Changes with what it computes. A built-in problem's name says that already."""
        return None

    def measure(self, X: Array) -> tuple[Array, Array]:
        points = Points(X[None], np.empty((1, len(X), len(self.signs))), np.empty((1, len(X))))
        host_backend().run(self.call(host_backend(), points, np.zeros((1, 0), np.int64)))
        return points.F[0] * self.signs, points.violation[0, :, None]


@dataclass
class Functions(Evaluator):
    fn: Callable[[Any], Any] | None
    constraints: Callable[[Any], Any] | None
    n_obj: int
    vectorized: bool
    executor: Executor | None
    device_arrays: bool = False

    def measure(self, X: Any) -> tuple[Any, Any]:
        F = self.objectives(X.copy() if self.constraints else X)
        return F, self.constraint_values(X)

    def objectives(self, X: Any) -> Any:
        if self.fn is None:
            raise ValueError("this problem has no fn to evaluate; use ask() and tell()")
        return self._apply("fn", self.fn, X, self.n_obj)

    def constraint_values(self, X: Any) -> Any:
        if self.constraints is None:
            return np.zeros((len(X), 0))
        return self._apply("constraints", self.constraints, X, None)

    def _apply(self, name: str, function: Callable[[Any], Any], X: Any, columns: int | None) -> Any:
        if self.vectorized:
            values = function(X)
        else:
            values = list(self.executor.map(function, X) if self.executor else map(function, X))
            values = [v if device_of(v) is None else host_doubles(name, v) for v in values]
            values = _spread_failures(values, columns)
        stays = device_of(X) is not None and device_of(values) == device_of(X)
        values = (where_it_is if stays else host_doubles)(f"the result of {name}", values)
        shape = tuple(values.shape)
        if shape == (len(X),) and columns in (1, None):
            return values.reshape(-1, 1)
        if len(shape) != 2 or shape[0] != len(X) or columns not in (None, shape[1]):
            hint = "; for a function of one point pass vectorized=False" if self.vectorized else ""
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
