"""The machine behind the CUDA calls: devices, contexts, memory, streams and graphs.

It models CUDA's documented rules. Streams are lazy: work runs as late as those rules allow, so
that whatever relies on a lucky order reads junk.
"""

import bisect
import collections
import ctypes
import dataclasses
import fcntl
import os
import threading
from pathlib import Path
from typing import NamedTuple

from . import interpreter

INVALID_VALUE, OUT_OF_MEMORY, INITIALIZATION, UNAVAILABLE = 1, 2, 3, 46
NO_DEVICE, INVALID_DEVICE, INVALID_HANDLE, NOT_FOUND, NOT_READY = 100, 101, 400, 500, 600
LAUNCH_FAILURE, CAPTURE_UNSUPPORTED = 719, 900
SHARED_BYTES = 48 * 1024


class CudaError(Exception):
    """Its argument is the status that the call returns."""


@dataclasses.dataclass
class Launch:
    name: str
    device: int
    blocks: int
    threads: int
    shared_bytes: int
    parameters: list[bytes]
    instructions: int = 0
    float64: int = 0


class Allocation(NamedTuple):
    address: int
    size: int
    device: int


@dataclasses.dataclass(eq=False)
class Stream:
    device: int
    blocking: bool = True  # in step with its device's default stream
    queue: collections.deque = dataclasses.field(default_factory=collections.deque)
    captured: list | None = None
    queued: int = 0

    def run_until(self, mark):
        """Runs the work that was among the first so many to be queued."""
        while self.queued - len(self.queue) < mark:
            self.queue.popleft()()


class Machine:
    """Tests may set the attributes that `reset` lists, and read those of `forget`."""

    def __init__(self, gpus=2, taken=(), exclusive_in=None):
        """Another program holds the `taken` devices. With a folder as `exclusive_in`, each device
        serves one process among those that name it."""
        self.gpus, self.exclusive_in = gpus, exclusive_in
        self.contexts, self.allocations, self.started_in = {}, [], None
        self.default_streams = [Stream(device) for device in range(gpus)]
        self.streams, self._thread = list(self.default_streams), threading.local()
        self.reset()
        self.taken = set(taken)

    def reset(self):
        self.memory, self.multiprocessors, self.architecture, self.taken = 2**32, 4, 86, set()
        #: Runs (kernel, launch) and returns its counts.
        self.engine = interpreter.run
        self.forget()

    def forget(self):
        self.launched, self.faults, self.events, self.peak = [], [], collections.Counter(), 0

    def start(self):
        self.started_in = self.started_in or os.getpid()
        if self.started_in != os.getpid():
            raise CudaError(INITIALIZATION)
        if not self.gpus:
            raise CudaError(NO_DEVICE)

    @property
    def current(self):
        """Each thread has a current device of its own."""
        return getattr(self._thread, "device", 0)

    def open(self, device=None):
        """Makes a device current. Nearly every call opens a context on it."""
        self.start()
        device = self.current if device is None else device
        if not 0 <= device < self.gpus:
            raise CudaError(INVALID_DEVICE)
        if device in self.taken:
            raise CudaError(UNAVAILABLE)
        if device not in self.contexts:
            self.contexts[device] = self.exclusive_in and self._claim(device)
        self._thread.device = device
        return device

    def _claim(self, device):
        lock = Path(self.exclusive_in, f"gpu{device}").open("w")  # noqa: SIM115
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            raise CudaError(UNAVAILABLE) from None
        return lock

    def used(self, device):
        return sum(a.size for a in self.allocations if a.device == device)

    def allocate(self, size):
        device = self.open()
        if (used := self.used(device) + size) > self.memory:
            raise CudaError(OUT_OF_MEMORY)
        self.events["allocation"] += 1
        self.peak = max(self.peak, used)
        address = interpreter.library().allocate(size, device)
        self.allocations.append(Allocation(address, size, device))
        return address

    def store(self, data):
        return ctypes.memmove(self.allocate(len(data)), data, len(data))

    def release(self, address):
        allocation = self.owner(address)
        self.drain(allocation.device)
        self.allocations.remove(allocation)
        interpreter.library().release(address)

    def owner(self, address, size=0):
        """The allocation that holds these bytes, or None."""
        at = bisect.bisect(self.allocations, address, key=lambda a: a.address)
        found = self.allocations[at - 1] if at else None
        return found if found and address + size <= found.address + found.size else None

    def submit(self, stream, work):
        if stream.captured is not None:
            return stream.captured.append(work)
        if marks := [(other, other.queued) for other in self._ahead_of(stream) if other.queue]:
            self._enqueue(stream, lambda: [other.run_until(mark) for other, mark in marks])
        return self._enqueue(stream, work)

    def _enqueue(self, stream, work):
        stream.queue.append(work)
        stream.queued += 1

    def _ahead_of(self, stream):
        default = self.default_streams[stream.device]
        if stream is not default:
            return [default] * stream.blocking
        return [s for s in self.streams if s.device == stream.device and s.blocking and s != stream]

    def wait(self, stream):
        if stream.captured is not None:
            raise CudaError(CAPTURE_UNSUPPORTED)
        self.events["wait"] += 1
        self.submit(stream, lambda: None)
        stream.run_until(stream.queued)
        if self.faults:  # a fault spoils the context, here until a test takes it off the record
            raise CudaError(LAUNCH_FAILURE)

    def drain(self, device=None):
        for stream in self.streams[::-1]:
            if device in (None, stream.device):
                stream.run_until(stream.queued)

    def launch(self, stream, kernel, launch):
        fits = 1 <= launch.blocks < 2**31 and 1 <= launch.threads <= kernel.most_threads
        shared = kernel.shared_bytes + launch.shared_bytes
        if not fits or shared > SHARED_BYTES or kernel.parameter_bytes > 4096:
            raise CudaError(INVALID_VALUE)
        if not self.open() == launch.device == stream.device:
            raise CudaError(INVALID_HANDLE)

        def work():
            self.launched.append(own := dataclasses.replace(launch))
            own.instructions, own.float64 = self.engine(kernel, own)

        self.submit(stream, work)
