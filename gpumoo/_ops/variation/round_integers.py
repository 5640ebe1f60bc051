"""Moves the integer variables to their nearest allowed value."""

import numpy as np

from ..numerics.common import Array, by_variables, clamp, op


@op(
    {"integer": "b1 var", "lower": "f8 var", "upper": "f8 var", "X": "f8 n var"},
    split="n",
    grain=by_variables,
)
def round_integers(integer: Array, lower: Array, upper: Array, X: Array) -> None:
    X[...] = np.where(integer, clamp(np.floor(X + 0.5), lower, upper), X)
