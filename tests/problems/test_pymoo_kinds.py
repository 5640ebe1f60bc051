import urllib.request

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import gpumoo
from gpumoo._problems import as_problem


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {"x": Real(bounds=(0, 1)), "n": Integer(bounds=(2, 5)), "on": Binary()}
        super().__init__(
            vars=variables | {"f": Choice(options=["sin", "cos"])}, n_obj=2, n_ieq_constr=1
        )

    def _evaluate(self, X, out):
        assert type(X["n"]) is int and type(X["on"]) is bool
        out["F"], out["G"] = (
            [X["x"] + X["on"], getattr(np, X["f"])(X["x"] / 2) - X["n"]],
            X["n"] - 4,
        )


def test_mixed_variables():
    best = gpumoo.minimize(Mixed(), generations=15).pick()
    assert (best["n"], best["on"], best["f"]) == (4, False, "sin") and best["x"] < 0.01


class Whole(ElementwiseProblem):
    def _evaluate(self, x, out):
        assert x.dtype == self.vtype
        out["F"] = x[:2]


@pytest.mark.parametrize("vtype", [int, np.int16, np.uint8, bool])
def test_any_whole_type(vtype):
    (run,) = gpumoo.minimize(Whole(n_var=3, n_obj=2, xl=0, xu=1, vtype=vtype), generations=2)
    assert set(run.population.X.ravel()) == {0, 1}


def test_permutations_are_refused_or_suspected():
    for problem in (create_random_flowshop_problem(3, 6, seed=1), create_random_tsp_problem(6)):
        with pytest.raises(ValueError, match="takes permutations"):
            gpumoo.minimize(problem)
    with pytest.warns(gpumoo.GpumooWarning, match="permutations"):
        as_problem(Whole(n_var=8, n_obj=2, xl=0, xu=7, vtype=int))


def test_a_true_front_is_used_unless_it_must_be_downloaded(monkeypatch):
    downloads = []
    monkeypatch.setattr(urllib.request, "urlretrieve", lambda *given: downloads.append(given))
    front = as_problem(get_problem("zdt2")).pareto_front()
    assert front[:, 1] == pytest.approx(1 - front[:, 0] ** 2)
    assert as_problem(get_problem("welded_beam")).pareto_front() is None and not downloads
