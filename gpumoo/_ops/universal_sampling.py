"""Baker's stochastic universal sampling."""

import numpy as np

from .common import Array, op, slabs, sort_scratch
from .random import draw, uniform

_OFFSET, _SHUFFLE = 12, 13


@op(
    {"rng": "rng", "fitness": "f8 n", "parents": "i4 pairs 2"},
    scratch=lambda s: 8 * (s.n + s.pairs) + sort_scratch(2 * s.pairs),
    work=lambda s: 64 * s.n,
)
def universal_sampling(rng: Array, fitness: Array, parents: Array) -> None:
    """Evenly spaced pointers on a wheel of non-negative fitness, paired in random order."""
    n, count = fitness.shape[1], parents[0].size
    wheel = fitness.cumsum(1)
    wheel[~(wheel[:, -1] > 0)] = np.arange(1, n + 1)
    order = np.argsort(uniform(draw(rng, _SHUFFLE, count)[0]), axis=1, kind="stable")
    pointers = (uniform(draw(rng, _OFFSET, 1)[0]) + order) * (wheel[:, -1:] / count)
    chosen = np.empty(order.shape, np.int32)
    for runs, part in slabs(order.shape, n):
        chosen[runs, part] = (wheel[runs, None, :-1] <= pointers[runs, part, None]).sum(2)
    parents[...] = chosen.reshape(parents.shape)
