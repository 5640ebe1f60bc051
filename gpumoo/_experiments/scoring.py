"""The metrics that are shown and stored for each run."""

import functools
from dataclasses import dataclass

import numpy as np

from .. import metrics
from .._checks import Array
from .._problems import Benchmark, Problem, changed_options, get_problem

#: Each metric's column and how tables name it. Only hypervolume is better when larger.
METRICS = {
    "igd": "IGD",
    "igd_plus": "IGD+",
    "hypervolume": "hypervolume",
    "gd": "GD (mean)",
    "spacing": "spacing (n - 1)",
    "spread": "spread",
}
MAX_EXACT_OBJECTIVES = 6


@functools.lru_cache(maxsize=32)
def _built_in_front(name: str, options: tuple[tuple[str, object], ...]) -> Array:
    return get_problem(name, **dict(options)).pareto_front()


def true_front(problem: Problem) -> Array | None:
    if isinstance(problem, Benchmark):
        return _built_in_front(problem.name, tuple(changed_options(problem).items()))
    return problem.pareto_front()


def corner_beyond(F: Array, signs: Array) -> Array:
    """A reference point a tenth of the range beyond the worst value of each objective."""
    minimised = F * signs
    ranges = np.ptp(minimised, axis=0)
    return (minimised.max(0) + 0.1 * np.where(ranges > 0, ranges, 1.0)) * signs


def point_text(point: Array | None) -> str:
    return "none" if point is None else f"({', '.join(f'{value:.8g}' for value in point)})"


def measurable(F: Array, violation: Array) -> Array:
    return F[(violation == 0) & np.isfinite(F).all(1)]


@dataclass(frozen=True)
class Scorer:
    """All arrays have the user's signs."""

    signs: Array
    front: Array | None
    ref_point: Array | None

    @property
    def approximate(self) -> bool:
        return len(self.signs) > MAX_EXACT_OBJECTIVES

    @functools.cached_property
    def _minimised_front(self) -> Array | None:
        return None if self.front is None else self.front * self.signs

    def measure(self, metric: str, F: Array) -> float | None:
        """Of `measurable` points. None stands for what cannot be measured."""
        if metric == "hypervolume" and self.ref_point is not None:
            corner = self.ref_point * self.signs
            return metrics.hypervolume(F * self.signs, corner, self.approximate) if len(F) else 0.0
        if metric == "spacing" and len(F):
            return metrics.spacing(F)
        if metric != "hypervolume" and self.front is not None and len(F):
            return getattr(metrics, metric)(F * self.signs, self._minimised_front)
        return None

    def score(self, F: Array) -> dict[str, float | None]:
        return {metric: self.measure(metric, F) for metric in METRICS}
