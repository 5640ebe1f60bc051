"""Stand-ins for the numpy functions that would compare traced numbers, or want floats."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from . import rules
from .traced import FUNCTIONS, cast, elementwise, graph_in, objects, traced


def _stands_for(*functions: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def register(stand_in: Callable[..., Any]) -> Callable[..., Any]:
        FUNCTIONS.update(dict.fromkeys(functions, stand_in))
        return stand_in

    return register


def _refuse(values: Any, why: str) -> Any:
    graph = graph_in(values)
    assert graph
    graph.refuse(why)


@_stands_for(
    np.nonzero,
    np.flatnonzero,
    np.argwhere,
    np.argmax,
    np.argmin,
    np.argsort,
    np.unique,
    np.searchsorted,
)
def _positions(*arguments: Any, **options: Any) -> Any:
    _refuse(
        arguments,
        "positions that depend on the variables cannot be traced; "
        "use a mask, np.where(mask, a, b), np.max or np.sort",
    )


@_stands_for(np.where)
def _where(condition: Any, *choices: Any) -> Any:
    return elementwise(rules.where, condition, *choices) if choices else _positions(condition)


@_stands_for(np.select)
def _select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    pairs = list(zip(conditions, choices, strict=True))[::-1]
    return functools.reduce(lambda rest, pair: _where(*pair, rest), pairs, default)


@_stands_for(np.clip)
def _clip(x: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **named: Any) -> Any:
    low, high = named.get("min", a_min), named.get("max", a_max)
    above = np.maximum(x, -np.inf if low is None else low)
    return np.minimum(above, np.inf if high is None else high, out=out)


@_stands_for(np.round, np.around)
def _round(x: Any, decimals: int = 0) -> Any:
    scale = 10.0 ** abs(decimals)
    return np.rint(x * scale) / scale if decimals >= 0 else np.rint(x / scale) * scale


@_stands_for(np.nan_to_num)
def _nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    most = np.finfo(float).max
    ends = [most if posinf is None else posinf, -most if neginf is None else neginf]
    return _select([np.isnan(x), x == np.inf, x == -np.inf], [nan, *ends], x)


@_stands_for(np.isclose)
def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    return (abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b) | (a == b)


_stands_for(np.count_nonzero)(lambda x, axis=None, **more: np.sum(cast(x, bool), axis, **more))
_stands_for(np.nansum)(
    lambda x, *more, **named: np.sum(_where(np.isnan(x), 0.0, x), *more, **named)
)
_stands_for(np.sinc)(lambda x: _where(x == 0, 1.0, np.sin(np.pi * x) / (np.pi * x)))


@_stands_for(np.linalg.norm)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    over = {"axis": axis, "keepdims": keepdims}
    if ord not in (None, "fro") and (x.ndim if axis is None else np.size(axis)) > 1:
        _refuse(x, "of the norms of a matrix only Frobenius's traces; give one axis")
    if ord in (None, 2, "fro"):
        return np.sqrt(np.sum(x * x, **over))
    if abs(ord) == np.inf:
        return (np.max if ord > 0 else np.min)(abs(x), **over)
    return np.sum(abs(x) ** ord, **over) ** (1 / ord) if ord else np.sum(x != 0, **over)


@_stands_for(np.sort)
def _sort(x: Any, axis: int = -1, **options: Any) -> Any:
    """A network of neighbours that swap, with NaN last."""
    values = traced(np.moveaxis(objects(x), axis, 0).copy())
    for turn in range(len(values)):
        low, high = values[turn % 2 : -1 : 2], values[turn % 2 + 1 :: 2]
        low[...], high[...] = np.fmin(low, high), np.maximum(low, high)
    return np.moveaxis(values, 0, axis)


@_stands_for(np.interp)
def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    result = fp[0] if left is None else left
    for k in range(len(xp) - 1):
        line = (fp[k + 1] - fp[k]) / (xp[k + 1] - xp[k]) * (x - xp[k]) + fp[k]
        result = _where(x < xp[k], result, line)
    return _select([x > xp[-1], x == xp[-1]], [fp[-1] if right is None else right, fp[-1]], result)
