"""Objectives of unequal sizes, penalties, and a user's directions."""

import warnings

import numpy as np
import pytest

import gpumoo

DTLZ2, SCALES = gpumoo.get_problem("dtlz2"), np.array([1, 10, 100])


def median_igd(result, scales, front):
    return np.median([gpumoo.metrics.igd(run.F / scales, front) for run in result])


@pytest.mark.parametrize("algorithm", ["nsga3", "rvea", "agemoea", gpumoo.MOEAD(normalize=True)])
@pytest.mark.parametrize(("penalty", "share"), [(1e9, 0.1), (1e300, 0.1), (1e4, 0.3)])
def test_a_large_penalty_does_no_more_harm_than_a_failure(algorithm, penalty, share):
    def objectives(X):
        is_hit = X.sum(1, keepdims=True) * 1e7 % 1 < share
        return np.where(is_hit, penalty, DTLZ2.evaluate(X) * SCALES)

    problem = gpumoo.Problem(objectives, DTLZ2.lower, DTLZ2.upper, 3)
    result = gpumoo.minimize(problem, algorithm, seeds=3, generations=200)
    assert median_igd(result, SCALES, DTLZ2.pareto_front()) < (
        0.065 if algorithm == "rvea" else 0.055
    )


def test_moead_warns_of_unequal_scales_or_normalises_them():
    zdt1 = gpumoo.get_problem("zdt1")
    problem = gpumoo.Problem(lambda X: zdt1.evaluate(X) * [1, 100], zdt1.lower, zdt1.upper)
    with pytest.warns(gpumoo.GpumooWarning, match="normalize=True"):
        gpumoo.minimize(problem, "moead", seeds=2)
    with warnings.catch_warnings(action="error"):
        gpumoo.minimize(zdt1, "moead", seeds=2)
        result = gpumoo.minimize(problem, gpumoo.MOEAD(normalize=True), seeds=7)
    assert median_igd(result, [1, 100], zdt1.pareto_front()) < 0.0055


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (gpumoo.NSGA3, {}),
        (gpumoo.RVEA, {}),
        (gpumoo.MOEAD, {"decomposition": "tchebycheff"}),
        (gpumoo.MOEAD, {"decomposition": "pbi"}),
        (gpumoo.MOEAD, {"normalize": True}),
    ],
)
def test_a_direction_means_the_same_to_all(kind, settings):
    directions = np.array([[0.9, 0.1], [0.85, 0.15], [0.8, 0.2], [0.75, 0.25]])
    circle = gpumoo.get_problem("dtlz2", n_obj=2, n_var=3)
    result = gpumoo.minimize(
        circle, kind(directions=directions, **settings), seeds=9, generations=2000
    )
    centres = [run.F.mean(0) for run in result]
    assert np.median(centres, axis=0) == pytest.approx([0.98, 0.2], abs=0.1)
