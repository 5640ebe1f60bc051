"""Takes in points that a user's code made."""

import numpy as np

from ..numerics.common import Array, by_variables, greater, lesser, op


@op(
    {"given": "f8 n var", "lower": "f8 var", "upper": "f8 var", "X": "f8 n var", "nans": "i8 1"},
    split="n",
    grain=by_variables,
)
def confine(given: Array, lower: Array, upper: Array, X: Array, nans: Array) -> None:
    """Clamps to the bounds. A NaN is counted, and becomes the lower bound."""
    nans[:, 0] += np.isnan(given).sum((1, 2))
    X[...] = lesser(greater(lower, given), upper)
