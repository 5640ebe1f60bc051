"""How CUDA handles a population too large for one block: sequences of the kernels in
kernels/device/tiled.cuh. They depend on the sizes alone, so the host never waits for a result."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from .._backends.op import Allocate, Call, Kernel, Sizes
from .common import tile_scratch

TILE = 512  # the most points whose dominance matrix fits in shared memory
CROWDING_IN_ONE_BLOCK = 16384  # points times objectives
SOURCES_A_COUNT = 2**18  # points times objectives, which bounds the time of a counting block

_SCORES = {"F": "f8 n obj", "violation": "f8 n?"}
_MERGE = {"width": "int", "order": "i4 n", "merged": "i4 n"}
_FRONTS = {"F": "f8 n obj", "ranks": "i4 n", "objective": "int"}


def peel_scratch(sizes: Sizes) -> int:
    n = min(sizes.n, TILE)
    return 4 * (n + 2) * (n // 32 + 2) + 16 + tile_scratch(sizes)


def _merge_work(sizes: Sizes) -> int:
    return 32 * sizes.n * sizes.obj


count_up = Kernel("count_up", {"stride": "int", "values": "i4 n"}, split="n")
merge_rows = Kernel("merge_rows", _SCORES | _MERGE, split="n", work=_merge_work)
merge_fronts = Kernel("merge_fronts", _FRONTS | _MERGE, split="n", work=_merge_work)
peel_tile = Kernel(
    "peel_tile",
    _SCORES | {"sources": "i4 tile", "limit": "int", "ranks": "i4 n"},
    scratch=peel_scratch,
    work=lambda s: s.tile**2 * (s.obj + 16),
)
pass_ranks = Kernel(
    "pass_ranks",
    _SCORES | {"sources": "i4 tile", "later": "i4 later", "limit": "int", "ranks": "i4 n"},
    scratch=lambda s: tile_scratch(s) + 5 * s.tile + 16,
    work=lambda s: s.later * s.tile * (s.obj + 1),
    split="later",
)
count_more = Kernel(
    "count_more",
    _SCORES | {"begin": "int", "end": "int", "counts": "i4 n"},
    scratch=tile_scratch,
    work=lambda s: s.n * (s.end - s.begin) * (s.obj + 1),
    split="n",
)
add_crowding = Kernel(
    "add_crowding", _FRONTS | {"order": "i4 n", "distance": "f8 n"}, split="n", work=_merge_work
)


def _sort(merge: Callable[..., Call], order: Any, spare: Any) -> Generator[Call, None, Any]:
    """A merge sort, one launch a level. Returns the array that ends up sorted."""
    yield count_up(1, order)
    for level in range((order.shape[1] - 1).bit_length()):
        yield merge(1 << level, order, spare)
        order, spare = spare, order
    return order


def rank(call: Call, allocate: Allocate) -> Iterator[Call] | None:
    """In sorted order a tile's ranks depend on earlier tiles only, whatever the fronts."""
    F, violation, limit, ranks = call.arguments

    def stages() -> Iterator[Call]:
        buffers = allocate(ranks.shape, np.int32), allocate(ranks.shape, np.int32)
        order = yield from _sort(lambda *rest: merge_rows(F, violation, *rest), *buffers)
        yield count_up(0, ranks)
        for end in range(TILE, call.sizes.n + TILE, TILE):
            sources = order[:, end - TILE : end]
            yield peel_tile(F, violation, sources, limit, ranks)
            if end < call.sizes.n:
                yield pass_ranks(F, violation, sources, order[:, end:], limit, ranks)

    return stages() if call.sizes.n > TILE else None


def dominator_count(call: Call, allocate: Allocate) -> list[Call] | None:
    F, violation, counts = call.arguments
    n, at_once = call.sizes.n, max(1, SOURCES_A_COUNT // call.sizes.obj)
    if n <= at_once:
        return None
    spans = [(begin, min(begin + at_once, n)) for begin in range(0, n, at_once)]
    return [count_up(0, counts), *(count_more(F, violation, *span, counts) for span in spans)]


def crowding(call: Call, allocate: Allocate) -> Iterator[Call] | None:
    F, ranks, distance = call.arguments

    def stages() -> Iterator[Call]:
        buffers = allocate(ranks.shape, np.int32), allocate(ranks.shape, np.int32)
        for m in range(call.sizes.obj):
            order = yield from _sort(lambda *rest, m=m: merge_fronts(F, ranks, m, *rest), *buffers)
            yield add_crowding(F, ranks, m, order, distance)

    return stages() if call.sizes.n * call.sizes.obj > CROWDING_IN_ONE_BLOCK else None
