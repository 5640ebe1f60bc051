"""Problems. Every module here is imported, and so registers its own."""

import importlib
import pkgutil

from .benchmark import BENCHMARKS, Benchmark, changed_options, get_problem
from .evaluators import InStep
from .foreign import as_problem, is_pymoo_problem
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
    if _module.name != "compiled":  # few programs need the tracer
        importlib.import_module(f"{__name__}.{_module.name}")
