"""Turns calls into CUDA launches, each short in time and small in memory."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .arguments import pack_arguments
from .base import Backend
from .op import Call

BLOCK_SIZE = 256
SHARED_BYTES = 44 * 1024  # what every device grants unasked, less room for the team's own
WORKSPACE_BYTES = 256 * 2**20
WORK_A_LAUNCH = 2**32  # aims at a tenth of a second on a small card; a watchdog allows two


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int
    shared_bytes: int
    arguments: tuple[Array, Array]


def _by_value(data: bytes) -> Array:
    """CuPy passes a numpy array of one element by value, whatever the element's size."""
    return np.frombuffer(bytearray(data), np.dtype([("words", np.int64, (len(data) // 8,))]))


def _stages(calls: Iterable[Call], backend: Backend) -> Iterator[Call]:
    for call in calls:
        stages = call.kernel.tiled(call, backend.zeros) if call.kernel.tiled else None
        yield from [call] if stages is None else _stages(stages, backend)


class _Layout:
    """How a call is divided among blocks, and those among launches."""

    def __init__(self, call: Call, backend: Backend) -> None:
        self.call, self.parts = call, call.parts(BLOCK_SIZE)
        self.scratch = -(-call.kernel.scratch(call.sizes) // 8) * 8
        self.in_shared = self.scratch <= SHARED_BYTES
        # One block on each multiprocessor takes no longer than one block alone.
        in_time = max(WORK_A_LAUNCH * self.parts // max(call.work, 1), backend.lanes())
        self.at_once = min(in_time, call.runs * self.parts, 2**31 - 1)
        if not self.in_shared:
            room = min(WORKSPACE_BYTES, backend.free_bytes() // 4)
            self.at_once = min(self.at_once, room // self.scratch)
        self.at_once = max(1, self.at_once)
        self.workspace_bytes = 0 if self.in_shared else self.scratch * self.at_once

    def launches(self, workspace: int) -> Iterator[Launch]:
        call, blocks = self.call, self.call.runs * self.parts
        arguments = _by_value(pack_arguments(call, lambda array: array.data.ptr))
        address, shared_bytes = (0, self.scratch) if self.in_shared else (workspace, 0)
        for first in range(0, blocks, self.at_once):
            where = np.array([address, self.scratch, first, self.parts], np.uint64)
            shape = min(self.at_once, blocks - first), BLOCK_SIZE, shared_bytes
            yield Launch(call.kernel.name, *shape, (_by_value(where.tobytes()), arguments))


def plan(calls: Iterable[Call], backend: Backend) -> tuple[list[Launch], Any]:
    """The launches, and something that keeps alive the arrays that they point into."""
    layouts = [_Layout(call, backend) for call in _stages(calls, backend)]
    size = max((layout.workspace_bytes for layout in layouts), default=0)
    workspace = backend.zeros((size,), np.uint8)
    launches = [launch for layout in layouts for launch in layout.launches(workspace.data.ptr)]
    return launches, (workspace, layouts)
