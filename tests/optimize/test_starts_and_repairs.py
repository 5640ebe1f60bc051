import numpy as np
import pytest
from oracles import bits

import gpumoo
from gpumoo._algorithms import ALGORITHMS

ZDT1 = gpumoo.get_problem("zdt1", n_var=4)
ON_THE_FRONT = np.pad(np.linspace(0, 1, 637)[:, None] ** 2, ((0, 0), (0, 3)))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_more_start_points_than_members_are_cut_down(name):
    start = np.vstack([np.ones((150, 4)), ON_THE_FRONT[::3]])
    (run,) = gpumoo.minimize(ZDT1, name, start=start, generations=1)
    assert run.evaluations == len(start) and {*map(tuple, run.X)} <= {*map(tuple, ON_THE_FRONT)}
    assert np.ptp(run.F[:, 0]) > 0.7 and len(run.F) >= 20


def test_they_are_all_evaluated_within_the_budget_on_every_backend(backend, tmp_path):
    arguments = {"seeds": 2, "start": ON_THE_FRONT}
    whole = gpumoo.minimize(ZDT1, evaluations=900, **arguments)
    assert (
        whole[0].evaluations == 837 and gpumoo.metrics.igd(whole[0].F, ZDT1.pareto_front()) < 0.006
    )
    optimizer = gpumoo.Optimizer(ZDT1, backend=backend, **arguments)
    assert (optimizer.ask() == ON_THE_FRONT).all()
    optimizer.save(tmp_path / "run")
    assert bits(gpumoo.Optimizer.load(tmp_path / "run", backend=backend).run(3)) == bits(whole)
    with pytest.raises(ValueError, match="first population of 637"):
        gpumoo.minimize(ZDT1, evaluations=600, **arguments)


RETURNS = np.linspace(0.02, 0.2, 10)


def portfolio(X):
    return np.stack([-(X * RETURNS).sum(-1), ((X * RETURNS) ** 2).sum(-1)], axis=-1)


def to_shares(X):
    return X / X.sum(-1, keepdims=True)


def test_repair_finds_the_whole_front_of_shares_that_sum_to_one():
    problem = gpumoo.Problem(portfolio, [0] * 10, 1, repair=to_shares)
    (run,) = gpumoo.minimize(problem)
    safest = (1 / RETURNS).sum() / (1 / RETURNS**2).sum()
    assert np.allclose(run.population.X.sum(1), 1) and np.ptp(run.F[:, 0]) > 0.95 * (0.2 - safest)


@pytest.mark.parametrize("name", ["nsga2", "smopso", "paes", "vega"])
def test_repair_serves_every_kind_of_problem_and_survives_an_error(name):
    calls = []

    def unreliable(X):
        calls.append(1)
        if len(calls) == 3:
            raise OSError("not now")
        return to_shares(X)

    def problem(**options):
        return gpumoo.Problem(portfolio, [0] * 10, 1, **{"repair": to_shares} | options)

    wanted = bits(gpumoo.minimize(problem(), name, generations=4))
    assert bits(gpumoo.minimize(problem(vectorized=False), name, generations=4)) == wanted
    (compiled,) = gpumoo.minimize(gpumoo.compile(problem()), name, generations=4)
    assert np.allclose(compiled.X.sum(1), 1)
    optimizer = gpumoo.Optimizer(problem(repair=unreliable), name)
    with pytest.raises(OSError):
        optimizer.run(4)
    assert bits(optimizer.run(2)) == wanted


@pytest.mark.parametrize(
    ("repair", "message"),
    [(lambda X: X + 1, "repair.* between 0.0 and 1.0"), (lambda X: X[:, :3], "repair must give")],
)
def test_a_wrong_repair_is_named(repair, message):
    with pytest.raises(ValueError, match=message):
        gpumoo.minimize(gpumoo.Problem(portfolio, [0] * 10, 1, repair=repair), generations=1)


def test_none_from_a_function_of_one_point_is_a_failure():
    problem = gpumoo.Problem(
        lambda x: None if x[0] > 0.8 else x,
        [0, 0],
        1,
        2,
        lambda x: None if x[1] > 0.8 else [-1, -1],
        vectorized=False,
    )
    with pytest.warns(gpumoo.GpumooWarning, match="ranked last"):
        (run,) = gpumoo.minimize(problem, generations=2)
    assert run.failures > 20 and run.X.max() <= 0.8
