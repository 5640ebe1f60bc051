"""The rows of a study of one algorithm on one problem, whether or not they are stored."""

from pathlib import Path
from typing import Any

from .._backends import Backend
from .report.data import Row, point_sets, share_reference_point, stored_fronts
from .scoring import Scorer
from .store import Store, read
from .study import Study
from .sweep import describe_failure, run_study
from .tasks import Tables, entries_of


def run_and_collect(
    study: Study, out: Path | None, backend: Backend
) -> tuple[list[Row], Scorer, int]:
    """The rows in the order of the seeds, their scorer, and how many were stored before."""
    rows: dict[str, Row] = {}
    fronts: dict[Any, Any] = {}

    def receive(tables: Tables) -> None:
        rows.update((row["run_id"], row) for row in tables["runs"].to_pylist())
        if tables["runs"]["ref_point"].null_count:  # it will come from all the fronts
            fronts.update(point_sets(tables["fronts"], "run_id"))

    tally = run_study(study, out, backend, received=receive)
    for title, error in tally.failures.items():
        raise ValueError(describe_failure(title, error)) from error
    ids = [entry.run_id for entry in entries_of(study, study.problems[0], study.algorithms[0])]
    if out and (earlier := [run_id for run_id in ids if run_id not in rows]):
        rows |= {row["run_id"]: row for row in read(Store(out), "runs", None, earlier).to_pylist()}
    ordered = [rows[run_id] for run_id in ids]
    scorer = share_reference_point(
        ordered, lambda: stored_fronts(Store(out), ordered) if out else fronts
    )
    return ordered, scorer, tally.already_stored
