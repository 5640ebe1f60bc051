"""Finds a user's problem or algorithm by "file.py:name" or "module:name", and tells its versions
apart."""

import functools
import hashlib
import importlib
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

LIBRARIES = tuple({sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")})


class Origin(NamedTuple):
    """Where some code is. A file's text travels with it, so a worker needs no copy of the file."""

    where: str
    source: bytes | None  # None for an importable module
    folder: str

    def module(self) -> types.ModuleType:
        if self.folder not in sys.path:
            sys.path.append(self.folder)
        return importlib.import_module(self.where) if self.source is None else _execute(self)


def locate(entry: str, folder: Path) -> tuple[Origin, str]:
    """The origin and the name that an entry stands for."""
    where, _, name = entry.strip().rpartition(":")
    if not where.lower().endswith(".py"):
        return Origin(where, None, str(folder)), name
    path = (folder / where).resolve()
    return Origin(str(path), path.read_bytes(), str(path.parent)), name


@functools.lru_cache(maxsize=64)
def _execute(origin: Origin) -> types.ModuleType:
    source = origin.source or b""
    module = types.ModuleType(f"gpumoo_problem_{hashlib.sha256(source).hexdigest()[:12]}")
    vars(module).update(__file__=origin.where, __origin__=origin)
    sys.modules[module.__name__] = module  # dataclasses and process pools look their module up
    exec(compile(source, origin.where, "exec"), vars(module))
    return module


def origin_of(kind: type) -> Origin | None:
    """Of a class that `locate` found in a file."""
    return getattr(sys.modules.get(kind.__module__), "__origin__", None)


def fingerprint(kind: type) -> str:
    """Changes with the class's code, and with the user's functions and constants that it names."""
    hashed, origin = hashlib.sha256(), origin_of(kind)
    hashed.update((origin and origin.source) or b"")
    for part in _Walk(kind.__module__.partition(".")[0]).parts(kind):
        hashed.update(part if isinstance(part, bytes) else repr(part).encode())
    return hashed.hexdigest()[:20]


class _Walk:
    def __init__(self, own_package: str) -> None:
        self.own_package = own_package
        self.seen: dict[int, Any] = {}  # holds them, so that no id is used twice

    def is_users(self, module_name: str | None) -> bool:
        package = (module_name or "").partition(".")[0]
        if package == "gpumoo" or package in sys.stdlib_module_names - {"__main__"}:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package == self.own_package or not file.startswith(LIBRARIES)

    def parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, str | bytes | int | float | complex | np.generic | range | None):
            yield [thing]
        elif id(thing) not in self.seen:
            self.seen[id(thing)] = thing
            for inner in self.contents(thing):
                yield from self.parts(inner)

    def contents(self, thing: Any) -> list[Any]:
        if isinstance(thing, tuple | list):
            return [len(thing), *thing]
        if isinstance(thing, set | frozenset):
            return sorted(map(repr, thing))
        if isinstance(thing, dict):
            return list(thing.items())
        if isinstance(thing, np.ndarray):
            return [thing.shape, thing.tolist() if thing.dtype == object else thing.tobytes()]
        if isinstance(thing, types.CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if isinstance(thing, functools.partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, property | functools.cached_property | types.MethodType):
            return [getattr(thing, part, None) for part in ("fget", "func", "__func__", "__self__")]
        if isinstance(thing, types.ModuleType):
            file = getattr(thing, "__file__", None)
            return [
                Path(file).read_bytes()
                if file and self.is_users(thing.__name__)
                else thing.__name__
            ]
        if hasattr(thing, "__wrapped__") and not isinstance(thing, types.FunctionType):
            return [thing.__wrapped__]
        if not self.is_users(getattr(thing, "__module__", type(thing).__module__)):
            return [getattr(thing, "__name__", type(thing).__name__)]
        if isinstance(thing, types.FunctionType):
            named = [thing.__globals__.get(name) for name in _names(thing.__code__)]
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, named, cells]
        members = getattr(thing, "__dict__", {}).items()
        written = [
            (k, v) for k, v in members if not k.startswith(("__", "_abc")) or k == "__call__"
        ]
        return [thing.__bases__ if isinstance(thing, type) else type(thing), written]


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, types.CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]
