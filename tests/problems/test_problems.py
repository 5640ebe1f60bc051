import pickle

import genoxide
import numpy as np
import pymoo.problems
import pytest

import gpumoo
from gpumoo._problems import BENCHMARKS

IN_GENOXIDE = {
    "sch1": "Schaffer1",
    "sch2": "Schaffer2",
    "fon": "FonsecaFleming",
    "mop5": "Viennet3",
    "mopc1": "Bnh",
}
TOO_DECEPTIVE = ("wfg1", "wfg2", "wfg3", "wfg8", "wfg9", "dtlz6")  # for a short search
UF = [f"uf{number}" for number in range(1, 11)]  # test_suites.py covers these, and mw11's front
TOO_DECEPTIVE += (*UF, "mw11")
MOSTLY_POINTS = {"uf5": 21, "mw5": 16}
IN_PYMOO = sorted(set(BENCHMARKS) - {*IN_GENOXIDE, *UF, "mop6"})


def sample(problem, count=300):
    """Random points, corners, and the middle."""
    u = np.random.default_rng(0).random((count, problem.n_var))
    u = np.vstack([u, u[:40].round(), np.outer([0, 0.5, 1], np.ones(problem.n_var))])
    return problem.lower + u * (problem.upper - problem.lower)


def scalable_cases():
    for name in IN_PYMOO:
        yield name, {}
        if name.startswith(("dtlz", "wfg")):
            yield from ((name, {"n_obj": n_obj}) for n_obj in (2, 5, 10))
    yield from [("zdt1", {"n_var": 2}), ("zdt4", {"n_var": 50}), ("wfg9", {"k": 6, "n_var": 11})]


@pytest.mark.parametrize(("name", "options"), list(scalable_cases()))
def test_values_agree_with_pymoo(name, options):
    problem = gpumoo.get_problem(name, **options)
    if name.startswith(("dtlz", "wfg")):
        options = options | {"n_var": problem.n_var, "n_obj": problem.n_obj}
    theirs = pymoo.problems.get_problem(name, **options)
    np.testing.assert_allclose([problem.lower, problem.upper], [theirs.xl, theirs.xu], atol=1e-20)
    X = sample(problem).clip(theirs.xl)
    X = X[X[:, 0] < theirs.xu[0]] if name == "mw11" else X  # where rounding gives pymoo a NaN
    F, G = theirs.evaluate(X, return_values_of=["F", "G"])
    tolerance = 1e-9 if name.startswith("wfg") else 1e-12
    np.testing.assert_allclose(problem.evaluate(X), F, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(problem.violation(X), G.clip(0).sum(1), rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("name", IN_GENOXIDE)
def test_values_agree_with_genoxide(name):
    problem, theirs = gpumoo.get_problem(name), getattr(genoxide.problems, IN_GENOXIDE[name])()
    X = sample(problem)
    values = theirs.evaluate(X)
    F, violation = values if isinstance(values, tuple) else (values, 0)
    np.testing.assert_allclose(problem.evaluate(X), F, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(problem.violation(X), violation, rtol=1e-12, atol=1e-12)


def test_mop6_follows_its_formula():
    problem = gpumoo.get_problem("mop6")
    x, y = (X := sample(problem)).T
    g = 1 + 10 * y
    np.testing.assert_allclose(
        problem.evaluate(X).T, [x, g - x**2 / g - x * np.sin(8 * np.pi * x)], atol=1e-12
    )


@pytest.mark.parametrize("name", BENCHMARKS)
def test_no_search_beats_the_true_front(name):
    problem = gpumoo.get_problem(name)
    front = problem.pareto_front(500)
    assert MOSTLY_POINTS.get(name, 350) <= len(front) <= 650 and gpumoo.nondominated(front).all()
    found = gpumoo.minimize(problem, seeds=4, generations=400).front().F
    margin = 1e-3 * np.ptp(front, axis=0)
    assert not (found[:, None] < front - margin).all(2).any()


@pytest.mark.parametrize("name", sorted(n for n in BENCHMARKS if n not in TOO_DECEPTIVE))
def test_a_search_covers_the_true_front_and_nothing_else(name):
    problem = gpumoo.get_problem(name, **({"n_obj": 2} if name.startswith("wfg") else {}))
    front = problem.pareto_front()
    found = gpumoo.minimize(problem, gpumoo.NSGA2(pop_size=200), seeds=4, generations=600).front().F
    scale = np.ptp(front, axis=0)
    assert gpumoo.metrics.igd(found / scale, front / scale) < 0.04
    assert gpumoo.metrics.gd(found / scale, front / scale) < 0.04


@pytest.mark.parametrize("name", ["wfg1", "wfg2", "wfg3"])
def test_wfg_fronts_hold_the_optimal_solutions(name):
    problem = gpumoo.get_problem(name, n_var=5 if name == "wfg1" else 6)
    fractions = np.full((400, problem.n_var), 0.35)
    fractions[:, :4] = np.random.default_rng(0).random((400, 2)).repeat(2, axis=1) ** (
        50 if name == "wfg1" else 1
    )
    F = problem.evaluate(fractions * problem.upper)
    F = F[gpumoo.nondominated(F)]
    assert gpumoo.metrics.igd_plus(problem.pareto_front(), F) < 0.05
    assert gpumoo.metrics.igd(F, problem.pareto_front()) < 0.25


@pytest.mark.parametrize(("name", "like"), [("wfg8", "wfg4"), ("wfg9", "wfg4"), ("dtlz6", "dtlz5")])
def test_problems_that_share_a_front(name, like):
    np.testing.assert_allclose(
        *(gpumoo.get_problem(n).pareto_front() for n in (name, like)), atol=1e-12
    )


def test_fronts_reach_their_ends():
    assert gpumoo.get_problem("mopc1").pareto_front()[[0, -1]].tolist() == [[0, 50], [136, 4]]
    assert gpumoo.get_problem("mop5").pareto_front()[:, 0].max() > 50  # far outside [-3, 3]


def test_evaluate_keeps_leading_axes():
    problem = gpumoo.get_problem("mopc1")
    assert problem.evaluate([1, 1]).tolist() == [8, 32]
    assert problem.evaluate(np.ones((4, 0, 2))).shape == (4, 0, 2)
    assert problem.violation([[[0, 3]]]).tolist() == [[9]]


def test_a_built_in_problem_travels_to_other_processes():
    problem = pickle.loads(pickle.dumps(gpumoo.get_problem("DTLZ2", n_obj=4)))
    assert (problem.name, problem.n_obj) == ("dtlz2", 4)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ztd1", {}, "did you mean 'zdt1'"),
        ("zdt1", {"nvar": 3}, "did you mean 'n_var'"),
        ("zdt1", {"n_var": 1}, "n_var must be between 2"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, "n_var must be between 5"),
        ("wfg4", {"k": 5}, "multiple of"),
        ("wfg2", {"n_var": 9}, "must be even"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(ValueError, match=message):
        gpumoo.get_problem(name, **options)
