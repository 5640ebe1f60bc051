"""The cuda backend. Work goes to CuPy's current stream, and so stays in order with the user's."""

import functools
import importlib.util
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .arguments import pack_arguments
from .base import Backend, BackendUnavailable, Program
from .op import Call, Kernel
from .sources import device_source

COMPILE_OPTIONS = ("--std=c++17", "--fmad=false")
INSTALL_HINT = (
    'install gpumoo with the extra for your driver: pip install ".[cuda12]" or ".[cuda13]"'
)

BLOCK_SIZE = 256
SHARED_BYTES = 44 * 1024  # what every device grants unasked, less room for the team's own
WORKSPACE_BYTES = 256 * 2**20
WORK_A_LAUNCH = 2**32  # aims at a tenth of a second on a small card; a watchdog allows two
_STEPS_A_GRAPH = 16
_trial = Kernel("trial", {"values": "i4 n"})


def cupy_is_installed() -> bool:
    return importlib.util.find_spec("cupy") is not None


def import_cupy() -> Any:
    try:
        import cupy
    except Exception as error:
        raise BackendUnavailable(f"CuPy does not import ({_gist(error)}); {INSTALL_HINT}") from None
    return cupy


def _gist(error: Exception) -> str:
    return " ".join(str(error).split())[:300] or type(error).__name__


def _by_value(data: bytes) -> Array:
    """CuPy passes a numpy array of one element by value, whatever the element's size."""
    return np.frombuffer(bytearray(data), np.dtype([("words", np.int64, (len(data) // 8,))]))


class _Launch(NamedTuple):
    function: Any
    blocks: int
    shared_bytes: int
    arguments: tuple[Array, Array]


class CudaBackend(Backend):
    name = "cuda"
    on_device = True

    def __init__(self, device: int | None = None) -> None:
        self.cupy, self.singled_out = import_cupy(), device is not None
        try:
            self.device_count: int = self.cupy.cuda.runtime.getDeviceCount()
            self.device_id: int = self.cupy.cuda.Device(device).id
        except Exception as error:
            raise BackendUnavailable(
                f"CuPy finds no GPU ({_gist(error)}); check the driver with nvidia-smi"
            ) from None
        if self.device_id >= self.device_count:
            raise BackendUnavailable(f"there is no device {device}; CuPy sees {self.device_count}")
        try:
            self._compile_and_try()
        except Exception as error:
            raise BackendUnavailable(
                f"CuPy cannot run a kernel ({_gist(error)}); {INSTALL_HINT}"
            ) from None

    def _compile_and_try(self) -> None:
        with self.current():
            self._properties = self.cupy.cuda.runtime.getDeviceProperties(self.device_id)
            module = self.cupy.RawModule(code=device_source(), options=COMPILE_OPTIONS)
            self._function = functools.cache(lambda name: module.get_function(f"gpumoo_{name}"))
        values = self.zeros((1, 3), np.int32)
        self.run(_trial(values))
        if self.read(values).tolist() != [[0, 1, 2]]:
            raise RuntimeError("a trial launch gave a wrong result")

    def describe(self) -> str:
        name, memory = self._properties["name"].decode(), self._properties["totalGlobalMem"]
        return f"device {self.device_id}, {name}, {memory / 2**30:.0f} GiB"

    def lanes(self) -> int:
        return self._properties["multiProcessorCount"]

    def synchronize(self) -> None:
        with self.current():
            self.cupy.cuda.get_current_stream().synchronize()

    def current(self) -> Any:
        return self.cupy.cuda.Device(self.device_id)

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Any:
        with self.current():
            return self.cupy.zeros(shape, dtype)

    def upload(self, host: Array) -> Any:
        array = self.zeros(host.shape, host.dtype)
        self.write(array, host)
        return array

    def write(self, array: Any, host: Array) -> None:
        if array.size:
            with self.current():
                array.set(np.ascontiguousarray(np.broadcast_to(host, array.shape), array.dtype))

    def read(self, array: Any) -> Array:
        with self.current():
            return array.get()

    def free_bytes(self) -> int:
        with self.current():
            return (
                self.cupy.cuda.runtime.memGetInfo()[0]
                + self.cupy.get_default_memory_pool().free_bytes()
            )

    def _stages(self, calls: Iterable[Call]) -> Iterator[Call]:
        for call in calls:
            stages = call.kernel.tiled(call, self.zeros) if call.kernel.tiled else None
            yield from [call] if stages is None else self._stages(stages)

    def _blocks_a_launch(self, call: Call, parts: int, global_scratch: int) -> int:
        # One block on each multiprocessor takes no longer than one block alone.
        in_time = max(WORK_A_LAUNCH * parts // max(call.work, 1), self.lanes())
        in_memory = WORKSPACE_BYTES // global_scratch if global_scratch else 2**31 - 1
        return max(1, min(in_time, in_memory, call.runs * parts))

    def _plan(self, calls: Iterable[Call]) -> tuple[list[_Launch], list[Any]]:
        """The launches, and the arrays that they point into."""
        layouts = []
        for call in self._stages(calls):
            parts = call.parts(BLOCK_SIZE)
            scratch = -(-call.kernel.scratch(call.sizes) // 8) * 8
            global_scratch = scratch if scratch > SHARED_BYTES else 0
            at_once = self._blocks_a_launch(call, parts, global_scratch)
            layouts.append((call, parts, scratch, at_once, global_scratch * at_once))
        workspace = self.zeros((max((layout[-1] for layout in layouts), default=0),), np.uint8)

        launches = []
        for call, parts, scratch, at_once, in_workspace in layouts:
            arguments = _by_value(pack_arguments(call, lambda array: array.data.ptr))
            address, shared_bytes = (workspace.data.ptr, 0) if in_workspace else (0, scratch)
            for first in range(0, call.runs * parts, at_once):
                where = _by_value(np.array([address, scratch, first, parts], np.uint64).tobytes())
                blocks = min(at_once, call.runs * parts - first)
                function = self._function(call.kernel.name)
                launches.append(_Launch(function, blocks, shared_bytes, (where, arguments)))
        return launches, [workspace, layouts]

    def _launch(self, launches: list[_Launch]) -> None:
        for function, blocks, shared_bytes, arguments in launches:
            function((blocks,), (BLOCK_SIZE,), arguments, shared_mem=shared_bytes)

    def _capture(self, launches: list[_Launch]) -> Any:
        stream = self.cupy.cuda.Stream(non_blocking=True)
        with stream:
            stream.begin_capture()
            try:
                self._launch(launches)
            finally:
                graph = stream.end_capture()
        return graph

    def run(self, *calls: Call) -> None:
        with self.current():
            # CuPy's pool reuses memory in stream order, so the arrays may go once all is queued.
            launches, _arrays = self._plan(calls)
            self._launch(launches)

    def record(self, calls: Iterable[Call]) -> Program:
        with self.current():
            launches, arrays = self._plan(calls)
            # Short steps would otherwise wait for Python between graphs.
            many = _STEPS_A_GRAPH if len(launches) <= 32 else 1
            single = self._capture(launches)
            repeated = self._capture(launches * many) if many > 1 else single

        def replay(steps: int, _kept_alive: list[Any] = arrays) -> None:
            with self.current():
                for _ in range(steps // many):
                    repeated.launch()
                for _ in range(steps % many):
                    single.launch()

        return replay
