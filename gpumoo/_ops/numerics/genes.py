"""The twin of kernels/ops/numerics/genes.cuh."""

import numpy as np

from .common import Array, lesser


def encode(x: Array, lower: Array, upper: Array, bits: int) -> Array:
    fraction = np.where(upper > lower, (x - lower) / (upper - lower), 0.0)
    return (fraction * (2.0**bits - 1.0) + 0.5).astype(np.int64)


def decode(gene: Array, lower: Array, upper: Array, bits: int) -> Array:
    return lesser(lower + gene / (2.0**bits - 1.0) * (upper - lower), upper)
