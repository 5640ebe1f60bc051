"""pymoo's problems, recognised by their attributes so that pymoo need not be installed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, doubles
from .benchmark import get_problem
from .evaluators import Evaluator
from .problem import Problem

EQUALITY_TOLERANCE = 1e-4  # pymoo's default


def is_pymoo_problem(candidate: Any) -> bool:
    names = ("n_var", "n_obj", "n_ieq_constr", "xl", "xu", "evaluate")
    return all(hasattr(candidate, name) for name in names)


class PymooProblem(Problem):
    def __init__(self, source: Any) -> None:
        if source.xl is None or source.xu is None or isinstance(source.xl, dict):
            raise ValueError(
                f"a pymoo problem needs numeric bounds xl and xu, got {source.xl!r}, {source.xu!r}"
            )
        whole = getattr(source, "vtype", None) in (int, bool, np.int32, np.int64)
        name = type(source).__name__
        super().__init__(None, source.xl, source.xu, source.n_obj, integer=whole, name=name)
        self._evaluator = Pymoo(source, whole)


@dataclass
class Pymoo(Evaluator):
    source: Any
    whole: bool

    def measure(self, X: Array) -> tuple[Array, Array]:
        X = X.astype(self.source.vtype) if self.whole else X
        F, G, H = self.source.evaluate(X, return_values_of=["F", "G", "H"])
        none = np.zeros((len(X), 0))
        inequalities = G if self.source.n_ieq_constr else none
        equalities = np.abs(H) - EQUALITY_TOLERANCE if self.source.n_eq_constr else none
        return doubles("F", F), np.hstack([inequalities, equalities], dtype=np.float64)

    def constraint_values(self, X: Array) -> Array:
        if self.source.n_ieq_constr or self.source.n_eq_constr:
            return self.measure(X)[1]
        return np.zeros((len(X), 0))


def as_problem(problem: Any) -> Problem:
    if isinstance(problem, str):
        return get_problem(problem)
    if isinstance(problem, Problem):
        return problem
    if is_pymoo_problem(problem):
        return PymooProblem(problem)
    raise TypeError(f"problem must be a name, a gpumoo.Problem or a pymoo problem, got {problem!r}")
