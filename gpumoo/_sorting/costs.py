"""What sorting costs, estimated from the benchmarks and the GPU counts, for `auto` to choose by."""

import math

from .._backends import Cost
from .._ops.tiled import TILE

_LAUNCHES_A_CALL = 10  # allocations and copies included


def _sizes(shape: tuple[int, ...]) -> tuple[int, int, int]:
    return math.prod(shape[:-2]), shape[-2], shape[-1]


def of_ranking(shape: tuple[int, ...]) -> Cost:
    """The CPU takes about N log N up to three objectives, but a GPU always takes N^2."""
    sets, n, n_obj = _sizes(shape)
    values = sets * n * n_obj + 1
    on_core = values * (2e-8 if n_obj <= 2 else 2e-8 * (1 + n / 1000) ** (0.25 + 0.1 * (n_obj > 3)))
    on_gpu = values * (3e-10 + n * 4e-14)
    launches = _LAUNCHES_A_CALL + (3 * n / TILE if n > TILE else 0)
    return Cost(on_core, max(sets, min(n // 32768, 4)), launches, 12 * values, on_core / on_gpu)


def of_first_front(shape: tuple[int, ...]) -> Cost:
    """The CPU rules most points out in one pass."""
    cost = of_ranking(shape)
    return cost._replace(core_seconds=cost.core_seconds / 4, gpu_cores=cost.gpu_cores / 4)


def of_counting(shape: tuple[int, ...]) -> Cost:
    sets, n, n_obj = _sizes(shape)
    pieces = sets * (1 + n // 2048)
    return Cost(3e-10 * sets * n * n * (n_obj + 1), pieces, _LAUNCHES_A_CALL, 12 * sets * n * n_obj)


def of_matrix(shape: tuple[int, ...]) -> Cost:
    cost, cells = of_counting(shape), math.prod(shape[:-1]) * shape[-2]
    return cost._replace(copied_bytes=cost.copied_bytes + cells)
