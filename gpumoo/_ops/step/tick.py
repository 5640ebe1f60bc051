"""Ends a step, so that the next one draws other random numbers."""

from ..numerics.common import Array, op


@op({"clock": "u8 2"})
def tick(clock: Array) -> None:
    clock[:, 1] += 1
