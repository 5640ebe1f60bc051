"""One insertion or removal in Levels, called from Python, against ranking anew with moocore."""

import time

import moocore
import numpy as np
from measuring import figure, race, require, table

import gpumoo


def measure(n, n_obj, operations=1000):
    generator = np.random.default_rng(0)
    F = generator.random((n + operations, n_obj))
    levels = gpumoo.Levels(F[:n], backend="cpu")
    leavers = generator.permutation(n)[:operations].tolist()
    inserting = removing = 0.0
    for point, leaver in zip(F[n:], leavers):
        began = time.perf_counter()
        levels.insert(point)
        between = time.perf_counter()
        levels.remove(leaver)
        inserting, removing = inserting + between - began, removing + time.perf_counter() - between
    ids = np.setdiff1d(np.arange(len(F)), leavers)
    held = F[ids]
    (anew,), (ranks,) = race(lambda: moocore.pareto_rank(held), seconds=2)
    require([levels.level(i) for i in ids] == ranks.tolist(), f"levels of {n} x {n_obj}")
    each = inserting / operations, removing / operations
    return [
        f"{n:,} x {n_obj}",
        *(figure(1e6 * t) for t in (anew, *each)),
        *(figure(anew / t) for t in each),
    ]


def levels():
    rows = [measure(n, n_obj) for n_obj in (2, 3, 5) for n in (10_000, 30_000, 100_000)]
    return table(
        [
            "uniform points",
            "moocore, µs",
            "insert, µs",
            "remove, µs",
            "ratio, insert",
            "ratio, remove",
        ],
        rows,
    )


if __name__ == "__main__":
    print(levels())
