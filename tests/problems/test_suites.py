"""UF against pygmo, and MW against pymoo."""

import numpy as np
import pygmo
import pymoo.problems
import pytest

import gpumoo


def inside(problem, rows=200):
    return np.random.default_rng(0).uniform(problem.lower, problem.upper, (rows, problem.n_var))


@pytest.mark.parametrize("n_var", [30, 7])
@pytest.mark.parametrize("number", range(1, 11))
def test_uf_has_pygmos_values(number, n_var):
    ours = gpumoo.get_problem(f"uf{number}", n_var=n_var)
    theirs = pygmo.problem(pygmo.cec2009(number, False, n_var))
    assert np.array_equal([ours.lower, ours.upper], theirs.get_bounds())
    X = inside(ours)
    np.testing.assert_allclose(ours.evaluate(X), [theirs.fitness(x) for x in X], 1e-12)


@pytest.mark.parametrize(
    ("number", "options"),
    [
        *((number, {}) for number in range(1, 15)),
        (2, {"n_var": 6}),
        *((k, {"n_obj": 5}) for k in (4, 8, 14)),
    ],
)
def test_mw_has_pymoos_values(number, options):
    ours = gpumoo.get_problem(f"mw{number}", **options)
    theirs = pymoo.problems.get_problem(f"mw{number}", **options)
    assert np.array_equal([ours.lower, ours.upper], [theirs.xl, theirs.xu])
    near_the_front = gpumoo.minimize(ours, generations=300)[0].population.X
    X = np.vstack([inside(ours), near_the_front, 0.995 * near_the_front]).clip(
        1e-3, 0.999 * ours.upper
    )
    F, G = theirs.evaluate(X, return_values_of=["F", "G"])
    np.testing.assert_allclose(ours.evaluate(X), F, 1e-11, 1e-13)
    np.testing.assert_allclose(ours.violation(X), np.maximum(G, 0).sum(1), 1e-10, 1e-12)


@pytest.mark.parametrize("number", range(1, 11))
def test_a_uf_front_is_the_image_of_the_papers_pareto_set(number):
    problem, j = gpumoo.get_problem(f"uf{number}"), np.arange(1, 31)
    steps = np.linspace(0, 1, 2001 if number < 8 else 101)
    x, second = (
        grid.reshape(-1, 1)
        for grid in np.meshgrid(steps ** (5 if number == 7 else 1), steps if number > 7 else 0)
    )
    angle = 6 * np.pi * x + j * np.pi / 30
    X = np.sin(angle)
    if number == 2:
        radius = 0.3 * x**2 * np.cos(4 * angle) + 0.6 * x
        X = radius * np.where(j % 2, np.cos(angle), X)
    if number == 3:
        X = x ** (0.5 * (1 + 3 * (j - 2) / 28))
    if number > 7:
        X = np.where(j == 2, second, 2 * second * np.sin(angle - 4 * np.pi * x))
    F, front = problem.evaluate(np.where(j == 1, x, X)), problem.pareto_front()
    F = F[gpumoo.nondominated(F.round(9))]
    assert gpumoo.metrics.igd(F, front) < 0.01 and gpumoo.metrics.gd(F, front) < 0.02


@pytest.mark.parametrize("number", range(1, 15))
def test_runs_reach_an_mw_front_and_never_pass_it(number):
    problem = gpumoo.get_problem(f"mw{number}", n_var=4)
    front = gpumoo.get_problem(f"mw{number}").pareto_front()
    best = gpumoo.minimize(problem, gpumoo.NSGA2(pop_size=300), seeds=4, generations=300).front()
    assert best.feasible and gpumoo.metrics.igd(best.F, front) < (
        0.015 if problem.n_obj == 2 else 0.06
    )
    assert not (best.F[:, None] < front - 1e-3).all(2).any()
