"""The calls of CUDA's runtime and driver that CuPy makes. Each method has CUDA's name, takes its
arguments as plain integers, and raises `CudaError` to return a status."""

import ctypes
import functools
import itertools
import struct
from typing import NamedTuple

from . import machine as model
from .interpreter import KernelFault
from .interpreter.ptx import Kernel
from .machine import CudaError, Launch, Stream

_MULTIPROCESSORS, _MAJOR, _MINOR, _MOST_THREADS = 16, 75, 76, 1  # cudaDeviceAttr
_TOTAL_MEMORY_AT, _MULTIPROCESSORS_AT, _PROPERTIES_BYTES = 288, 384, 700  # in cudaDeviceProp


def _put(address, layout, *values):
    data = struct.pack(f"={layout}", *values)
    ctypes.memmove(address, data, len(data))


def _int(word):
    """The upper half of a register that carries an int is undefined."""
    return ctypes.c_int(word).value


class _OnDevice(NamedTuple):
    thing: object
    device: int


class Api:
    def __init__(self, machine):
        self._machine, self._objects, self._handles = machine, {}, itertools.count(16)

    def _hand_out(self, address, thing):
        handle = next(self._handles)
        self._objects[handle] = thing
        _put(address, "Q", handle)

    def _stream(self, handle):
        current = self._machine.open()
        return self._machine.default_streams[current] if handle <= 2 else self._objects[handle]

    def _destroy(self, handle):
        self._machine.open()
        return self._objects.pop(handle)

    # Devices

    def cudaGetDeviceCount(self, count):
        self._machine.start()
        _put(count, "i", self._machine.gpus)

    def cudaGetDevice(self, device):
        self._machine.start()
        _put(device, "i", self._machine.current)

    def cudaSetDevice(self, device):
        self._machine.open(_int(device))

    def cudaGetLastError(self):
        pass

    def cudaDriverGetVersion(self, version):
        _put(version, "i", 13050)

    cudaRuntimeGetVersion = cudaDriverGetVersion

    def cudaDeviceGetAttribute(self, value, attribute, device):
        major, minor = divmod(self._machine.architecture, 10)
        known = {_MULTIPROCESSORS: self._machine.multiprocessors, _MAJOR: major, _MINOR: minor}
        _put(value, "i", (known | {_MOST_THREADS: 1024}).get(_int(attribute), 0))

    def cudaGetDeviceProperties(self, properties, device):
        self._machine.start()
        _put(properties, f"{_PROPERTIES_BYTES}s", b"Test GPU")
        _put(properties + _TOTAL_MEMORY_AT, "Q", self._machine.memory)
        _put(properties + _MULTIPROCESSORS_AT, "i", self._machine.multiprocessors)

    def cudaDeviceSynchronize(self):
        self._machine.events["wait"] += 1
        self._machine.drain(self._machine.open())

    def cuCtxGetCurrent(self, context):
        current = self._machine.current
        _put(context, "Q", 1 + current if current in self._machine.contexts else 0)

    def cuGetErrorName(self, status, text):
        _put(text, "Q", ctypes.addressof(_error_text(_int(status))))

    cuGetErrorString = cuGetErrorName

    # Memory

    def cudaMemGetInfo(self, free, total):
        _put(free, "Q", max(0, self._machine.memory - self._machine.used(self._machine.open())))
        _put(total, "Q", self._machine.memory)

    def cudaMalloc(self, pointer, size):
        _put(pointer, "Q", self._machine.allocate(size))

    def cudaFree(self, address):
        self._machine.open()
        if address:
            self._machine.release(address)

    def cudaHostAlloc(self, pointer, size, flags):
        self._machine.open()
        pinned = ctypes.create_string_buffer(size)
        self._objects[ctypes.addressof(pinned)] = pinned
        _put(pointer, "Q", ctypes.addressof(pinned))

    def cudaFreeHost(self, address):
        self._destroy(address)

    def cudaPointerGetAttributes(self, attributes, address):
        owner = self._machine.owner(address)
        _put(attributes, "iiQQ", *((2, owner.device, address, 0) if owner else (0, -2, 0, 0)))

    def _touch(self, address, size):
        if not self._machine.owner(address, size):
            raise KernelFault("bad address in a copy")
        return address

    def cudaMemsetAsync(self, address, value, size, stream):
        def fill():
            ctypes.memset(self._touch(address, size), _int(value), size)

        self._machine.submit(self._stream(stream), fill)

    def cudaMemcpyAsync(self, target, source, size, kind, stream):
        machine, stream = self._machine, self._stream(stream)
        if not machine.owner(target):
            machine.wait(stream)
            ctypes.memmove(target, self._touch(source, size), size)
            return
        held = None if machine.owner(source) else ctypes.string_at(source, size)
        machine.events["upload"] += held is not None

        def copy():
            ctypes.memmove(self._touch(target, size), held or self._touch(source, size), size)

        machine.submit(stream, copy)

    def cudaMemcpy(self, target, source, size, kind):
        self.cudaMemcpyAsync(target, source, size, kind, 0)
        self._machine.wait(self._stream(0))

    # Streams and events

    def cudaStreamCreateWithPriority(self, handle, flags, priority):
        self._machine.streams.append(Stream(self._machine.open(), blocking=not flags & 1))
        self._hand_out(handle, self._machine.streams[-1])

    def cudaStreamCreateWithFlags(self, handle, flags):
        self.cudaStreamCreateWithPriority(handle, flags, 0)

    def cudaStreamDestroy(self, handle):
        stream = self._destroy(handle)
        self._machine.streams.remove(stream)
        stream.run_until(stream.queued)

    def cudaStreamSynchronize(self, stream):
        self._machine.wait(self._stream(stream))

    def cudaEventCreateWithFlags(self, handle, flags):
        self._hand_out(handle, (self._stream(0), 0))

    def cudaEventRecord(self, event, stream):
        self._machine.submit(stream := self._stream(stream), lambda: None)
        self._objects[event] = stream, stream.queued

    def cudaEventQuery(self, event):
        stream, mark = self._objects[event]
        if stream.queued - len(stream.queue) < mark:
            raise CudaError(model.NOT_READY)

    def cudaEventSynchronize(self, event):
        Stream.run_until(*self._objects[event])

    def cudaStreamWaitEvent(self, stream, event, flags):
        recorded = functools.partial(Stream.run_until, *self._objects[event])
        self._machine.submit(self._stream(stream), recorded)

    def cudaEventDestroy(self, event):
        self._destroy(event)

    # Graphs

    def cudaStreamIsCapturing(self, stream, status):
        _put(status, "i", self._stream(stream).captured is not None)

    def cudaStreamBeginCapture(self, stream, mode):
        if stream <= 1:
            raise CudaError(model.CAPTURE_UNSUPPORTED)
        self._stream(stream).captured = []

    def cudaStreamEndCapture(self, stream, graph):
        stream = self._stream(stream)
        self._hand_out(graph, _OnDevice(stream.captured, stream.device))
        stream.captured = None

    def cudaGraphInstantiate(self, executable, graph):
        self._hand_out(executable, self._objects[graph])

    cudaGraphInstantiateWithFlags = cudaGraphInstantiate

    def cudaGraphLaunch(self, graph, stream):
        (nodes, device), stream = self._objects[graph], self._stream(stream)
        if device != stream.device:
            raise CudaError(model.INVALID_HANDLE)
        self._machine.events["graph"] += 1
        for work in nodes:
            self._machine.submit(stream, work)

    def cudaGraphDestroy(self, graph):
        self._destroy(graph)

    cudaGraphExecDestroy = cudaGraphDestroy

    # Kernels

    def cuModuleLoadData(self, module, ptx):
        self._hand_out(module, _OnDevice(ctypes.string_at(ptx).decode(), self._machine.open()))

    def cuModuleUnload(self, module):
        del self._objects[module]

    def cuModuleGetFunction(self, function, module, name):
        ptx, device = self._objects[module]
        try:
            kernel = Kernel(ptx, ctypes.string_at(name).decode(), self._machine.store)
        except KeyError:
            raise CudaError(model.NOT_FOUND) from None
        self._hand_out(function, _OnDevice(kernel, device))

    def cuLaunchKernel(
        self, function, blocks, y, z, threads, thread_y, thread_z, shared, stream, arguments, extra
    ):
        if {*map(_int, (y, z, thread_y, thread_z))} != {1}:
            raise KernelFault("the test device runs grids and blocks of one dimension only")
        kernel, device = self._objects[function]
        addresses = (ctypes.c_uint64 * len(kernel.parameters)).from_address(arguments)
        values = [ctypes.string_at(a, size) for a, (_, size) in zip(addresses, kernel.parameters)]
        launch = Launch(kernel.name, device, _int(blocks), _int(threads), _int(shared), values)
        self._machine.launch(self._stream(stream), kernel, launch)


@functools.cache
def _error_text(status):
    return ctypes.create_string_buffer(f"test device status {status}".encode())
