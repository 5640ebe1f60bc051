"""A store's runs, grouped into the comparisons that a report makes."""

import json
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ..._checks import Array
from ..._problems import get_problem
from ..schema import CODE
from ..scoring import Scorer, corner_beyond, measurable, true_front
from ..store import Store, read

Row = dict[str, Any]
_MOST_CURVES = 31  # runs behind one convergence curve


def natural(text: str) -> list[Any]:
    """A key that puts pop_size=20 before pop_size=100."""
    return [
        float(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+(?:\.\d+)?)", text))
    ]


def point_sets(table: pa.Table, *keys: str) -> dict[tuple[Any, ...], Array]:
    """The measurable objectives in a table of points, for each combination of the keys."""
    if not len(table):
        return {}
    F = table["F"].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
    violation = table["violation"].to_numpy()
    numbered = table.select(keys).append_column("row", pa.array(np.arange(len(table))))
    groups = numbered.group_by(keys, use_threads=False).aggregate([("row", "list")])
    rows = (group.values.to_numpy() for group in groups["row_list"])
    names = zip(*(groups[key].to_pylist() for key in keys))
    return {name: measurable(F[own], violation[own]) for name, own in zip(names, rows)}


def share_reference_point(rows: list[Row], fronts: Any) -> Scorer:
    """Makes the hypervolumes of one problem's runs comparable. `fronts()` gives them by run id."""
    signs = np.where(rows[0]["maximize"], -1.0, 1.0)
    front = (
        true_front(get_problem(**json.loads(rows[0]["built_in"]))) if rows[0]["built_in"] else None
    )
    stored = {tuple(row["ref_point"] or ()) for row in rows}
    if len(stored) == 1 and () not in stored:
        return Scorer(signs, front, np.array(stored.pop()))
    found, nothing = fronts(), np.zeros((0, len(signs)))
    everything = np.concatenate([nothing, *found.values()]) if front is None else front
    scorer = Scorer(signs, front, corner_beyond(everything, signs) if len(everything) else None)
    for row in rows:
        row["hypervolume"] = scorer.measure("hypervolume", found.get((row["run_id"],), nothing))
    return scorer


def costs(rows: list[Row], metric: str) -> Array:
    """Smaller is better; a run that could not be measured is infinitely bad."""
    sign = -1 if metric == "hypervolume" else 1
    return np.array([np.inf if row[metric] is None else sign * row[metric] for row in rows])


@dataclass
class Case:
    """One problem at one budget."""

    title: str
    budget: str
    scorer: Scorer
    runs: dict[str, list[Row]]  # by configuration
    store: Store

    def has(self, metric: str) -> bool:
        return any(row[metric] is not None for rows in self.runs.values() for row in rows)

    @property
    def headline(self) -> str:
        return "igd" if self.scorer.front is not None else "hypervolume"

    def leaders(self, most: int) -> list[str]:
        best = sorted(
            self.runs, key=lambda name: float(np.median(costs(self.runs[name], self.headline)))
        )
        return sorted(best[:most], key=natural)

    def median_fronts(self, names: list[str]) -> list[tuple[Row, Array]]:
        middle = []
        for rows in (self.runs[name] for name in names):
            middle.append(
                rows[np.argsort(costs(rows, self.headline), kind="stable")[len(rows) // 2]]
            )
        found, nothing = stored_fronts(self.store, middle), np.zeros((0, len(self.scorer.signs)))
        return [(row, found.get((row["run_id"],), nothing)) for row in middle]

    def progress(self, name: str) -> dict[int, list[float]]:
        """The headline metric of a configuration's runs, by evaluations."""
        ids = [row["run_id"] for row in self.runs[name][:_MOST_CURVES]]
        keys = ["run_id", "evaluations"]
        sets = point_sets(read(self.store, "history", [*keys, "F", "violation"], ids), *keys)
        moments = sorted({evaluations for _, evaluations in sets})
        # An approximate hypervolume is slow, and a curve needs few points anyway.
        most = 8 if self.scorer.approximate and self.headline == "hypervolume" else 60
        values: dict[int, list[float]] = {
            m: [] for m in moments[:: max(1, len(moments) // most)] + moments[-1:]
        }
        for (_, evaluations), F in sets.items():
            if evaluations in values:
                value = self.scorer.measure(self.headline, F)
                values[evaluations].append(np.inf if value is None else value)
        return values


def stored_fronts(store: Store, rows: list[Row]) -> dict[tuple[Any, ...], Array]:
    ids = [row["run_id"] for row in rows]
    return point_sets(read(store, "fronts", ["run_id", "F", "violation"], ids), "run_id")


def _versions_apart(rows: list[Row]) -> list[Row]:
    """Where a user's algorithm has run in several versions, each is a configuration of its own."""
    code = {text: json.loads(text).get(CODE) for text in {row["settings"] for row in rows}}
    versions = Counter(
        name for name, _ in {(row["algorithm"], code[row["settings"]]) for row in rows}
    )
    for row in rows:
        if versions[row["algorithm"]] > 1 and code[row["settings"]]:
            row["configuration"] += f", version {code[row['settings']][:6]}"
    return rows


def cases_of(store: Store) -> list[Case]:
    by_problem = defaultdict(list)
    for row in _versions_apart(store.runs.to_pylist()):
        by_problem[row["problem"], row["problem_id"]].append(row)
    versions = Counter(label for label, _ in by_problem)
    several_budgets = len(store.runs["budget"].unique()) > 1
    cases = []
    for (label, identity), rows in by_problem.items():
        scorer = share_reference_point(rows, lambda rows=rows: stored_fronts(store, rows))
        by_budget: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            by_budget[row["budget"]][row["configuration"]].append(row)
        for budget, runs in by_budget.items():
            title = f"{label}, version {identity[:6]}" if versions[label] > 1 else label
            cases.append(
                Case(
                    f"{title}, {budget}" if several_budgets else title,
                    budget,
                    scorer,
                    dict(runs),
                    store,
                )
            )
    return sorted(cases, key=lambda case: natural(case.title))
