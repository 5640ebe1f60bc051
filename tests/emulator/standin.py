"""A strict stand-in for the part of CuPy that gpumoo uses, over the emulator."""

import collections
import math
import struct
from types import SimpleNamespace

import numpy as np

from .arrays import Allocation, ndarray
from .device import EmulatedDevice

STATIC_SHARED_BYTES = 4096  # the most that a kernel may declare; the NVRTC tests hold it to that


class Machine:
    """Two GPUs. `self.cupy` stands for the module; the rest is for tests to set and inspect."""

    def __init__(self, source, flavour="plain", order="shuffled"):
        self.source, self.order = source, order
        self.device = EmulatedDevice(source, flavour)
        self.memory, self.used, self.peak = 2**32, 0, 0
        self.current_device, self.streams = 0, []
        self.allocations, self.dropped = {}, []
        self.events, self.launched = collections.Counter(), []
        self.executes = True
        self.cupy = _module(self)

    @property
    def capture(self):
        return self.streams[-1].captured if self.streams else None

    def _reclaim(self):
        while self.dropped:
            address, size = self.dropped.pop()
            self.device.release(address)
            self.used -= size
            del self.allocations[address]

    def allocate(self, allocation):
        assert self.capture is None, "an allocation during capture"
        self._reclaim()
        if self.used + allocation.size > self.memory:
            raise MemoryError("out of device memory")
        self.events["allocation"] += 1
        self.used += allocation.size
        self.peak = max(self.peak, self.used)
        address = self.device.allocate(allocation.size)
        self.allocations[address] = allocation.size, allocation.device_id
        return address

    def free(self):
        self._reclaim()
        return self.memory - self.used

    def zeros(self, shape, dtype=float, order="C"):
        allocation = Allocation(self, math.prod(shape) * np.dtype(dtype).itemsize)
        return ndarray(allocation, allocation.blank.view(dtype).reshape(shape))

    def require_device(self, allocation):
        assert allocation.device_id == self.current_device, "an array of another device"

    def wait(self, why):
        assert self.capture is None, f"{why} during capture"
        self.events["wait"] += 1

    def launch(self, name, blocks, threads, shared_bytes, parameters):
        if self.capture is not None:
            return self.capture.append((name, blocks, threads, shared_bytes, parameters))
        self._reclaim()
        workspace = struct.unpack_from("=Q", parameters[0])[0]
        for address in (workspace, *(a[0] for a in struct.iter_unpack("=Qqii", parameters[1]))):
            owners = (
                d for base, (size, d) in self.allocations.items() if base <= address <= base + size
            )
            assert address == 0 or self.current_device in owners, (
                "freed memory, or another device's"
            )
        self.launched.append((name, blocks, shared_bytes, parameters))
        if self.executes:
            self.device.launch(name, blocks, threads, shared_bytes, self.order, parameters)
        return None


def _module(machine):
    class RawKernel:
        def __init__(self, name, device):
            self._name, self._device = name, device

        def __call__(self, grid, block, args, *, shared_mem=0):
            (blocks,), (threads,) = grid, block
            assert 1 <= blocks < 2**31 and 1 <= threads <= 256, "past the launch bounds"
            assert shared_mem + STATIC_SHARED_BYTES <= 48 * 1024, (
                "needs max_dynamic_shared_size_bytes"
            )
            assert all(type(a) is np.ndarray and a.size == 1 for a in args), "not passed by value"
            assert sum(a.nbytes for a in args) <= 4096 and self._device == machine.current_device
            machine.launch(self._name, blocks, threads, shared_mem, [a.tobytes() for a in args])

    class RawModule:
        def __init__(self, code=None, *, options=()):
            assert code == machine.source and type(options) is tuple
            machine.compiled = code, options

        def get_function(self, name):
            assert machine.capture is None, "loading a kernel during capture"
            return RawKernel(name, machine.current_device)

    class Device:
        def __init__(self, device=None):
            self.id = machine.current_device if device is None else device

        def __enter__(self):
            self._outer, machine.current_device = machine.current_device, self.id
            return self

        def __exit__(self, *error):
            machine.current_device = self._outer

    class Graph:
        def __init__(self, launches):
            self._launches = launches

        def launch(self, stream=None):
            machine.events["graph"] += 1
            for launch in self._launches:
                machine.launch(*launch)

    class Stream:
        def __init__(self, null=False, non_blocking=False):
            self._null, self.captured = null, None

        def __enter__(self):
            machine.streams.append(self)
            return self

        def __exit__(self, *error):
            machine.streams.pop()

        def begin_capture(self, mode=None):
            assert not self._null, "cannot capture on the default stream"
            self.captured = []

        def end_capture(self):
            launches, self.captured = self.captured, None
            return Graph(launches)

        def synchronize(self):
            machine.wait("synchronising")

    def ascontiguousarray(a, dtype=None):
        return a if a.flags.c_contiguous else a.copy()

    def from_dlpack(array, *, device=None, copy=None):
        machine.events["dlpack"] += 1
        return array.__dlpack__()

    def getDeviceProperties(device):
        return {"name": b"Emulated GPU", "totalGlobalMem": machine.memory, "multiProcessorCount": 4}

    runtime = SimpleNamespace(
        getDeviceCount=lambda: 2,
        getDeviceProperties=getDeviceProperties,
        memGetInfo=lambda: (machine.free(), machine.memory),
    )
    return SimpleNamespace(
        ndarray=ndarray,
        zeros=machine.zeros,
        ascontiguousarray=ascontiguousarray,
        from_dlpack=from_dlpack,
        RawKernel=RawKernel,
        RawModule=RawModule,
        get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
        cuda=SimpleNamespace(
            Device=Device,
            Graph=Graph,
            Stream=Stream,
            get_current_stream=lambda: Stream(null=True),
            runtime=runtime,
        ),
    )
