"""Binary tournaments between two different members."""

import numpy as np

from .common import Array, op, take_rows
from .random import another_below, below, draw

_ENTRANTS = 2


@op({"rng": "rng", "ranks": "i4 n", "score": "f8 n", "sign": "int", "parents": "i4 pairs 2"})
def tournament(rng: Array, ranks: Array, score: Array, sign: int, parents: Array) -> None:
    """The lower rank wins, then the larger `sign * score`."""
    words = draw(rng, _ENTRANTS, parents.shape[1]).transpose(1, 2, 0)
    a = below(words[..., 0::2], ranks.shape[1])
    b = another_below(words[..., 1::2], ranks.shape[1], a)
    a_rank, b_rank = take_rows(ranks, a), take_rows(ranks, b)
    higher_score = sign * take_rows(score, b) > sign * take_rows(score, a)
    parents[...] = np.where((b_rank < a_rank) | ((b_rank == a_rank) & higher_score), b, a)
