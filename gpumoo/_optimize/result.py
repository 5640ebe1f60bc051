"""What an optimisation returns. Objectives have the user's sign."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np

from .._algorithms import Algorithm
from .._backends.op import Points
from .._checks import Array, GpumooWarning
from .._ops.sorting.rank import in_first_front
from .._problems import Problem, signs_of


@dataclass(frozen=True, eq=False)
class Solutions:
    """Points as rows: variables, objectives and total constraint violation."""

    X: Array = field(repr=False)
    F: Array = field(repr=False)
    violation: Array = field(repr=False)

    @property
    def feasible(self) -> bool:
        """Whether any of the points is feasible; in a front, all then are."""
        return bool((self.violation == 0).any())


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A run's front after some generations."""

    generation: int
    evaluations: int
    F: Array = field(repr=False)
    violation: Array = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(Solutions):
    """One seed's final non-dominated set, without repeats, ordered by the first objective.

    If nothing feasible was found it holds the least violating points, and `feasible` is false.
    `failures` counts the evaluations that gave NaN; in `population` such a row has NaN objectives.
    """

    seed: int
    generations: int
    evaluations: int
    failures: int
    population: Solutions = field(repr=False)
    history: tuple[Snapshot, ...] = field(repr=False)


def fronts_of(points: Points, signs: Array) -> list[Solutions]:
    """The best points of each run, from host arrays of objectives to be minimised."""
    best = in_first_front(points.F, points.violation) & np.isfinite(points.violation)
    fronts = []
    for X, F, violation, chosen in zip(*points, best):
        rows = np.flatnonzero(chosen)
        rows = rows[np.lexsort((F[rows] * signs).T[::-1])]
        tied = np.flatnonzero(F[rows[1:], 0] == F[rows[:-1], 0])
        if len(tied):
            suspects = {*tied.tolist(), *(tied + 1).tolist()}
            distinct = {X[rows[place]].tobytes(): place for place in sorted(suspects)}
            rows = np.delete(rows, list(suspects - set(distinct.values())))
        fronts.append(Solutions(X[rows], F[rows] * signs, violation[rows]))
    return fronts


class Result(Sequence[Run]):
    """The runs in the order of their seeds, with the `problem`, `algorithm` and `backend` used."""

    def __init__(
        self, runs: Iterable[Run], problem: Problem, algorithm: Algorithm, backend: str
    ) -> None:
        self._runs = tuple(runs)
        self.problem, self.algorithm, self.backend = problem, algorithm, backend

    def __len__(self) -> int:
        return len(self._runs)

    @overload
    def __getitem__(self, index: int) -> Run: ...

    @overload
    def __getitem__(self, index: slice) -> "Result": ...

    def __getitem__(self, index: int | slice) -> "Run | Result":
        if isinstance(index, slice):
            return Result(self._runs[index], self.problem, self.algorithm, self.backend)
        return self._runs[index]

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm.name} on {self.problem.name}: {len(self)} runs>"

    def _all_points(self) -> Points:
        return Points(
            *(np.concatenate([getattr(run, part) for run in self]) for part in Points._fields)
        )

    def front(self) -> Solutions:
        """The non-dominated points among those of all seeds."""
        X, F, violation = self._all_points()
        signs = signs_of(self.problem)
        return fronts_of(Points(X[None], F[None] * signs, violation[None]), signs)[0]

    def table(self) -> Any:
        """A pyarrow Table with a row for each point of each run: seed, x1.., f1.., violation."""
        import pyarrow as pa

        X, F, violation = self._all_points()
        columns = {"seed": np.repeat([run.seed for run in self], [len(run.F) for run in self])}
        columns |= {f"x{v + 1}": values for v, values in enumerate(X.T)}
        columns |= {f"f{m + 1}": values for m, values in enumerate(F.T)}
        return pa.table(columns | {"violation": violation})


def warn_of_trouble(runs: Sequence[Run]) -> None:
    if failures := sum(run.failures for run in runs):
        total = sum(run.evaluations for run in runs)
        message = f"{failures:,} of {total:,} evaluations gave NaN and were ranked last"
        warnings.warn(message, GpumooWarning, 3)
    if infeasible := sum(not run.feasible for run in runs):
        message = f"{infeasible} of {len(runs)} runs found no feasible point"
        warnings.warn(f"{message} and return their least violating ones", GpumooWarning, 3)
