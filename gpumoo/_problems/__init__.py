"""Problems. Every module here is imported, and so registers its own."""

import importlib
import pkgutil

from .benchmark import BENCHMARKS, Benchmark, changed_options, get_problem
from .evaluators import InStep
from .foreign import as_problem, is_pymoo_problem
from .problem import (
    Problem,
    code_of,
    evaluator_of,
    functions_of,
    has_names,
    naming_of,
    repair_of,
    signs_of,
    traits_of,
)

__all__ = [
    "BENCHMARKS",
    "Benchmark",
    "InStep",
    "Problem",
    "as_problem",
    "changed_options",
    "code_of",
    "evaluator_of",
    "functions_of",
    "get_problem",
    "has_names",
    "is_pymoo_problem",
    "naming_of",
    "repair_of",
    "signs_of",
    "traits_of",
]

for _module in pkgutil.iter_modules(__path__):
    if _module.name not in ("compiled", "processes"):  # few programs need them
        importlib.import_module(f"{__name__}.{_module.name}")
