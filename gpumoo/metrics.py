"""Quality indicators of one front, `F` of shape (N, M). Objectives are minimised.

Distances compare all pairs of points, in linear memory.
"""

from typing import Any

import numpy as np

from . import _checks
from ._backends import host_backend as _host_backend
from ._backends.arrays import host_doubles as _doubles
from ._ops.sorting import nearest as _op

__all__ = ["gd", "hypervolume", "igd", "igd_plus", "spacing", "spread"]


def _points(name: str, values: Any, like: _checks.Array | None = None) -> _checks.Array:
    points = _doubles(name, values)
    columns = "M" if like is None else like.shape[1]
    if points.ndim != 2 or points.size == 0 or columns not in ("M", points.shape[1]):
        raise ValueError(f"{name} must have shape (N, {columns}) with N >= 1, got {points.shape}")
    if not np.isfinite(points).all():
        row = np.isfinite(points).all(1).argmin()
        raise ValueError(f"{name} must be finite, but row {row} is {points[row].tolist()}")
    return points


def _nearest(
    F: _checks.Array, others: _checks.Array | None = None, measure: int = _op.EUCLIDEAN
) -> _checks.Array:
    """Each point's distance to the nearest of the others, by default the rest of F."""
    distances, own = np.empty((1, len(F))), others is None
    _host_backend().run(
        _op.nearest(F[None], (F if others is None else others)[None], measure, int(own), distances)
    )
    return distances[0]


def gd(F: Any, reference: Any, form: str = "mean") -> float:
    """Generational distance, from the distances d of F's points to the nearest reference points.

    "mean" is their mean, as in pymoo. "rss" is sqrt(sum d^2) / N, as in older papers.

    >>> gd([[0, 0], [0, 0]], [[3, 4]])
    5.0
    """
    form = _checks.one_of("form", form, ("mean", "rss"))
    F = _points("F", F)
    distances = _nearest(F, _points("reference", reference, F))
    return float(distances.mean() if form == "mean" else np.sqrt((distances**2).sum()) / len(F))


def igd(F: Any, reference: Any) -> float:
    """Inverted generational distance: the mean distance from a reference point to F."""
    F = _points("F", F)
    return float(_nearest(_points("reference", reference, F), F).mean())


def igd_plus(F: Any, reference: Any) -> float:
    """Like `igd`, but a distance counts only the objectives in which F's point is worse."""
    F = _points("F", F)
    return float(_nearest(_points("reference", reference, F), F, _op.SHORTFALL).mean())


def hypervolume(F: Any, ref_point: Any, approximate: bool = False) -> float:
    """The volume that F dominates up to `ref_point`.

    The exact time grows exponentially with the objectives. `approximate` gives moocore's
    deterministic quasi-Monte Carlo estimate from 16,384 directions.

    >>> hypervolume([[1, 2], [2, 1]], [3, 3])
    3.0
    """
    import moocore

    F, corner = _points("F", F), _doubles("ref_point", ref_point)
    if corner.shape != F.shape[1:] or not np.isfinite(corner).all():
        raise ValueError(f"ref_point must be {F.shape[1]} finite numbers, got {ref_point!r}")
    F = F[(corner > F).all(1)]
    if len(F) == 0:
        return 0.0
    if approximate and F.shape[1] > 1:
        # Directions are sampled evenly, which suits a front only if its ranges are alike.
        ranges = corner - F.min(0)
        scaled = moocore.hv_approx((F - corner) / ranges, ref=np.zeros_like(corner), nsamples=16384)
        return float(scaled * ranges.prod())
    return float(moocore.hypervolume(F, ref=corner))


def spacing(F: Any, ddof: int = 1) -> float:
    """Schott's spacing: the standard deviation, over N - ddof, of the L1 distances between each
    point and its nearest neighbour. A single point gives 0."""
    F, ddof = _points("F", F), _checks.whole_number("ddof", ddof, 0, 1)
    return float(_nearest(F, measure=_op.MANHATTAN).std(ddof=ddof)) if len(F) > 1 else 0.0


def spread(F: Any, reference: Any) -> float:
    """Deb's spread, (e + sum |d - mean d|) / (e + sum d); 0 is even and complete.

    e adds the distances between F's and the reference's extreme points. With two objectives d
    runs between consecutive points; with more, from each point to its nearest neighbour.

    >>> round(spread([[0, 4], [1, 3], [4, 0]], [[0, 4], [4, 0]]), 12)
    0.5
    """
    F = _points("F", F)
    reference = _points("reference", reference, F)
    if F.shape[1] == 2:
        F = F[np.lexsort((-F[:, 1], F[:, 0]))]
        gaps = np.linalg.norm(np.diff(F, axis=0), axis=1)
        ends = np.linalg.norm(F[[0, -1]] - reference[reference.argmin(0)], axis=1).sum()
    else:
        gaps = _nearest(F) if len(F) > 1 else np.zeros(0)
        ends = _nearest(reference[reference.argmax(0)], F).sum()
    uneven = np.abs(gaps - gaps.mean()).sum() if len(gaps) else 0.0
    return float((ends + uneven) / (ends + gaps.sum())) if ends + gaps.sum() else 0.0
