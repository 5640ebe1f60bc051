"""Problems. Every module here is imported, and so registers its own."""

import importlib
import pkgutil
from typing import Any

from .benchmark import BENCHMARKS, Benchmark, changed_options, get_problem
from .evaluators import InStep
from .foreign import PymooProblem, is_pymoo_problem
from .problem import Problem, evaluator_of, functions_of, signs_of

__all__ = [
    "BENCHMARKS",
    "Benchmark",
    "InStep",
    "Problem",
    "as_problem",
    "changed_options",
    "evaluator_of",
    "functions_of",
    "get_problem",
    "is_pymoo_problem",
    "signs_of",
]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")


def as_problem(problem: Any) -> Problem:
    if isinstance(problem, str):
        return get_problem(problem)
    if isinstance(problem, Problem):
        return problem
    if is_pymoo_problem(problem):
        return PymooProblem(problem)
    raise TypeError(f"problem must be a name, a gpumoo.Problem or a pymoo problem, got {problem!r}")
