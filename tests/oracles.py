"""Definitions written out the slow way, and small helpers for tests."""

import math
import subprocess
import sys
import textwrap

import numpy as np

import gpumoo

FUNCTIONS = [
    gpumoo.rank,
    gpumoo.nondominated,
    gpumoo.dominator_count,
    gpumoo.dominance,
    gpumoo.crowding,
]


def brute_dominance(F, violation=None):
    F = np.asarray(F)
    pareto = (F[:, None] <= F[None]).all(2) & (F[:, None] < F[None]).any(2)
    v = np.zeros(len(F)) if violation is None else np.maximum(violation, 0)
    return np.where((v[:, None] == 0) & (v[None] == 0), pareto, v[:, None] < v[None])


def brute_rank(F, violation=None):
    beats, ranks = brute_dominance(F, violation), np.full(len(F), -1)
    while (waiting := ranks < 0).any():
        ranks[waiting & ~beats[waiting].any(0)] = ranks.max() + 1
    return ranks


def brute_crowding(F, ranks):
    distance = np.zeros(len(F))
    for front in set(ranks):
        members = np.flatnonzero(ranks == front).tolist()
        if len(members) <= 2:
            distance[members] = math.inf
            continue
        for values in np.transpose(F).tolist():
            order = sorted(members, key=values.__getitem__)
            if values[order[0]] == values[order[-1]]:
                continue
            finite = [values[i] for i in order if math.isfinite(values[i])]
            distance[[order[0], order[-1]]] = math.inf
            for before, i, after in zip(order, order[1:], order[2:]):
                if values[before] != values[after]:
                    gap = values[after] - values[before]
                    distance[i] += gap if math.isinf(gap) else gap / (finite[-1] - finite[0])
    return distance


def tie_heavy(seed, n, n_obj):
    """Few values, and a level that the objectives share, so that many points are comparable."""
    generator = np.random.default_rng(seed)
    values = generator.choice([2, 5, 40])
    return (
        generator.integers(0, values, (n, n_obj)) + generator.integers(0, values, (n, 1))
    ).astype(float)


def bits(runs):
    return [
        (
            r.evaluations,
            r.X.tobytes(),
            r.F.tobytes(),
            r.violation.tobytes(),
            r.population.X.tobytes(),
        )
        for r in runs
    ]


def in_new_process(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=250,
        **options,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout
