"""Binary tournaments, as in Deb's NSGA-II."""

import numpy as np

from .common import Array, op, take_rows
from .random import below, draw

_ENTRANTS = 2


def _shuffled(rng: Array, n: int, laps: int, count: int) -> Array:
    """The first entries of a swap-or-not shuffle of 0..n-1 for each lap: (runs, laps, count)."""
    salts = draw(rng, _ENTRANTS, 2 * laps).transpose(1, 2, 0).reshape(len(rng), laps, 1, 8)
    x = np.arange(count)
    for salt in np.moveaxis(salts, 3, 0):
        partner = (below(salt, n) - x) % n
        mixed = (np.maximum(x, partner).astype(np.uint32) + salt) * np.uint32(0x9E3779B1)
        x = np.where((mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B) >> 31, partner, x)
    return x


@op(
    {"rng": "rng", "ranks": "i4 n", "score": "f8 n", "sign": "int", "parents": "i4 pairs 2"},
    scratch=lambda s: 16 * s.pairs,
)
def tournament(rng: Array, ranks: Array, score: Array, sign: int, parents: Array) -> None:
    """Neighbours in a shuffled population meet, lap after lap, so that all play equally often.

    The lower rank wins, then the larger `sign * score`.
    """
    (runs, n), matches = ranks.shape, parents[0].size
    entrants = _shuffled(rng, n, -(-matches // (n // 2)), 2 * min(n // 2, matches))
    a, b = np.moveaxis(entrants.reshape(runs, -1, 2)[:, :matches], 2, 0)
    a_rank, b_rank = take_rows(ranks, a), take_rows(ranks, b)
    higher_score = sign * take_rows(score, b) > sign * take_rows(score, a)
    upset = (b_rank < a_rank) | ((b_rank == a_rank) & higher_score)
    parents[...] = np.where(upset, b, a).reshape(parents.shape)
