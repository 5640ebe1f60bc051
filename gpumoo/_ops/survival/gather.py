"""Copies chosen points to other arrays."""

from ..numerics.common import Array, Points, by_variables, op, take_rows


@op(
    {"rows": "i4 k", "source": "points n", "target": "points k"},
    work=lambda s: 4 * s.k * (s.var + s.obj),
    split="k",
    grain=by_variables,
)
def gather(rows: Array, source: Points, target: Points) -> None:
    for values, copies in zip(source, target):
        copies[...] = take_rows(values, rows)
