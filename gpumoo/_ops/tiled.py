"""How CUDA handles a population too large for one block: sequences of the kernels in
kernels/device/large_*.cuh. They depend on the sizes alone, so the host never waits for a result."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._backends.op import Allocate, Call, Kernel, Sizes
from .numerics.common import sort_scratch
from .step.copy import copy

TILE = 512  # the points that one block ranks
ONE_BLOCK = 1024  # and the most that it sorts

Stages = Iterator[Call]


def beyond(limit: int, size: str = "n") -> Callable[[Callable[..., Stages]], Any]:
    """Makes an op's `tiled` trait of a function of `new` and the op's arguments.

    `new(dtype, *shape)` allocates an array for each run.
    """

    def decorate(stages: Callable[..., Stages]) -> Any:
        def tiled(call: Call, allocate: Allocate) -> Stages | None:
            def new(dtype: Any, *shape: int) -> Any:
                return allocate((call.runs, *shape), dtype)

            return stages(new, *call.arguments) if getattr(call.sizes, size) > limit else None

        return tiled

    return decorate


def _stage(name: str, signature: dict[str, str], split: str | None = "n", **traits: Any) -> Kernel:
    traits.setdefault("work", lambda s: 64 * getattr(s, split or "n") * getattr(s, "obj", 1))
    return Kernel(name, signature, split=split, **traits)


_SCORES = {"F": "f8 n obj", "violation": "f8 n?"}
_MERGE = {"width": "int", "order": "i4 n", "merged": "i4 n"}
_BY_TILES: dict[str, Any] = {
    "grain": lambda s: TILE,
    "scratch": lambda s: 0 if s.width else sort_scratch(TILE),
}
merge_rows = _stage("merge_rows", _SCORES | _MERGE, **_BY_TILES)
merge_groups = _stage(
    "merge_groups",
    {"groups": "i4 n", "counts": "i4 n?", "values": "f8 n? cols", "column": "int", "sign": "int"}
    | _MERGE,
    **_BY_TILES,
)


def _sort(merge: Callable[..., Call], order: Any, spare: Any) -> Stages:
    n = order.shape[1]
    widths = [0, *(TILE << level for level in range(((n - 1) // TILE).bit_length()))]
    buffers = order, spare
    for left, width in zip(range(len(widths) - 1, -1, -1), widths):
        yield merge(width, buffers[1 - left % 2], buffers[left % 2])


def _sort_groups(
    new: Any,
    order: Any,
    groups: Any,
    within: Any = None,
    column: int = 0,
    sign: int = 1,
    spare: Any = None,
) -> Stages:
    """By group, then by whole numbers or by sign times a column of doubles."""
    counts = within if within is not None and within.ndim == 2 else new(np.int32, 0)
    values = within if within is not None and within.ndim == 3 else new(np.float64, 0, 1)
    merge = functools.partial(merge_groups, groups, counts, values, column, sign)
    return _sort(merge, order, new(np.int32, order.shape[1]) if spare is None else spare)


_KEYS = {"keys": "u8 columns padded"}
_RANKING = _SCORES | {"order": "i4 n"} | _KEYS | {"found": "i4 n"}
_TILE = {"first": "int"} | _KEYS
_INDEX = {
    "by_rank": f"i4 {TILE}",
    "ascending": f"u8 columns {TILE}",
    "prefixes": "u4 columns words",
}
lay_out_keys = _stage("lay_out_keys", _RANKING)
hand_out_ranks = _stage("hand_out_ranks", _RANKING | {"limit": "int", "ranks": "i4 n"})
rank_tile = Kernel(
    "rank_tile",
    _TILE | {"found": "i4 n", "by_rank": f"i4 {TILE}"},
    scratch=lambda s: 128 + sort_scratch(TILE),
    work=lambda s: TILE**2 * s.columns,
)
index_tile = Kernel(
    "index_tile",
    _TILE | _INDEX,
    scratch=lambda s: 16 * TILE + sort_scratch(TILE),
    work=lambda s: TILE**2 * s.columns,
    split="columns",
    grain=lambda s: 1,
)
pass_ranks = Kernel(
    "pass_ranks",
    _TILE | {"sources": f"i4 {TILE}"} | _INDEX | {"limit": "int", "later": "i4 later"},
    work=lambda s: 1024 * s.later * s.columns,
    split="later",
)


def rank_scratch(sizes: Sizes) -> int:
    return 128 + 8 * sizes.n + 8 * (sizes.n + 31) * max(sizes.obj - 1, 2)


@beyond(TILE)
def rank(new: Any, F: Any, violation: Any, limit: int, ranks: Any) -> Stages:
    """In sorted order a tile's ranks depend on earlier tiles only, whatever the fronts."""
    n, columns = F.shape[1], max(F.shape[2] - 1, 1)
    order, found, by_rank = new(np.int32, n), new(np.int32, n), new(np.int32, TILE)
    keys = new(np.uint64, columns, n + -n % 32)
    index = by_rank, new(np.uint64, columns, TILE), new(np.uint32, columns, TILE * TILE // 32)
    yield from _sort(functools.partial(merge_rows, F, violation), order, spare=found)
    yield lay_out_keys(F, violation, order, keys, found)
    for first in range(0, n, TILE):
        yield rank_tile(first, keys, found, by_rank)
        if (end := first + TILE) < n:
            yield index_tile(first, keys, *index)
            yield pass_ranks(first, keys, found[:, first:end], *index, limit, found[:, end:])
    yield hand_out_ranks(F, violation, order, keys, found, limit, ranks)


add_crowding = _stage(
    "add_crowding",
    {"F": "f8 n obj", "ranks": "i4 n", "objective": "int", "order": "i4 n", "distance": "f8 n"},
    work=lambda s: 256 * s.n,
)


@beyond(ONE_BLOCK)
def crowding(new: Any, F: Any, ranks: Any, distance: Any) -> Stages:
    order, spare = new(np.int32, F.shape[1]), new(np.int32, F.shape[1])
    for m in range(F.shape[2]):
        yield from _sort_groups(new, order, ranks, F, column=m, spare=spare)
        yield add_crowding(F, ranks, m, order, distance)


_FATES = {"order": "i4 n", "fates": "i4 n", "destination": "i4 k"}
mark_fates, pair_fates = _stage("mark_fates", _FATES), _stage("pair_fates", _FATES, "k")


@beyond(ONE_BLOCK)
def cull(new: Any, ranks: Any, score: Any, destination: Any) -> Stages:
    order, fates = new(np.int32, ranks.shape[1]), new(np.int32, ranks.shape[1])
    yield from _sort_groups(new, order, ranks, score[:, :, None], sign=-1)
    yield mark_fates(order, fates, destination)
    yield from _sort_groups(new, order, fates)
    yield pair_fates(order, fates, destination)


_NICHES = {"settled": "i4 h", "closest": "u8 h"}
_MEMBERS = {"ranks": "i4 n", "border": "i4 1", "niche": "i4 n", "distance": "f8 n"} | _NICHES
clear_niches, tally_niches = _stage("clear_niches", _NICHES, "h"), _stage("tally_niches", _MEMBERS)
join_queues = _stage(
    "join_queues", {"rng": "rng"} | _MEMBERS | {"queue": "i4 n", "turn": "f8 n", "score": "f8 n"}
)
score_queues = _stage(
    "score_queues",
    {"order": "i4 n", "settled": "i4 h", "queue": "i4 n", "score": "f8 n"},
    scratch=lambda s: 4 * (s.h + s.share),
)


@beyond(ONE_BLOCK)
def niching(
    new: Any, rng: Any, ranks: Any, niche: Any, distance: Any, count: int, keep: int, score: Any
) -> Stages:
    n, settled, closest = ranks.shape[1], new(np.int32, count), new(np.uint64, count)
    order, queue, turn = new(np.int32, n), new(np.int32, n), new(np.float64, n)
    members = ranks, order[:, keep - 1 : keep], niche, distance, settled, closest
    yield from _sort_groups(new, order, ranks)
    yield clear_niches(settled, closest)
    yield tally_niches(*members)
    yield join_queues(rng, *members, queue, turn, score)
    yield from _sort_groups(new, order, queue, turn[:, :, None])
    yield score_queues(order, settled, queue, score)


def contenders_scratch(rows: int, n_obj: int) -> int:
    return rows * (20 + 8 * n_obj)


shortlist = _stage(
    "shortlist",
    {"F": "f8 n obj", "violation": "f8 n", "ranks": "i4 n"}
    | {"ideal": "f8 obj", "scale": "f8 obj", "listed": "f8 n"},
    scratch=lambda s: contenders_scratch(s.share, s.obj),
)

_BASES = {"bases": "f8 fronts"}
penalise = _stage(
    "penalise",
    {"ranks": "i4 n", "dominators": "i4 n", "distance": "f8 n", "order": "i4 n"}
    | _BASES
    | {"penalty": "f8 n"},
)
stack_fronts = _stage("stack_fronts", {"ranks": "i4 n", "order": "i4 n"} | _BASES, None)
subtract_penalties = _stage("subtract_penalties", {"ranks": "i4 n"} | _BASES | {"fitness": "f8 n"})


@beyond(ONE_BLOCK)
def nrsga_fitness(new: Any, ranks: Any, dominators: Any, distance: Any, fitness: Any) -> Stages:
    n = ranks.shape[1]
    order, bases = new(np.int32, n), new(np.float64, n + 1)
    yield copy(new(np.float64, n + 1, 1), bases[:, :, None])
    yield from _sort_groups(new, order, ranks, dominators)
    yield penalise(ranks, dominators, distance, order, bases, fitness)
    yield stack_fronts(ranks, order, bases)
    yield subtract_penalties(ranks, bases, fitness)


mark_starts = _stage("mark_starts", {"size": "int", "fronts": "fronts n"}, "size")


@beyond(ONE_BLOCK, "size")
def levels_build(new: Any, size: int, fronts: Any) -> Stages:
    yield from _sort_groups(new, fronts.order[:, :size], fronts.ranks[:, :size])
    yield mark_starts(size, fronts)
