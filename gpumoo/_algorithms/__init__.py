"""Algorithms. Every module here is imported, and so registers its own."""

import dataclasses
import importlib
import pkgutil
from typing import Any

from .._checks import one_of
from .base import ALGORITHMS, Algorithm, batch_key, changed_settings, start_search

__all__ = [
    "ALGORITHMS",
    "Algorithm",
    "as_algorithm",
    "batch_key",
    "changed_settings",
    "make_algorithm",
    "start_search",
]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")


def make_algorithm(name: str, settings: dict[str, Any]) -> Algorithm:
    kind = ALGORITHMS[one_of("algorithm", name, ALGORITHMS)]
    known = [field.name for field in dataclasses.fields(kind)]
    return kind(**{one_of(f"setting of {kind.name}", k, known): v for k, v in settings.items()})


def as_algorithm(algorithm: Any) -> Algorithm:
    if isinstance(algorithm, str):
        return make_algorithm(algorithm, {})
    if not isinstance(algorithm, Algorithm):
        raise TypeError(f"algorithm must be a name or, say, gpumoo.NSGA2(), got {algorithm!r}")
    return algorithm
