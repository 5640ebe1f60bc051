"""Moves the newcomers that survived `cull` into the population."""

import numpy as np

from ..numerics.common import Array, Points, by_variables, op


@op(
    {"destination": "i4 k", "pool": "points n", "ranks": "i4 n", "score": "f8 n"},
    scratch=lambda s: 4 * s.share,
    work=lambda s: 4 * s.k * (s.var + s.obj),
    split="k",
    grain=by_variables,
)
def replace(destination: Array, pool: Points, ranks: Array, score: Array) -> None:
    keep = pool.size - destination.shape[1]
    run, newcomer = np.nonzero(destination < keep)
    for array in (*pool, ranks, score):
        array[run, destination[run, newcomer]] = array[run, keep + newcomer]
