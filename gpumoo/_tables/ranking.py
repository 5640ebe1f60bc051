"""Ranks a table's rows."""

import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa

from .. import _sorting
from .._checks import Array, GpumooWarning
from .._ops.numerics.common import finite_extent
from .objectives import Objectives


def rank_rows(
    objectives: Objectives, front_only: bool, crowding: bool, plot: Path | None, backend: str | None
) -> tuple[dict[str, pa.Array], Array | None]:
    """The columns to add, and the rows to keep if not all."""
    empty = (objectives.F != objectives.F).any(1)
    if empty.any():
        rows = np.flatnonzero(empty)
        places = ", ".join(objectives.sheet.place(int(row)) for row in rows[:5]) + ", ..." * (
            len(rows) > 5
        )
        count = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
        message = f"no rank for {count} with an empty objective: {places}"
        warnings.warn(message, GpumooWarning, 2)
    F, added = objectives.F[~empty], {}
    if not empty[-1] and _ends_in_totals(F.astype(float)):
        place = objectives.sheet.place(len(empty) - 1)
        warnings.warn(
            f"{place} holds the sums of the rows above, and is ranked too", GpumooWarning, 2
        )
    for function in (_sorting.rank, _sorting.crowding)[: 1 + crowding]:
        found = function(F, maximize=objectives.maximize, backend=backend)
        added[function.__name__] = np.zeros(len(empty), found.dtype)
        added[function.__name__][~empty] = found
    best = (added["rank"] == 0) & ~empty
    if plot:
        _draw(objectives, best, plot)
    columns = {name: pa.array(values, mask=empty) for name, values in added.items()}
    return columns, np.flatnonzero(best) if front_only else None


@np.errstate(all="ignore")
def _ends_in_totals(F: Array) -> bool:
    return len(F) > 3 and bool(F[-1].any()) and np.allclose(F[:-1].sum(0), F[-1], atol=0)


def _draw(objectives: Objectives, best: Array, path: Path) -> None:
    from .. import _plots as plots

    F = objectives.F.astype(float)
    title = f"{best.sum():,} of {len(F):,} rows have rank 0"
    if F.shape[1] > 3:  # parallel axes need a common scale
        low, high = finite_extent(F, axis=0)
        F, title = (
            (F - low) / np.where(high > low, high - low, 1.0),
            f"{title}; each column is scaled to 0..1",
        )
    with plots.figure(7, 5) as drawn:
        axes = plots.draw_front(
            drawn, drawn.add_gridspec()[0], F[best], F[~best], plots.colour(0), objectives.names
        )
        axes.set_title(title)
        drawn.savefig(path)
