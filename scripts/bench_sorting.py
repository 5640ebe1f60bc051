"""Sorting on the cpu backend against moocore, which uses one thread."""

import subprocess
import sys

import moocore
import numpy as np
from measuring import figure, on_threads, race, require, table

import gpumoo

CELLS = [
    (1000, 200, 2),
    (1000, 200, 3),
    (1000, 200, 10),
    (10_000, 3),
    (10_000, 10),
    (100_000, 3),
    (100_000, 5),
    (50_000, 10),
    (1_000_000, 2),
    (1_000_000, 3),
]
HARD_CELLS = [(1000, 200, 3), (100_000, 2), (10_000, 3), (10_000, 5), (10_000, 10)]


def points(kind, shape):
    generator = np.random.default_rng(0)
    F = generator.random(shape)
    if kind == "one front":
        return F / F.sum(-1, keepdims=True)
    if kind == "chain":
        return F[..., :1] + np.zeros(shape)
    return np.floor(10 * F) if kind == "ties" else F


def name(shape):
    return " x ".join(f"{size:,}" for size in shape)


def compare(ours, theirs, kind, shape):
    """Seconds for moocore, and for gpumoo on one and on two threads."""
    F = points(kind, shape)
    times, answers = race(
        lambda: [theirs(one) for one in F] if F.ndim == 3 else theirs(F),
        *(on_threads(count, lambda: ours(F, backend="cpu")) for count in (1, 2)),
        rounds=9,
        seconds=3,
    )
    require(
        all(np.array_equal(answers[0], a) for a in answers[1:]),
        f"{ours.__name__} on {kind} {shape}",
    )
    return times


def against_moocore(ours, theirs, kinds, cells):
    times = {(shape, kind): compare(ours, theirs, kind, shape) for shape in cells for kind in kinds}
    rows = [
        [
            f"{name(shape)}, {kind}",
            *(figure(1e3 * t) for t in ts),
            *(figure(ts[0] / t) for t in ts[1:]),
        ]
        for (shape, kind), ts in times.items()
    ]
    ratios = np.array([[ts[0] / t for t in ts[1:]] for ts in times.values()])
    rows.append(["geometric mean", "", "", "", *map(figure, np.exp(np.log(ratios).mean(0)))])
    header = ["points", "moocore, ms", "1 thread, ms", "2 threads, ms", "ratio, 1", "ratio, 2"]
    return table(header, rows), times


def ranking():
    return against_moocore(gpumoo.rank, moocore.pareto_rank, ("uniform", "one front"), CELLS)


def hard_ranking():
    return against_moocore(gpumoo.rank, moocore.pareto_rank, ("chain", "ties"), HARD_CELLS)[0]


def first_front():
    def theirs(F):
        return moocore.is_nondominated(F, keep_weakly=True)

    return against_moocore(gpumoo.nondominated, theirs, ("uniform", "one front"), CELLS)[0]


def single_call():
    rows = []
    for kind in ("uniform", "one front"):
        sets = points(kind, (500, 200, 3))
        times, answers = race(
            lambda sets=sets: [moocore.pareto_rank(F) for F in sets],
            lambda sets=sets: [gpumoo.rank(F, backend="cpu") for F in sets],
            rounds=15,
        )
        require(np.array_equal(*answers), "single calls")
        rows.append(
            [kind, *(figure(1e6 * t / len(sets)) for t in times), figure(times[0] / times[1])]
        )
    return table(["one call on 200 x 3", "moocore, µs", "gpumoo, µs", "ratio"], rows)


def extra_memory(kind, shape):
    """In a new process, whose peak is reset once the input exists (Linux only)."""
    code = f"""
import re, pathlib, gpumoo, bench_sorting
F = bench_sorting.points({kind!r}, {shape})
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
pathlib.Path("/proc/self/clear_refs").write_text("5")
before = peak()
gpumoo.rank(F, backend="cpu")
print(peak() - before)"""
    return 1024 * int(subprocess.check_output([sys.executable, "-c", code], cwd=sys.path[0]))


def growth():
    rows = []
    for n_obj, kind in [(m, k) for m in (2, 3) for k in ("uniform", "one front", "chain")] + [
        (5, "uniform")
    ]:
        sets = [points(kind, (n, n_obj)) for n in (10_000, 100_000, 1_000_000)]
        times, _ = race(*(on_threads(2, lambda F=F: gpumoo.rank(F, backend="cpu")) for F in sets))
        memory = sets[-1].nbytes, extra_memory(kind, sets[-1].shape)
        factors = times[1] / times[0], times[2] / times[1]
        rows.append(
            [f"M = {n_obj}, {kind}", *map(figure, factors), *(figure(b / 1e6) for b in memory)]
        )
    return table(
        ["points", "time, 10^5 / 10^4", "time, 10^6 / 10^5", "input at 10^6, MB", "extra, MB"], rows
    )


if __name__ == "__main__":
    print(ranking()[0], hard_ranking(), first_front(), single_call(), growth(), sep="\n\n")
