"""Copies rows within a step."""

from .common import Array, op


@op({"source": "f8 n cols", "target": "f8 n cols"})
def copy(source: Array, target: Array) -> None:
    target[...] = source
