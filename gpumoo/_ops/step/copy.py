"""Copies rows within a step."""

from ..numerics.common import Array, op


@op(
    {"source": "f8 n cols", "target": "f8 n cols"},
    split="n",
    grain=lambda s: max(1, 8192 // s.cols),
)
def copy(source: Array, target: Array) -> None:
    target[...] = source
