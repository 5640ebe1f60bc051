"""The ops of the algorithms: cases worked by hand, and properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import brute_dominance, brute_rank, tie_heavy
from scipy import stats

from gpumoo._backends import get_backend
from gpumoo._backends.op import Points
from gpumoo._ops.archive import archive_insert, paes_accept
from gpumoo._ops.bit_flip import bit_flip
from gpumoo._ops.cull import cull
from gpumoo._ops.nearest import EUCLIDEAN, nearest
from gpumoo._ops.niching import niching
from gpumoo._ops.normalise import normalise
from gpumoo._ops.nrsga_fitness import nrsga_fitness
from gpumoo._ops.one_point import one_point
from gpumoo._ops.polynomial_mutation import polynomial_mutation
from gpumoo._ops.sbx import sbx
from gpumoo._ops.shared_fitness import shared_fitness
from gpumoo._ops.swarm import fly, remember
from gpumoo._ops.tournament import tournament
from gpumoo._ops.universal_sampling import universal_sampling
from gpumoo._selfcheck import run_copy

INF = np.inf


def apply(op, backend="cpu", seed=0, **arguments):
    """Runs an op on one run's values, and gives its arrays afterwards by name."""
    arguments["rng"] = [seed, 0]
    values = []
    for slot in op.slots:
        name, _, part = slot.name.partition(".")
        value = getattr(arguments[name], part) if part else arguments[name]
        values.append(value if slot.dtype is None else np.array([value], slot.dtype))
    arrays = run_copy(op.from_flat(values), get_backend(backend))
    return {slot.name: array[0] for slot, array in zip((s for s in op.slots if s.dtype), arrays)}


def points(F, room=None, violation=0.0):
    """X repeats F, which shows that the two travel together."""
    rows = np.full((room or len(F), np.shape(F)[1]), INF)
    rows[: len(F)] = F
    violations = np.full(len(rows), INF)
    violations[: len(F)] = violation
    return Points(np.where(np.isinf(rows), 0, rows), rows, violations)


def members(arrays):
    held = np.isfinite(arrays["archive.violation"])
    assert np.array_equal(arrays["archive.X"][held], arrays["archive.F"][held])
    return sorted(arrays["archive.F"][held].tolist())


def fitness_of_nrsga(F, backend):
    empty = np.zeros(len(F))
    distance = apply(
        nearest, backend, F=F, others=F, measure=EUCLIDEAN, skip_own_row=1, distance=empty
    )["distance"]
    counts = brute_dominance(F).sum(0)
    return apply(
        nrsga_fitness,
        backend,
        ranks=brute_rank(F),
        dominators=counts,
        distance=distance,
        fitness=empty,
    )["fitness"]


def test_nrsga_fitness_by_hand(backend):
    # Front 0 has g = 2 and nearest neighbours at 1 and 4: 4 - 2 - 1 and 4 - 2 - 1/4.
    # Front 1 has the base 1 - 0.5. (0, 5) has one dominator, so g = 1; (4, 4) has two, so g = 2.
    unshifted = np.array([1, 1.75, 0.5 - 1 - 1, 0.5 - 2 - 0.25])
    assert (
        fitness_of_nrsga([[0, 4], [4, 0], [0, 5], [4, 4]], backend).tolist()
        == (unshifted + 1.75).tolist()
    )


@given(seed=st.integers(0, 999), n=st.integers(2, 60), n_obj=st.sampled_from([1, 2, 3, 10]))
def test_a_better_front_always_has_the_better_fitness(backend, seed, n, n_obj):
    F = tie_heavy(seed, n, n_obj)
    fitness, ranks = fitness_of_nrsga(F, backend), brute_rank(F)
    assert (fitness >= 0).all() and np.isfinite(fitness).all()
    assert (fitness[:, None] > fitness)[ranks[:, None] < ranks].all()


@pytest.mark.parametrize("alpha", [1, 2])
def test_moga2_fitness_by_hand(backend, alpha):
    # The first three have positions 4, 3 and 2, so 3 each. Two of them are 0.5 apart, scaled.
    F = [[0, 10], [3, 6], [10, 0], [4, 7]]
    found = apply(
        shared_fitness,
        backend,
        F=F,
        dominators=[0, 0, 0, 1],
        sigma=0.9,
        alpha=alpha,
        fitness=[0] * 4,
    )
    share = 1 - (0.5 / 0.9) ** alpha
    assert found["fitness"] == pytest.approx([3 / (1 + share), 3 / (1 + share), 3, 1], rel=1e-14)


@given(
    fitness=st.lists(st.integers(0, 50), min_size=2, max_size=20),
    pairs=st.integers(1, 15),
    seed=st.integers(0, 99),
)
def test_sampling_gives_the_floor_or_ceiling_of_the_expected_copies(backend, fitness, pairs, seed):
    parents = apply(
        universal_sampling, backend, seed, fitness=fitness, parents=np.zeros((pairs, 2))
    )["parents"]
    weights = np.array(fitness) if any(fitness) else np.ones(len(fitness))
    expected, copies = (
        2 * pairs * weights / weights.sum(),
        np.bincount(parents.ravel(), minlength=len(fitness)),
    )
    assert ((np.floor(expected) <= copies) & (copies <= np.ceil(expected))).all()


CROWDED = [[0, 8], [1, 7], [2, 6], [8, 0]]  # with depth 1, three members share the upper left cell


@pytest.mark.parametrize(
    ("newcomer", "after"),
    [
        ([3, 7], CROWDED),  # dominated
        ([8, 0], CROWDED),  # equal
        ([3, 5], CROWDED),  # in the most crowded cell
        ([1, 6], [[0, 8], [1, 6], [8, 0]]),  # dominates two
    ],
)
def test_a_full_archive_by_hand(backend, newcomer, after):
    assert (
        members(
            apply(
                archive_insert, backend, points=points([newcomer]), depth=1, archive=points(CROWDED)
            )
        )
        == after
    )


def test_eviction_takes_a_random_member_of_the_most_crowded_cell(backend):
    evicted = []
    for seed in range(20):
        after = members(
            apply(
                archive_insert,
                backend,
                seed,
                points=points([[7, 1]]),
                depth=1,
                archive=points(CROWDED),
            )
        )
        assert [7, 1] in after and len(after) == 4
        evicted += [tuple(member) for member in CROWDED if member not in after]
    assert set(evicted) == {(0, 8), (1, 7), (2, 6)}


@pytest.mark.parametrize(
    ("current", "mutant", "room", "accepted", "archived"),
    [
        ([4, 4], [5, 5], 9, False, False),  # the current point dominates it
        ([8, 0], [3, 7], 9, False, False),  # a member dominates it
        ([4, 4], [3, 3], 9, True, True),  # it dominates the current point
        ([8, 0], [1, 6.5], 9, True, True),  # it dominates a member, though its cell is more crowded
        ([0, 8], [7, 1], 9, True, True),  # its cell is less crowded
        ([8, 0], [7, 1], 9, True, True),  # the same cell
        ([8, 0], [3, 5], 9, False, True),  # its cell is more crowded
        ([0, 8], [3, 5], 4, True, False),  # the archive is full and its cell the most crowded
    ],
)
def test_the_paes_rule_by_hand(backend, current, mutant, room, accepted, archived):
    after = apply(
        paes_accept,
        backend,
        current=points([current]),
        mutant=points([mutant]),
        depth=1,
        archive=points(CROWDED, room),
    )
    assert (
        after["current.X"].tolist()
        == after["current.F"].tolist()
        == [mutant if accepted else current]
    )
    assert (mutant in members(after)) == archived


@given(
    seed=st.integers(0, 999),
    room=st.integers(1, 40),
    n_obj=st.sampled_from([2, 3, 10]),
    depth=st.sampled_from([1, 5, 30]),
)
def test_an_archive_is_non_dominated_distinct_and_within_its_size(
    backend, seed, room, n_obj, depth
):
    F = tie_heavy(seed, 40, n_obj)
    F[:, 0] = 7 if seed % 3 == 0 else -F[:, 1] + F[:, 0] % 3
    held = members(
        apply(
            archive_insert,
            backend,
            seed,
            points=points(F),
            depth=depth,
            archive=points(F[:0], room),
        )
    )
    assert (
        1 <= len(held) <= room
        and not brute_dominance(held).any()
        and len(set(map(tuple, held))) == len(held)
    )
    if room == 40:
        assert held == np.unique(F[brute_rank(F) == 0], axis=0).tolist()


def test_the_swarm_follows_one_leader_and_stays_in_bounds(backend):
    X, settings = (
        np.full((50, 2), 5.0),
        {"lower": [0, 0], "upper": [9, 9], "inertia": 0.5, "c1": 2, "c2": 2},
    )
    after = apply(
        fly,
        backend,
        **settings,
        probability=0,
        archive=points([[9, 1], [1, 9]], 5),
        best=X,
        velocity=0 * X,
        X=X,
    )
    assert (
        len(set(map(tuple, np.sign(after["velocity"])))) == 1
        and 7 < np.abs(after["velocity"]).max() < 8
    )
    assert np.array_equal(after["X"], (X + after["velocity"]).clip(0, 9))
    after = apply(
        fly,
        backend,
        **settings,
        probability=1,
        archive=points([[5, 5]]),
        best=X,
        velocity=0 * X,
        X=X,
    )
    assert ((after["X"] != X).sum(1) == 1).all()


def test_a_personal_best_changes_only_when_dominated(backend):
    after = apply(
        remember,
        backend,
        particles=points([[1, 1], [0, 3], [2, 2], [3, 3]]),
        best=points([[2, 2]] * 4),
    )
    assert after["best.X"].tolist() == [[1, 1], [2, 2], [2, 2], [2, 2]]


def test_the_tournament_prefers_rank_then_crowding():
    parents = apply(
        tournament, ranks=[1, 0, 0], score=[INF, 1, 2], sign=1, parents=np.zeros((3000, 2))
    )["parents"]
    assert np.bincount(parents.ravel()) / 6000 == pytest.approx([0, 1 / 3, 2 / 3], abs=0.02)


@pytest.mark.parametrize("newcomers", [1, 2, 5])
@given(seed=st.integers(0, 999))
def test_culling_keeps_the_best(backend, newcomers, seed):
    ranks, score = np.random.default_rng(seed).integers(0, 3, (2, 10))
    destination = apply(cull, backend, ranks=ranks, score=score, destination=[0] * newcomers)[
        "destination"
    ]
    rows = np.arange(10)
    rows[destination] = np.arange(10 - newcomers, 10)
    assert set(rows[:-newcomers]) == set(
        sorted(range(10), key=lambda i: (ranks[i], -score[i]))[:-newcomers]
    )


@pytest.mark.parametrize("eta", [2.5, 15, 20])
def test_sbx_has_debs_distribution(eta):
    """Far from the bounds, P(spread <= b) is b^(eta+1) / 2 up to 1, and symmetric in log b."""
    parents, children = np.tile([0, 1], (4000, 1)), np.zeros((8000, 1))
    box = {"lower": [-1e9], "upper": [1e9], "probability": 0.9, "eta": eta}
    first, second = apply(sbx, X=[[-1], [1]], parents=parents, children=children, **box)[
        "children"
    ].reshape(2, -1)
    crossed = first != -1
    assert crossed.mean() == pytest.approx(0.45, abs=0.02) and (first > 0)[
        crossed
    ].mean() == pytest.approx(0.5, abs=0.04)
    np.testing.assert_allclose(first + second, 0, atol=1e-9)
    assert stats.kstest((eta + 1) * np.log(np.abs(first[crossed])), "laplace").pvalue > 0.01


def test_polynomial_mutation_has_debs_distribution():
    X = apply(
        polynomial_mutation, lower=[0], upper=[2], probability=0.25, eta=20, X=np.ones((16000, 1))
    )["X"]
    steps = (X[X != 1] - 1) / 2
    assert len(steps) / 16000 == pytest.approx(0.25, abs=0.01)
    assert (
        stats.kstest(steps, lambda d: 0.5 + np.sign(d) * (1 - (1 - np.abs(d)) ** 21) / 2).pvalue
        > 0.01
    )


def test_binary_variation_works_on_the_bits(backend):
    box = {"lower": [0, 0], "upper": [7, 7], "bits": 3, "probability": 1}
    assert apply(bit_flip, backend, X=[[5, 0]], **box)["X"].tolist() == [[2, 7]]
    mating = {
        "X": [[0, 0], [7, 7]],
        "parents": np.tile([0, 1], (60, 1)),
        "children": np.zeros((120, 2)),
    }
    strings = (apply(one_point, backend, **mating, **box)["children"] @ [8, 1]).round().astype(int)
    assert set(strings[:60]) == {0b000001, 0b000011, 0b000111, 0b001111, 0b011111}
    assert (strings[:60] + strings[60:] == 0b111111).all()


@pytest.mark.parametrize(
    ("F", "ranks", "scale"),
    [
        ([[2, 0, 0], [0, 3, 0], [0, 0, 4], [9, 9, 9]], [0, 0, 0, 1], [2, 3, 4]),
        ([[2, 2, 0], [0, 0, 4], [9, 9, 9]], [0, 0, 1], [2, 2, 4]),  # two extreme points coincide
        ([[0, 0, 0], [5, 6, 0]], [0, 1], [5, 6, 1]),  # a front of one point, and a flat objective
    ],
)
def test_normalisation_by_hand(backend, F, ranks, scale):
    state = {"ideal": [0] * 3, "extremes": np.full((3, 3), INF), "scale": [0] * 3}
    assert apply(normalise, backend, F=F, violation=[0] * len(F), ranks=ranks, **state)[
        "scale"
    ] == pytest.approx(scale)


def test_niching_serves_the_emptiest_niche_and_its_closest_member_first(backend):
    case = {
        "ranks": [0, 0, 1, 1, 1, 1],
        "niche": [0, 0, 0, 1, 1, 1],
        "distance": [0, 0, 0, 3, 1, 2],
    }
    for seed in range(8):
        score = apply(niching, backend, seed, **case, directions=2, keep=4, score=[0] * 6)["score"]
        first, second, *_ = 2 + np.argsort(-score[2:])
        assert first == 4 and second in (3, 5)
