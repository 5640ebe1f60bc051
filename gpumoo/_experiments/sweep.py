"""Runs what a study still lacks."""

import contextlib
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .._backends import Backend, backend_name, get_backend, gpus_to_share
from .._checks import GpumooWarning
from .._progress import progress_bar
from .store import Store, writing
from .study import Study, read_study
from .tasks import Tables, plan
from .workers import anywhere, local_gpus


class Tally(NamedTuple):
    computed: int
    already_stored: int
    #: The first error of each algorithm on each problem.
    failures: dict[str, Exception]


def describe_failure(title: str, error: Exception) -> str:
    return f"{title} failed: {type(error).__name__}: {error}"


def run_study(
    study: Study,
    out: Path | None,
    backend: str | Backend | None,
    scheduler: str | None = None,
    progress: bool = True,
    received: Callable[[Tables], None] = lambda _: None,
) -> Tally:
    name = None if isinstance(backend, Backend) else backend_name(backend)
    # Workers try their own backends. This process must not open a GPU that one of them needs.
    if name and scheduler is None and not gpus_to_share(name):
        get_backend(name)
    with contextlib.ExitStack() as stack:
        writer = stack.enter_context(writing(out, study.describe())) if out else None
        tasks = plan(study, writer.done if writer else ())
        missing = sum(len(task.entries) for task in tasks)
        advanced = stack.enter_context(
            progress_bar(f"{missing:,} runs", sum(task.evaluations for task in tasks), progress)
        )
        gpus = [] if scheduler else local_gpus(backend, tasks)
        outcomes = anywhere(tasks, backend, scheduler, gpus, advanced)
        stack.callback(outcomes.close)
        computed = 0
        failures: dict[str, Exception] = {}
        for task, outcome in outcomes:
            if isinstance(outcome, Exception):
                failures.setdefault(task.title, outcome)
                continue
            if writer:
                writer.commit(outcome)
            received(outcome)
            computed += len(outcome["runs"])
    total = len(study.problems) * len(study.algorithms) * len(study.seeds)
    return Tally(computed, total - missing, failures)


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    backend: str | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Store:
    """Runs problems x algorithms x settings x seeds into a folder, skipping what it already holds.

    A problem that raises is reported as a `GpumooWarning`, and the others go on.

    Args:
        study: A TOML file, or a mapping with the same keys, which may hold problem and algorithm
            objects.
        out: The store's folder.
        backend: As for `minimize`. With several GPUs and Dask installed, "cuda" uses them all.
        scheduler: The address of a Dask scheduler whose workers do the runs.
        progress: Show a bar if standard error is a terminal.
    """
    tally = run_study(read_study(study), Path(out), backend, scheduler, progress)
    for title, error in tally.failures.items():
        warnings.warn(describe_failure(title, error), GpumooWarning, 2)
    return Store(out)
