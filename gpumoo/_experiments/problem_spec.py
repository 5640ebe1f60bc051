"""A problem as a study names it, in a form that another machine can rebuild."""

import functools
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._checks import doubles
from .._problems import (
    Benchmark,
    InStep,
    Problem,
    as_problem,
    changed_options,
    evaluator_of,
    functions_of,
    get_problem,
    is_pymoo_problem,
)
from .._user_code import Origin, locate


def labelled(name: str, options: dict[str, Any]) -> str:
    listed = ", ".join(f"{key}={_brief(value)}" for key, value in options.items())
    return f"{name}({listed})" if listed else name


def _brief(value: Any) -> str:
    return f"<{len(value)}:{digest(value)[:6]}>" if isinstance(value, tuple | list) else str(value)


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


@dataclass(frozen=True, eq=False)
class ProblemSpec:
    label: str
    #: Changes when the problem does, as far as that can be seen, so that its runs are kept apart.
    identity: str
    build: Callable[[], Problem]
    #: The name and options of a built-in problem, as JSON.
    built_in: str | None = None
    ref_point: tuple[float, ...] | None = None


def specify(
    entry: Any, options: dict[str, Any], folder: Path, ref_point: Any = None, compiled: Any = False
) -> ProblemSpec:
    """`entry` is a problem, a built-in's name, "file.py:name" or "module:name"."""
    code: Any = None
    if isinstance(entry, str) and ":" in entry:
        origin, name = locate(entry, folder)
        build = functools.partial(_import, origin, name, json.dumps(options))
        place = origin.where if origin.source is None else Path(origin.where).name
        problem, label = build(), labelled(f"{place}:{name}", options)
        file = getattr(origin.module(), "__file__", None) if origin.source is None else None
        code = hashlib.sha256(origin.source or (Path(file).read_bytes() if file else b""))
        code = code.hexdigest(), options
    else:
        if options and not isinstance(entry, str):
            raise ValueError(f"only a problem given by name takes options, got {options}")
        problem = get_problem(entry, **options) if isinstance(entry, str) else as_problem(entry)
        build, label = functools.partial(as_problem, problem), problem.name

    if ref_point is not None:
        corner = doubles("ref_point", ref_point)
        if corner.shape != (problem.n_obj,) or not (abs(corner) < float("inf")).all():
            raise ValueError(f"ref_point must be {problem.n_obj} finite numbers, got {ref_point!r}")
        ref_point = tuple(corner.tolist())
    if isinstance(problem, Benchmark):
        built_in = json.dumps({"name": problem.name, **changed_options(problem)})
        return ProblemSpec(
            labelled(problem.name, changed_options(problem)),
            digest(built_in),
            build,
            built_in,
            ref_point,
        )
    if (functions := functions_of(problem)) and functions.fn is None:
        raise ValueError(f"problem {label} has no fn to evaluate")
    if not isinstance(compiled, bool):
        raise TypeError(f"compile must be true or false, got {compiled!r}")
    if compiled:
        from .._problems.compiled import compile

        problem = compile(problem)
        build = functools.partial(as_problem, problem)  # a formula is data, and travels as that
    if isinstance(evaluator := evaluator_of(problem), InStep):
        code = evaluator.identity()
    traits = [a.tolist() for a in (problem.lower, problem.upper, problem.integer, problem.maximize)]
    return ProblemSpec(label, digest(label, code, traits), build, None, ref_point)


@functools.lru_cache(maxsize=64)
def _import(origin: Origin, name: str, options: str) -> Problem:
    try:
        found = getattr(origin.module(), name)
        is_instance = isinstance(found, Problem) or (
            is_pymoo_problem(found) and not isinstance(found, type)
        )
        if is_instance and options != "{}":
            raise ValueError("only a function or class that makes a problem takes options")
        return as_problem(found if is_instance else found(**json.loads(options)))
    except (Exception, SystemExit) as error:
        raise ValueError(
            f"cannot get a problem from {origin.where}:{name}: {type(error).__name__}: {error}"
        ) from error
