"""Simulated binary crossover, in Deb's bounded form."""

import numpy as np

from .common import Array, greater, lesser, op, squared, take_rows
from .elementary import power
from .random import draw, uniform

_PAIR, _VARIABLE = 3, 4
_SITES_AT_ONCE = 8192  # keeps the temporaries in the cache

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
    scratch=lambda s: 4 * s.pairs * (s.var + 1) + 32,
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
    crosses = uniform(draw(rng, _PAIR, pairs)[0]) < probability[:, None]
    wanted = crosses[..., None] & (words & 1).astype(bool) & (first != second)
    first_flat, second_flat, words = first.reshape(-1), second.reshape(-1), words.reshape(-1)
    for own_eta in np.unique(eta):
        sites = np.flatnonzero(wanted & (eta == own_eta)[:, None, None])
        for begin in range(0, len(sites), _SITES_AT_ONCE):
            at = sites[begin : begin + _SITES_AT_ONCE]
            variable = at % n_var
            bounds = lower[0][variable], upper[0][variable]
            crossed = _cross(first_flat[at], second_flat[at], *bounds, words[at], own_eta)
            first_flat[at], second_flat[at] = crossed
    children[:, :pairs] = first
    children[:, pairs:] = second[:, : children.shape[1] - pairs]


def _cross(a: Array, b: Array, bottom: Array, top: Array, word: Array, eta: float) -> list[Array]:
    low, high, u = np.minimum(a, b), np.maximum(a, b), uniform(word)
    gap = high - low
    middle = low + 0.5 * gap
    down = greater(middle - 0.5 * gap * _spread_factor(gap, low - bottom, u, eta), bottom)
    up = lesser(middle + 0.5 * gap * _spread_factor(gap, top - high, u, eta), top)
    swap = (word & 2).astype(bool)
    return [np.where(swap, up, down), np.where(swap, down, up)]


def _spread_factor(gap: Array, room: Array, u: Array, eta: float) -> Array:
    ratio = gap / (gap + 2.0 * room)
    beyond = squared(squared(squared(squared(ratio)))) if eta == 15 else power(ratio, eta + 1.0)
    scaled = u * (2.0 - beyond)
    base = np.where(scaled <= 1.0, scaled, 1.0 / (2.0 - scaled))
    return np.sqrt(np.sqrt(np.sqrt(np.sqrt(base)))) if eta == 15 else power(base, 1.0 / (eta + 1.0))
