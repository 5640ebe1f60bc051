"""Comparing samples of a metric, in which smaller is better and infinity is a failed run."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array

SIGNIFICANCE = 0.05


def quartiles(values: Array) -> list[float]:
    """Interpolated linearly, as numpy does, but also beside infinite values."""
    ascending, places = np.sort(values), np.array([0.25, 0.5, 0.75]) * (len(values) - 1)
    low, high = ascending[np.floor(places).astype(int)], ascending[np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(low == high, low, low + places % 1 * (high - low)).tolist()


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def rank_sum(a: Array, b: Array) -> float:
    """The two-sided p-value of Wilcoxon's rank-sum test."""
    from scipy.stats import mannwhitneyu

    return 1.0 if len({*a, *b}) == 1 else float(mannwhitneyu(a, b).pvalue)


def mean_ranks(medians: Array) -> Array:
    """For each column, the mean over the rows of its place in the row; ties share places."""
    from scipy.stats import rankdata

    return rankdata(medians, axis=1).mean(0)
