"""The fitness of Fonseca and Fleming's MOGA, with sharing."""

import numpy as np

from ..numerics.common import Array, finite_extent, op, ordered_sum, slabs, squared
from ..numerics.elementary import power


@op(
    {"F": "f8 n obj", "dominators": "i4 n", "sigma": "f8", "alpha": "f8", "fitness": "f8 n"},
    scratch=lambda s: 8 * s.obj,
    work=lambda s: 16 * s.n**2 * s.obj,
    split="n",
    passes="n",
)
def shared_fitness(F: Array, dominators: Array, sigma: Array, alpha: Array, fitness: Array) -> None:
    """Positions give n down to 1, averaged among points with as many dominators, and divided by
    the niche count among those: the sum of 1 - (d / sigma)^alpha over distances d under sigma.
    Each objective's range in the population counts as 1."""
    n = F.shape[1]
    low, high = finite_extent(F, axis=1)
    ranges = np.where(high > low, high - low, 1.0)
    for runs, rows in slabs(fitness.shape, n):
        own, others = dominators[runs, rows, None], dominators[runs, None]
        radius, exponent = sigma[runs, None, None], alpha[runs, None, None]
        offsets = (
            (f[runs, rows, None] - f[runs, None]) / span[runs, None]
            for f, span in zip(np.moveaxis(F, 2, 0), np.moveaxis(ranges, 2, 0))
        )
        d = np.sqrt(ordered_sum(map(squared, offsets)))
        closeness = d / radius
        if (exponent != 1).any():
            closeness = np.where(exponent == 1, closeness, power(closeness, exponent))
        niche = np.where((own == others) & (d < radius), 1.0 - closeness, 0.0).cumsum(2)[..., -1]
        position = n - (others < own).sum(2) - 0.5 * ((others == own).sum(2) - 1)
        fitness[runs, rows] = position / np.maximum(niche, 1.0)
