"""The survivals of the later algorithms, against plain statements of their rules."""

import math

import moocore
import numpy as np
import pytest
from oracles import brute_rank
from single_op import INF, apply, points

import gpumoo
from gpumoo._ops.selection.strength import spea2_fitness, weigh_dominance
from gpumoo._ops.survival.angles import adapt_directions, angle, keep_by_angle
from gpumoo._ops.survival.contribution import contribution
from gpumoo._ops.survival.duel import duel
from gpumoo._ops.survival.geometry import estimate_geometry, spread_out
from gpumoo._ops.survival.thinning import thin_by_crowding, thin_by_distances, thin_by_penalty


def front(n, n_obj, seed, grid=None):
    """On a simplex. With a grid there are copies and equal distances."""
    generator = np.random.default_rng(seed)
    if grid:
        return generator.multinomial(grid, [1 / n_obj] * n_obj, n).astype(float)
    return generator.dirichlet(np.ones(n_obj), n)


def thinned(F, keep, cost):
    left = list(range(len(F)))
    while len(left) > keep:
        costs = cost(F[left])
        del left[min(reversed(range(len(left))), key=costs.__getitem__)]
    return left


def distance_lists(F):
    return np.sort(((F[:, None] - F) ** 2).sum(2))[:, 1:].tolist()


@pytest.mark.parametrize(("n_obj", "grid"), [(2, None), (2, 12), (3, None), (3, 6)])
def test_thinning_removes_one_point_at_a_time(backend, n_obj, grid):
    F, zeros = front(30, n_obj, 0, grid), np.zeros(30)
    for op, cost in [
        (thin_by_crowding, gpumoo.crowding),
        (thin_by_distances, distance_lists),
        (thin_by_penalty, lambda F: [nearest for nearest, *_ in distance_lists(F)]),
    ]:
        ranks = apply(op, backend, F=F, dominators=zeros, keep=6, ranks=zeros)["ranks"]
        assert np.flatnonzero(ranks == 0).tolist() == thinned(F, 6, cost), op.name


def test_spea2_fitness(backend):
    generator = np.random.default_rng(0)
    F, violation = generator.integers(0, 6, (21, 2)), generator.integers(-5, 3, 21).clip(0)
    pair = lambda i, j: list(brute_rank(F[[i, j]], violation[[i, j]])) == [0, 1]  # noqa: E731
    beats = np.array([[pair(i, j) for j in range(21)] for i in range(21)])
    given = {"F": F, "violation": violation, "totals": np.zeros(21)}
    strength = apply(weigh_dominance, backend, weights=[], **given)["totals"]
    raw = apply(weigh_dominance, backend, weights=strength, **given)["totals"]
    assert raw.tolist() == (beats.sum(1) @ beats).tolist()
    score = apply(spea2_fitness, backend, F=F, raw=raw, k=4, ranks=raw, score=raw)["score"]
    assert -score == pytest.approx(raw + 1 / (np.sqrt(distance_lists(F))[:, 3] + 2))


def test_gde3_duels(backend):
    members = points([[1, 1]] * 7, violation=[0, 0, 0, 0, 2, 2, 0])
    trials = points(
        [[1, 1], [0, 1], [1, 2], [0, 2], [9, 9], [0, 0], [0, 0]], None, [0, 0, 0, 0, 2, 3, 1]
    )
    standing = apply(duel, backend, members=members, trials=trials, standing=np.zeros((2, 7)))
    assert standing["standing"].tolist() == [
        [INF, INF, 0, 0, INF, 2, 0],
        [0, 0, INF, 0, 2, INF, INF],
    ]


@pytest.mark.parametrize("n_obj", [2, 3, 4, 5])
@pytest.mark.parametrize("grid", [None, 8])
def test_contributions_are_moocores(backend, n_obj, grid):
    F = front(24, n_obj, n_obj, grid)
    found = apply(contribution, backend, F=F, ranks=np.zeros(24), score=np.ones(24))["score"]
    F, corner = (F, 99) if n_obj == 2 else ((F - F.min(0)) / np.ptp(F, axis=0), 1.1)
    volume = lambda F: moocore.hypervolume(F, ref=[corner] * n_obj)  # noqa: E731
    wanted = np.array([volume(F) - volume(np.delete(F, i, 0)) for i in range(24)])
    if n_obj == 2:
        wanted[F[:, 0].argsort(kind="stable")[[0, -1]]] = INF
    assert found == pytest.approx(wanted, abs=1e-11)


def test_angles():
    wanted = np.linspace(0, np.pi / 2, 1000)
    assert angle(np.sin(wanted), np.cos(wanted), 1.0) == pytest.approx(wanted, abs=1e-13)


@pytest.mark.parametrize(("planned", "winner"), [(1000, [0.8, 0.3]), (2, [1.0, 0.0])])
def test_rvea_minds_angles_more_as_the_budget_is_spent(backend, planned, winner):
    pool = points([[1, 0], [0.8, 0.3], [0, 5], [0.1, 9]], violation=[0, 0, 2, 1])
    given = {"alpha": 2, "ideal": [0, 0], "niche": [0, 0, 2, 2], "across": [0, 0.09, 0, 0.01]}
    given |= {"chords": [2 * math.sin(math.pi / 8)] * 3, "occupied": [0] * 3}
    kept = apply(
        keep_by_angle,
        backend,
        step=1,
        planned=planned,
        pool=pool,
        kept=points(np.ones((3, 2))),
        **given,
    )
    assert kept["kept.F"].tolist() == [winner, [INF, INF], [0.1, 9]]
    assert kept["occupied"].tolist() == [1, 0, 1]


@pytest.mark.parametrize(("step", "adapts"), [(9, False), (10, True), (11, False), (110, False)])
def test_rvea_adapts_after_each_tenth(backend, step, adapts):
    given = {"F": [[1, 5], [4, 1], [1e9, 1e9]], "original": [[1, 0], [0.5, 0.5], [0, 1]]}
    given["ranks"] = [0, 0, 1]
    found = apply(
        adapt_directions, backend, step=step, planned=101, directions=np.zeros((3, 2)), **given
    )
    assert found["directions"] == pytest.approx(np.array([[1, 0], [0.6, 0.8], [0, 1]]) * adapts)


@pytest.mark.parametrize("p", [0.5, 1, 2, 3])
def test_agemoea_finds_the_curvature_and_spreads_by_it(backend, p):
    unit = np.vstack([np.eye(3), np.ones(3), front(12, 3, 1)])
    unit /= np.linalg.norm(unit, p, axis=1, keepdims=True)
    unit = np.vstack([unit, 2 * unit[5]])
    state = {"scaled": np.zeros((3, 17)), "exponent": [0], "neighbours": np.zeros((3, 17))}
    given = {"F": unit * [1, 10, 100] - 7, "ranks": [0] * 16 + [1], "score": np.zeros(17)}
    found = apply(spread_out, backend, **apply(estimate_geometry, backend, **given, **state))
    wanted = {0: INF, 1: INF, 2: INF}
    while waiting := [i for i in range(16) if i not in wanted]:
        gaps = {
            i: np.sort(np.linalg.norm(unit[[*wanted]] - unit[i], p, 1))[:2].sum() for i in waiting
        }
        wanted[best] = gaps[best := max(gaps, key=gaps.get)]
    assert found["exponent"] == pytest.approx([p])
    assert found["score"] == pytest.approx([*map(wanted.get, range(16)), 0.5], rel=1e-6)
