"""The moves and the memory of a particle swarm."""

import numpy as np

from ..numerics.common import Array, Points, by_variables, clamp, dominates, lesser, op, take_rows
from ..numerics.random import below, draw, fine_uniform, uniform
from .polynomial_mutation import MUTATION

_LEADER, _PULL, _REDRAW = 9, 10, 11


@op(
    MUTATION
    | {"inertia": "f8", "c1": "f8", "c2": "f8", "archive": "points room"}
    | {"best": "f8 n var", "velocity": "f8 n var", "X": "f8 n var"},
    scratch=lambda s: 4 * s.room,
    work=lambda s: 16 * s.n * s.var + s.room,
    split="n",
    grain=by_variables,
)
def fly(
    rng: Array,
    lower: Array,
    upper: Array,
    probability: Array,
    inertia: Array,
    c1: Array,
    c2: Array,
    archive: Points,
    best: Array,
    velocity: Array,
    X: Array,
) -> None:
    """Pulls each particle to its own best and to one random leader from the archive, clamps it,
    and with `probability` redraws one of its coordinates."""
    held = np.isfinite(archive.violation)
    leader = (held.cumsum(1) > below(draw(rng, _LEADER, 1)[0], held.sum(1)[:, None])).argmax(1)
    guide = np.where(held.any(1)[:, None, None], take_rows(archive.X, leader[:, None]), X)
    r1, r2 = uniform(draw(rng, _PULL, X[0].size)[:2]).reshape(2, *X.shape)
    inertia, c1, c2 = (setting[:, None, None] for setting in (inertia, c1, c2))
    velocity[...] = inertia * velocity + c1 * r1 * (best - X) + c2 * r2 * (guide - X)
    X[...] = clamp(X + velocity, lower, upper)

    words = draw(rng, _REDRAW, X.shape[1])
    run, particle = np.nonzero(uniform(words[0]) < probability[:, None])
    _, where, high, low = words[:, run, particle]
    v = below(where, X.shape[2])
    bottom, top = lower[0][v], upper[0][v]
    X[run, particle, v] = lesser(bottom + fine_uniform(high, low) * (top - bottom), top)


@op({"particles": "points n", "dominators": "i4 n", "best": "points n"}, split="n")
def remember(particles: Points, dominators: Array, best: Points) -> None:
    """A particle's best changes when it has none, or when its position dominates it and no other
    particle dominates that."""
    changes = ((dominators == 0) & dominates(*particles[1:], *best[1:])) | np.isinf(best.violation)
    for remembered, present in zip(best, particles):
        remembered[changes] = present[changes]
