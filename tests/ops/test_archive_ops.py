"""The grid archive, PAES and the swarm: cases worked by hand, and properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import brute_dominance, brute_rank, tie_heavy
from single_op import apply, points

from gpumoo._ops.archive.grid_archive import archive_insert, paes_accept
from gpumoo._ops.variation.swarm import fly, remember


def members(arrays):
    held = np.isfinite(arrays["archive.violation"])
    assert np.array_equal(arrays["archive.X"][held], arrays["archive.F"][held])
    return sorted(arrays["archive.F"][held].tolist())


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
        {"lower": [0, 0], "upper": [9, 9], "kinds": [], "inertia": 0.5, "c1": 2, "c2": 2},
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
        particles=points([[1, 1], [0, 3], [2, 2], [3, 3], [1, 2]]),
        dominators=[0, 0, 2, 4, 1],
        best=points([[2, 2]] * 5),
    )
    assert after["best.X"].tolist() == [[1, 1]] + [[2, 2]] * 4
