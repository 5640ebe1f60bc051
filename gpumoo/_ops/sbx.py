"""Simulated binary crossover, in Deb's bounded form."""

from collections.abc import Iterator

import numpy as np

from .common import Array, clamp, op, take_rows
from .exponent import Exponent, by_exponent
from .random import draw, uniform

_PAIR, _VARIABLE, _CHOICE = 3, 4, 16

#: Pair p makes child p and, where there is such a row, child p + pairs.
MATING = {
    "rng": "rng",
    "X": "f8 n var",
    "parents": "i4 pairs 2",
    "lower": "f8 var",
    "upper": "f8 var",
    "probability": "f8",
}


@op(
    MATING | {"eta": "f8", "children": "f8 k var"},
    scratch=lambda s: 4 * s.pairs * (s.var + s.var // 32 + 2) + 40,
    work=lambda s: 64 * s.pairs * s.var,
)
def sbx(
    rng: Array,
    X: Array,
    parents: Array,
    lower: Array,
    upper: Array,
    probability: Array,
    eta: Array,
    children: Array,
) -> None:
    """A pair crosses with `probability`, and then each of its variables with one half."""
    (runs, pairs, _), n_var = parents.shape, X.shape[2]
    first, second = take_rows(X, parents[..., 0]), take_rows(X, parents[..., 1])
    planes = draw(rng, _VARIABLE, -(-pairs * n_var // 4))
    words = planes.transpose(1, 0, 2).reshape(runs, -1)[:, : pairs * n_var].reshape(first.shape)
    masks = draw(rng, _CHOICE, pairs * -(-n_var // 32))[0].astype("<u4").reshape(runs, pairs, -1)
    chosen = np.unpackbits(masks.view(np.uint8), axis=2, count=n_var, bitorder="little").view(bool)
    crosses = uniform(draw(rng, _PAIR, pairs)[0]) < probability[:, None]
    sites = np.flatnonzero(crosses[..., None] & chosen)
    first_flat, second_flat, words = first.reshape(-1), second.reshape(-1), words.reshape(-1)
    for exponent, group in by_exponent(eta, sites // (pairs * n_var)):
        at = sites[group]
        a, b, u, variable = first_flat[at], second_flat[at], uniform(words[at]), at % n_var
        down, up = _crossed(a, b, lower[0][variable], upper[0][variable], u, exponent)
        first_is_upper = (words[at] & 1).astype(bool)
        first_flat[at], second_flat[at] = (
            np.where(first_is_upper, up, down),
            np.where(first_is_upper, down, up),
        )
    children[:, :pairs] = first
    children[:, pairs:] = second[:, : children.shape[1] - pairs]


def _crossed(
    a: Array, b: Array, bottom: Array, top: Array, u: Array, exponent: Exponent
) -> Iterator[Array]:
    """The child on the lower side, then that on the upper."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    gap = high - low
    for half, room in ((-0.5, low - bottom), (0.5, top - high)):
        scaled = u * (2.0 - exponent.power(gap / (gap + 2.0 * room)))
        spread = exponent.root(np.where(scaled <= 1.0, scaled, 1.0 / (2.0 - scaled)))
        yield np.where(gap > 0, clamp(low + 0.5 * gap + half * gap * spread, bottom, top), a)
