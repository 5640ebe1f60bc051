"""The quality of gpumoo's fronts against pymoo's at the same settings. Takes about 45 minutes."""

import numpy as np
from measuring import table
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import gpumoo

#: Problem, objectives, lattice partitions, and Deb and Jain's generations.
MANY = [("dtlz1", 3, 12, 400), ("dtlz2", 3, 12, 250), ("dtlz1", 5, 6, 600), ("dtlz2", 5, 6, 350)]
CORNERS = {"welded_beam": [40, 0.015], "osy": [0, 80], "tnk": [1.2, 1.2]}


def row(title, ours, theirs, generations, seeds, measure):
    """`ours` and `theirs` are each a problem and an algorithm."""
    own = np.median(
        [measure(run.F) for run in gpumoo.minimize(*ours, seeds=seeds, generations=generations)]
    )
    peer = np.median(
        [measure(minimize(*theirs, ("n_gen", generations), seed=seed).F) for seed in range(seeds)]
    )
    return [title, generations, seeds, f"{peer:.5g}", f"{own:.5g}", f"{own / peer:.3f}"]


def igd_on(problem):
    front = problem.pareto_front()
    return lambda F: gpumoo.metrics.igd(F, front)


def rows():
    for name in ("zdt1", "zdt2", "zdt3", "zdt4"):
        measure = igd_on(gpumoo.get_problem(name))
        yield row(
            f"IGD, nsga2 on {name}",
            (name, "nsga2"),
            (get_problem(name), NSGA2(100)),
            250,
            30,
            measure,
        )
    for name, corner in CORNERS.items():
        problem = get_problem(name)
        yield row(
            f"hypervolume to {tuple(corner)}, nsga2 on pymoo's {name}",
            (problem, "nsga2"),
            (problem, NSGA2(100)),
            250,
            15,
            lambda F, corner=corner: gpumoo.metrics.hypervolume(F, corner),
        )
    for name, n_obj, partitions, generations in MANY:
        own = gpumoo.get_problem(name, n_obj=n_obj)
        peer = get_problem(name, n_var=own.n_var, n_obj=n_obj)
        directions = get_reference_directions("das-dennis", n_obj, n_partitions=partitions)
        size = -(-len(directions) // 4) * 4
        for algorithm, theirs in (("nsga3", NSGA3(directions, size)), ("moead", MOEAD(directions))):
            title = f"IGD, {algorithm} on {name}, {n_obj} objectives"
            yield row(title, (own, algorithm), (peer, theirs), generations, 5, igd_on(own))


if __name__ == "__main__":
    print(table(["median", "generations", "seeds", "pymoo", "gpumoo", "ratio"], rows()))
