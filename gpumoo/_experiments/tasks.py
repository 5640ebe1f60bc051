"""A task is one batch of a study's runs: what a worker computes and the store commits."""

import dataclasses
import itertools
import json
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .._algorithms import Algorithm, batch_key, changed_settings
from .._backends import Backend, Cost
from .._checks import Array
from .._optimize.arguments import RunShape, as_start, run_shape
from .._optimize.batching import check_fits, cost_of, efficient_batch
from .._optimize.engine import Engine
from .._optimize.result import Run
from .._problems import Problem, signs_of
from .._version import __version__
from . import schema
from .problem_spec import ProblemSpec, digest
from .scoring import Scorer, corner_beyond, measurable, true_front
from .study import Study, algorithm_label

Tables = dict[str, pa.Table]


class Entry(NamedTuple):
    run_id: str
    algorithm: Algorithm
    seed: int


@dataclasses.dataclass(frozen=True)
class Task:
    problem: ProblemSpec
    entries: list[Entry]
    shape: RunShape
    budget: str
    generations: int
    history: int | None
    code: str | None  # the version of a user's algorithm

    @property
    def evaluations(self) -> int:
        return len(self.entries) * self.shape.evaluations(self.generations)

    @property
    def title(self) -> str:
        return f"{self.entries[0].algorithm.name} on {self.problem.label}"

    def cost(self) -> Cost:
        return cost_of(
            self.problem.build(),
            self.entries[0].algorithm,
            self.shape,
            len(self.entries),
            self.generations,
        )

    def pieces(self, size: int) -> Iterator["Task"]:
        for begin in range(0, len(self.entries), size):
            yield dataclasses.replace(self, entries=self.entries[begin : begin + size])


def entries_of(study: Study, spec: ProblemSpec, algorithm: Algorithm) -> Iterator[Entry]:
    # Settings at their defaults are left out, so that a new setting changes no stored run's id.
    code = [study.code[type(algorithm)]] if type(algorithm) in study.code else []
    prefix = digest(spec.identity, algorithm.name, changed_settings(algorithm), study.budget, *code)
    return (Entry(f"{prefix}-{seed}", algorithm, seed) for seed in study.seeds)


def plan(study: Study, done: Container[str]) -> list[Task]:
    """The missing runs, one task for each problem and shape."""
    by_shape = defaultdict(list)
    for algorithm in study.algorithms:
        by_shape[batch_key(algorithm)].append(algorithm)
    tasks = []
    for spec, alike in itertools.product(study.problems, by_shape.values()):
        entries = [e for a in alike for e in entries_of(study, spec, a) if e.run_id not in done]
        if entries:
            shape = run_shape(spec.build(), alike[0])
            generations = shape.generations(study.generations, study.evaluations)
            code = study.code.get(type(alike[0]))
            tasks.append(Task(spec, entries, shape, study.budget, generations, study.history, code))
    return tasks


def runs_at_once(task: Task, backend: Backend) -> int:
    snapshots = task.generations // task.history if task.history else 0
    most = efficient_batch(backend, task.shape, snapshots)
    return min(most, max(backend.runs_a_task, 4 * backend.lanes()))


def execute(
    task: Task, backend: Backend, advanced: Callable[[int], None] = lambda _: None
) -> Tables:
    """`advanced` hears of evaluations as they are made."""
    problem, (_, algorithms, seeds) = task.problem.build(), zip(*task.entries)
    check_fits(backend, task.shape, len(seeds))
    engine = Engine(
        backend,
        problem,
        algorithms,
        seeds,
        as_start(None, problem, 0, 0),
        task.history,
        task.generations,
    )
    while (before := engine.generation) < task.generations:
        engine.advance(task.generations - before)
        made = task.shape.evaluations(engine.generation) - task.shape.evaluations(before)
        advanced(len(seeds) * made)
    runs = engine.runs()
    table = pa.Table.from_pylist(_rows(task, problem, runs, backend), schema.RUNS)
    names = table.select(schema.RUN_COLUMNS)
    tables = {"runs": table, "fronts": _points(names, range(len(runs)), runs, schema.FRONTS)}
    if snapshots := [snapshot for run in runs for snapshot in run.history]:
        owners = [i for i, run in enumerate(runs) for _ in run.history]
        tables["history"] = _points(names, owners, snapshots, schema.HISTORY)
    return tables


def _rows(task: Task, problem: Problem, runs: list[Run], backend: Backend) -> list[dict[str, Any]]:
    spec, front = task.problem, true_front(problem)
    ref_point = None if spec.ref_point is None else np.array(spec.ref_point)
    if ref_point is None and front is not None:
        ref_point = corner_beyond(front, signs_of(problem))
    scorer = Scorer(signs_of(problem), front, ref_point)
    shared = {
        "problem": spec.label,
        "problem_id": spec.identity,
        "built_in": spec.built_in,
        "maximize": problem.maximize.tolist(),
        "budget": task.budget,
        "ref_point": None if ref_point is None else ref_point.tolist(),
        "hypervolume_is_exact": not scorer.approximate,
        "backend": backend.name,
        "gpumoo_version": __version__,
    }
    configured = {}
    for algorithm in {entry.algorithm for entry in task.entries}:
        settings = dataclasses.asdict(algorithm)
        names = {"algorithm": algorithm.name, "configuration": algorithm_label(algorithm)}
        listed = json.dumps(settings | ({schema.CODE: task.code} if task.code else {}))
        configured[algorithm] = shared | schema.own_columns(settings) | names | {"settings": listed}
    return [
        configured[entry.algorithm]
        | {
            name: getattr(run, name)
            for name in ("seed", "generations", "evaluations", "feasible", "failures")
        }
        | {"run_id": entry.run_id, "points": len(run.F)}
        | scorer.score(measurable(run.F, run.violation))
        for entry, run in zip(task.entries, runs)
    ]


def _points(
    names: pa.Table, owners: Sequence[int], sets: Sequence[Any], layout: pa.Schema
) -> pa.Table:
    """A row for each point of the sets, whose attributes fill the columns of the same name."""
    sizes = [len(points.F) for points in sets]
    columns = names.take(np.repeat(owners, sizes)).columns
    for name in layout.names[len(columns) :]:
        values = [getattr(points, name) for points in sets]
        columns.append(
            _column(np.repeat(values, sizes) if np.isscalar(values[0]) else np.concatenate(values))
        )
    return pa.Table.from_arrays(columns, schema=layout)


def _column(values: Array) -> pa.Array:
    if values.ndim == 1:
        return pa.array(values)
    offsets = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    return pa.ListArray.from_arrays(offsets, values.ravel())
