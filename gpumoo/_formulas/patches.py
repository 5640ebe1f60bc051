"""While a function is traced, its `np.zeros` must hold traced numbers and its `math.sin` take them.

numpy has no hook for either, so the names are replaced for that time. Any other thread, numpy
itself and compiled extensions still get the original behaviour.
"""

import contextlib
import dis
import functools
import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from types import FrameType, ModuleType
from typing import Any

import numpy as np

from .rules import RULES
from .traced import cast, graph_in, objects, traced

_MAKERS = "zeros ones empty full zeros_like ones_like empty_like full_like"
_CONVERTERS = "array asarray asanyarray ascontiguousarray"
_TAKING_LISTS = "sum prod mean max min amax amin any all cumsum cumprod dot transpose sort clip"
_MATH = "sqrt exp log log1p log2 log10 expm1 exp2 cbrt sin cos tan sinh cosh tanh fabs fmod hypot"
_MATH_ALIASES = {"pow": "power", "atan2": "arctan2", "isnan": "isnan", "copysign": "copysign"}
_MATH_ALIASES |= {f"a{f}{h}": f"arc{f}{h}" for f in ("sin", "cos", "tan") for h in ("", "h")}
_MATH_ALIASES |= {
    name: name for name in [*_MATH.split(), "radians", "degrees", "isfinite", "isinf"]
}
_UNCHANGED_FOR = ("numpy", "scipy", "pandas", "gpumoo._formulas")
_LOOKUPS = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
_lock, _thread = threading.RLock(), threading.local()


def _make(original: Any, *arguments: Any, **options: Any) -> Any:
    fills = original.__name__.startswith("full")
    if fills and graph_in(value := arguments[1] if arguments[1:] else options["fill_value"]):
        made = traced(
            np.empty(np.shape(arguments[0]) if "like" in original.__name__ else arguments[0])
        )
        made[...] = value
        return made
    if "like" in original.__name__ and graph_in(arguments[0]):
        first = objects(arguments[0]).flat[0]
        arguments = (
            np.zeros(np.shape(arguments[0]), bool if getattr(first, "is_bool", 0) else float),
            *arguments[1:],
        )
    made = original(*arguments, **options)
    return traced(
        np.zeros_like(made) if "empty" in original.__name__ and made.dtype.kind == "f" else made
    )


def _convert(original: Any, values: Any, dtype: Any = None, **options: Any) -> Any:
    if not graph_in(values):
        # Only a new array can be swapped for one of objects; a view must go on sharing its data.
        made = original(values, dtype, **options)
        return traced(made) if made is not values and original.__name__ == "array" else made
    made = traced(original(values, object, **options))
    return (
        made
        if dtype is None
        or (np.dtype(dtype).kind in "fO" and np.dtype(dtype).itemsize == 8 and not _has_bools(made))
        else cast(made, dtype)
    )


def _has_bools(values: Any) -> bool:
    return any(getattr(x, "is_bool", False) for x in values.flat)


def _take_list(original: Any, values: Any, *arguments: Any, **options: Any) -> Any:
    is_listed = isinstance(values, list | tuple) and graph_in(values)
    return original(traced(objects(values)) if is_listed else values, *arguments, **options)


def _calculate(original: Any, *numbers: Any) -> Any:
    if not graph_in(numbers):
        return original(*numbers)
    rule, numbers = (
        RULES[_MATH_ALIASES[original.__name__]],
        tuple(objects(x).item() for x in numbers),
    )
    if original.__name__ == "log" and numbers[1:]:
        return rule(numbers[0]) / rule(numbers[1])
    return functools.reduce(rule, numbers) if original.__name__ == "hypot" else rule(*numbers)


def _stand_in(original: Any, traced_form: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def call(*arguments: Any, **options: Any) -> Any:
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if not getattr(_thread, "traces", False) or caller.startswith(_UNCHANGED_FOR):
            return original(*arguments, **options)
        return traced_form(original, *arguments, **options)

    return call


def _looks_up(frame: FrameType, name: str) -> bool:
    """Whether this Python code is reading the attribute, and not an extension that it called.

    An extension would fill its `np.empty` with raw floats, and so must never get one of objects.
    """
    code = frame.f_code
    instruction = next(op for op in code.co_code[frame.f_lasti :: -2] if op)  # 0 is padding
    return name in code.co_names and dis.opname[instruction] in _LOOKUPS


@contextlib.contextmanager
def patched(namespaces: Iterable[dict[str, Any]]) -> Iterator[None]:
    """The namespaces are those that may have imported such a function by name."""
    groups: list[tuple[Any, Iterable[str], Any]] = [
        (np, _MAKERS.split(), _make),
        (np, _CONVERTERS.split(), _convert),
        (np, _TAKING_LISTS.split(), _take_list),
        (np.linalg, ["norm"], _take_list),
        (math, _MATH_ALIASES, _calculate),
    ]
    stand_ins = {
        id(original := getattr(module, name)): _stand_in(original, form)
        for module, names, form in groups
        for name in names
    }

    class Patched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            is_ours = id(value) in stand_ins and _looks_up(sys._getframe(1), name)
            return stand_ins[id(value)] if is_ours else value

    with _lock, contextlib.ExitStack() as stack:
        stack.callback(setattr, _thread, "traces", getattr(_thread, "traces", False))
        _thread.traces = True
        modules = (np, np.linalg, math)
        for module in modules:
            stack.callback(setattr, module, "__class__", type(module))
            module.__class__ = Patched
        for names in namespaces:
            if not any(names is vars(module) for module in modules):
                found = {name: value for name, value in names.items() if id(value) in stand_ins}
                stack.callback(names.update, found)
                names.update({name: stand_ins[id(value)] for name, value in found.items()})
        yield
