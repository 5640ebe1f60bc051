"""Counts the GPU's work on the test device. It needs no GPU, and nothing here is a timing.

For each warp and each stretch between barriers it counts the most PTX instructions that any of the
warp's threads executes. A shuffle or a vote ends a stretch too. A float64 division, reciprocal or
root counts as 8 in the float64 column.
"""

import collections
import importlib
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import require, table, zdt1_in_numpy

import gpumoo

STEPS = [("nsga2", "zdt1", 1), ("nsga3", "dtlz2", 1), ("moead", "dtlz2", 1)]
#: These do very different work from one step to the next, so the mean of several stands.
STEPS += [(name, "zdt1", 5) for name in ("nrsga", "moga2", "smopso")]
STEPS += [(name, "zdt1", 50) for name in ("paes", "ssnsga2")]


def counted(machine, job):
    """The warp instructions of the job's launches, and the float64 ones, by kernel."""
    machine.drain()
    machine.forget()
    job()
    machine.drain()
    counts = collections.defaultdict(lambda: np.zeros(2, int))
    for launch in machine.launched:
        counts[launch.name.removeprefix("gpumoo_")] += launch.instructions, launch.float64
    return counts


def of_steps(machine, algorithm, problem, steps=1, seed=0):
    """From generation 101 of one run."""
    on_cpu = gpumoo.Optimizer(problem, algorithm, seeds=[seed], backend="cpu")
    on_cpu.run(100)
    with tempfile.TemporaryDirectory() as folder:
        on_cpu.save(saved := Path(folder, "run.npz"))
        on_gpu = gpumoo.Optimizer.load(saved, on_cpu.problem, backend="cuda")
    counts = counted(machine, lambda: on_gpu.run(steps))
    require(np.array_equal(on_gpu.result()[0].X, on_cpu.run(steps)[0].X), f"{algorithm}'s bits")
    return {name: count // steps for name, count in counts.items()}


def of_rank(machine, F):
    def job():
        require(
            np.array_equal(gpumoo.rank(F, backend="cuda"), gpumoo.rank(F, backend="cpu")), "ranks"
        )

    gpumoo.rank(F[:1], backend="cuda")
    return sum(counted(machine, job).values())[0]


def of_levels(machine, n, n_obj, updates=50):
    generator = np.random.default_rng(0)
    levels = gpumoo.BatchLevels(generator.random((1, n, n_obj)), n + 1, backend="cuda")
    points = generator.random((updates, 1, n_obj))
    counts = counted(machine, lambda: [levels.remove(levels.insert(point)) for point in points])
    return [counts[name][0] // updates for name in ("levels_insert", "levels_remove")]


def tables(machine):
    def row(title, counts):
        return [title, *(f"{count:,}" for count in counts)]

    header = ["warp instructions", "float64 among them"]
    steps = {f"`{a}` on {p}": of_steps(machine, a, p, count) for a, p, count in STEPS}
    written = gpumoo.compile(gpumoo.Problem(zdt1_in_numpy, np.zeros(30), 1))
    steps["`nsga2` on ZDT1 in numpy, compiled"] = of_steps(machine, "nsga2", written)
    yield table(["a step", *header], [row(name, sum(c.values())) for name, c in steps.items()])
    first = next(iter(steps.values()))
    yield table(["NSGA-II's kernels", *header], [row(f"`{k}`", c) for k, c in first.items()])

    rows = []
    for shape in [(n, n_obj) for n in (5_000, 20_000) for n_obj in (2, 3, 10)]:
        F = np.random.default_rng(0).random(shape)
        counts = [of_rank(machine, points) for points in (F, F / F.sum(1, keepdims=True))]
        rows.append(row("{:,} x {}".format(*shape), counts))
    yield table(["`rank` of one set", "uniform", "one front"], rows)
    rows = [row(f"{n:,} x {m}", of_levels(machine, n, m)) for n, m in ((200, 2), (2000, 3))]
    yield table(["a set of `BatchLevels`", "insert", "remove"], rows)


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    print(*tables(importlib.import_module("testgpu").install()), sep="\n\n")
