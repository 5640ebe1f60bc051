"""The distance from each point to its nearest neighbour in objective space."""

import numpy as np

from .common import Array, op, ordered_sum, slabs, squared


@op({"F": "f8 n obj", "distance": "f8 n"}, work=lambda s: 4 * s.n**2 * s.obj, split="n")
def nearest(F: Array, distance: Array) -> None:
    index = np.arange(F.shape[1])
    for runs, rows in slabs(*distance.shape, len(index)):
        squares = ordered_sum(
            squared(f[runs, rows, None] - f[runs, None]) for f in np.moveaxis(F, 2, 0)
        )
        squares[:, index[rows, None] == index] = np.inf
        distance[runs, rows] = np.sqrt(np.fmin.reduce(squares, axis=2))  # skips inf - inf
