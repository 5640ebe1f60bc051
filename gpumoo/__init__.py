"""Pareto sorting and multi-objective optimisers for many seeds at once."""

import importlib as _importlib

from ._version import __version__ as __version__

with open(f"{__file__}i", encoding="utf-8") as _stub:
    _HOMES = {words[3]: words[1] for words in map(str.split, _stub) if words[:1] == ["from"]}

__all__ = [name for name in _HOMES if not name.startswith("_")]


def __getattr__(name: str) -> object:
    """A name is imported when it is first used, so that a program pays only for what it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gpumoo' has no attribute {name!r}")
    if _HOMES[name] == ".":
        return _importlib.import_module(f".{name}", __name__)
    globals()[name] = getattr(_importlib.import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(_HOMES)
