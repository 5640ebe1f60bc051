"""The twin of kernels/core/exponent.cuh: the power eta + 1, and its root."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import elementary
from .common import Array, squared

_SITES_AT_ONCE = 8192  # keeps the temporaries in the cache


class Exponent:
    def __init__(self, eta: float) -> None:
        self.value = eta + 1.0

    def power(self, x: Array) -> Array:
        if self.value >= 32 or not self.value.is_integer():
            return elementary.power(x, self.value)
        product: Any = 1.0
        for bit in range(int(self.value).bit_length()):
            x = squared(x) if bit else x
            product = product * x if int(self.value) >> bit & 1 else product
        return product

    def root(self, x: Array) -> Array:
        if self.value == 16:
            return np.sqrt(np.sqrt(np.sqrt(np.sqrt(x))))
        return elementary.power(x, 1.0 / self.value)


def by_exponent(eta: Array, run: Array) -> Iterator[tuple[Exponent, Array]]:
    """Groups sites, given the run of each, by that run's eta."""
    for own_eta in np.unique(eta).tolist():
        sites = np.flatnonzero(eta[run] == own_eta)
        for begin in range(0, len(sites), _SITES_AT_ONCE):
            yield Exponent(own_eta), sites[begin : begin + _SITES_AT_ONCE]
