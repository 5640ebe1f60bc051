"""Polynomial mutation, in Deb's bounded form."""

import numpy as np

from .common import Array, clamp, lesser, op
from .exponent import by_exponent
from .random import SITES_SCRATCH, picked_sites, uniform

_SITE = 5

MUTATION = {"rng": "rng", "lower": "f8 var", "upper": "f8 var", "probability": "f8"}


@op(MUTATION | {"eta": "f8", "X": "f8 n var"}, scratch=lambda s: SITES_SCRATCH)
def polynomial_mutation(
    rng: Array, lower: Array, upper: Array, probability: Array, eta: Array, X: Array
) -> None:
    """Mutates each variable with `probability`."""
    picked = picked_sites(rng, _SITE, X[0].size, probability)
    for exponent, group in by_exponent(eta, picked[0]):
        run, site, word = (array[group] for array in picked)
        row, variable = np.divmod(site, X.shape[2])
        x, bottom, top = X[run, row, variable], lower[0][variable], upper[0][variable]
        u, width = uniform(word), top - bottom
        behind, w = np.where(u < 0.5, top - x, x - bottom), 2.0 * lesser(u, 1.0 - u)
        reach = w + (1.0 - w) * exponent.power(lesser(1.0, behind / width))
        step = (1.0 - exponent.root(reach)) * width
        X[run, row, variable] = clamp(np.where(u < 0.5, x - step, x + step), bottom, top)
