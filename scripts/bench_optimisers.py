"""Time a run against genoxide and pymoo, at the same settings and budget, with IGD beside it."""

import genoxide as gx
import numpy as np
from measuring import figure, on_threads, race, require, table, zdt1_in_numpy
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem as pymoo_problem

import gpumoo

HEADER = ["case", "peer", "peer, ms", "gpumoo, ms", "ratio", "IGD, peer", "IGD, gpumoo"]


def ours(problem, algorithm, seeds, threads=1, backend="cpu", **budget):
    def run():
        return [
            r.F for r in gpumoo.minimize(problem, algorithm, seeds=seeds, backend=backend, **budget)
        ]

    return on_threads(threads, run)


def genoxide(kind, problem, eta, evaluations, seeds, **settings):
    """Without duplicate elimination, which is off in gpumoo too."""
    settings |= {"crossover": gx.SimulatedBinaryCrossover(eta), "objectives": problem.objectives}
    settings["mutation"] = gx.PolynomialMutation(20, rate=1 / problem.dimensions)
    if kind is not gx.Moead:
        settings["eliminate_duplicates"] = False
    return lambda: [
        kind(problem.genome, seed=seed, **settings)
        .run(problem, evaluations=evaluations, parallel=False)
        .front_objectives
        for seed in range(seeds)
    ]


def pymoo(evaluations, seeds, **settings):
    def run(seed):
        return pymoo_minimize(
            pymoo_problem("zdt1"), NSGA2(100, **settings), ("n_eval", evaluations), seed=seed
        ).F

    return lambda: [run(seed) for seed in range(seeds)]


def contest(problem, peer_name, peer, cases, scale=1.0):
    """A row for each case. A front much worse than the peer's is not the same work."""
    times, fronts = race(peer, *cases.values(), rounds=15, seconds=10)
    true_front = gpumoo.get_problem(problem).pareto_front()
    igd = [np.median([gpumoo.metrics.igd(F, true_front) for F in runs]) for runs in fronts]
    each = [1e3 * scale * t / len(runs) for t, runs in zip(times, fronts)]
    require(max(igd[1:]) < 1.5 * igd[0], f"IGD on {problem}: {igd}")
    return [
        [
            case,
            peer_name,
            figure(each[0]),
            figure(t),
            figure(each[0] / t),
            figure(igd[0]),
            figure(own),
        ]
        for case, t, own in zip(cases, each[1:], igd[1:])
    ]


def nsga2():
    zdt1, written = gx.problems.Zdt1(), gpumoo.Problem(zdt1_in_numpy, np.zeros(30), 1)
    cases = {
        f"100 x 250, cpu, {t} thread{'s' * (t > 1)}": ours("zdt1", "nsga2", 50, t) for t in (1, 2)
    }
    cases["100 x 250, cpu, 1 thread, one seed alone"] = ours("zdt1", "nsga2", 1)
    rows = contest(
        "zdt1", "genoxide", genoxide(gx.Nsga2, zdt1, 15, 25_000, 10, population_size=100), cases
    )
    large = {
        "10,000 x 50, one seed, cpu, 1 thread": ours(
            "zdt1", gpumoo.NSGA2(pop_size=10_000), 1, generations=50
        )
    }
    rows += contest(
        "zdt1", "genoxide", genoxide(gx.Nsga2, zdt1, 15, 500_000, 1, population_size=10_000), large
    )
    cases = {
        "100 x 250, numpy": ours("zdt1", "nsga2", 50, backend="numpy"),
        "100 x 250, ZDT1 as a numpy function, cpu, 1 thread": ours(written, "nsga2", 50),
        "the same, one seed alone": ours(written, "nsga2", 1),
    }
    return table(HEADER, rows + contest("zdt1", "pymoo", pymoo(25_000, 3), cases))


def many_objectives():
    dtlz2, directions = gx.problems.Dtlz2(), gx.das_dennis(3, 12)
    nsga3 = genoxide(
        gx.Nsga3, dtlz2, 30, 23_000, 10, reference_directions=directions, population_size=92
    )
    moead = genoxide(gx.Moead, dtlz2, 20, 22_750, 10, weights=directions, decomposition=gx.Pbi(5))
    rows = contest("dtlz2", "genoxide", nsga3, {"nsga3, 92 x 250": ours("dtlz2", "nsga3", 50)})
    rows += contest(
        "dtlz2", "genoxide", moead, {"moead (PBI), 91 x 250": ours("dtlz2", "moead", 50)}
    )
    return table(HEADER, rows)


class Difference(gpumoo.Custom, name="difference"):
    def vary(self, population, context):
        a, b = (population.take(context.integers(100, 100)).X for _ in range(2))
        return population.X + 0.5 * (a - b)


class Binomial(gpumoo.Custom, name="binomial"):
    def vary(self, population, context):
        a, b, c = (population.take(context.integers(100, 100)).X for _ in range(3))
        crosses = context.random(100, context.n_var) < 0.2
        return np.where(crosses, a + 0.5 * (b - c), population.X)


def own_code():
    """A user's algorithm or problem, against the built-in one that it stands for."""
    written = gpumoo.compile(gpumoo.Problem(zdt1_in_numpy, np.zeros(30), 1))
    cases = [
        ("x + F (a - b) in numpy", "zdt1", Difference(), "nsga2", 30, 1),
        ("x + F (a - b) in numpy", "zdt1", Difference(), "nsga2", 30, 2),
        ("DE/rand/1/bin in numpy", "zdt1", Binomial(), "nsga2", 30, 1),
        ("DE/rand/1/bin in numpy", "zdt1", Binomial(), "nsga2", 30, 2),
        ("ZDT1 in numpy, compiled", written, "nsga2", "nsga2", 30, 1),
        ("ZDT1 in numpy, compiled", written, "nsga2", "nsga2", 1, 1),
        ("ZDT1 in numpy, compiled", written, "paes", "paes", 1, 1),
    ]
    rows, front = [], gpumoo.get_problem("zdt1").pareto_front()
    for title, problem, algorithm, built_in, *sizes in cases:
        rivals = ours("zdt1", built_in, *sizes), ours(problem, algorithm, *sizes)
        times, fronts = race(*rivals, rounds=15)
        igd = [np.median([gpumoo.metrics.igd(F, front) for F in runs]) for runs in fronts]
        require(igd[1] < (0.5 if problem == "zdt1" else 1.5 * igd[0]), f"IGD of {title}: {igd}")
        figures = [*(1e3 * t for t in times), times[1] / times[0], *igd]
        rows.append([title, f"`{built_in}`", *sizes, *map(figure, figures)])
    header = ["own code", "against", "seeds", "threads", "built-in, ms", "own, ms", "times as long"]
    return table([*header, "IGD, built-in", "IGD, own"], rows)


def steady_state():
    case = {"ssnsga2, a step of 2,000": ours("zdt1", "ssnsga2", 50, evaluations=2100)}
    rows = contest("zdt1", "pymoo", pymoo(2100, 3, n_offsprings=1), case, scale=1 / 2000)
    (seconds,), (fronts,) = race(ours("zdt1", "ssnsga2", 10))
    igd = np.median(
        [gpumoo.metrics.igd(F, gpumoo.get_problem("zdt1").pareto_front()) for F in fronts]
    )
    step = 1e3 * seconds / 10 / 24_900
    rows.append(
        [
            "ssnsga2, a step of 24,900",
            "",
            "",
            figure(step),
            figure(float(rows[0][2]) / step),
            "",
            figure(igd),
        ]
    )
    return table(HEADER, rows)


if __name__ == "__main__":
    print(nsga2(), many_objectives(), steady_state(), own_code(), sep="\n\n")
