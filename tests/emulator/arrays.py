"""The stand-in's arrays. Their contents are in the emulator's process, out of the host's reach."""

import weakref
from types import SimpleNamespace

import numpy as np


class Allocation:
    def __init__(self, machine, size):
        self.machine, self.size, self.device_id = machine, size, machine.current_device
        self.address = machine.allocate(self)
        weakref.finalize(self, machine.dropped.append, (self.address, size))
        self.blank = np.empty(size, np.uint8)  # never touched; numpy works out views of it for us


class ndarray:
    def __init__(self, allocation, layout):
        self._allocation, self._layout = allocation, layout
        self._machine = allocation.machine
        self._offset = layout.ctypes.data - allocation.blank.ctypes.data if layout.size else 0
        assert layout.size == 0 or np.may_share_memory(layout, allocation.blank), "a hidden copy"

    shape = property(lambda self: self._layout.shape)
    strides = property(lambda self: self._layout.strides)
    dtype = property(lambda self: self._layout.dtype)
    size = property(lambda self: self._layout.size)
    flags = property(lambda self: SimpleNamespace(c_contiguous=self._layout.flags.c_contiguous))
    data = property(lambda self: SimpleNamespace(ptr=self._allocation.address + self._offset))
    __cuda_array_interface__ = property(lambda self: {"shape": self.shape, "version": 3})

    def __array__(self, *arguments, **options):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __dlpack_device__(self):
        return 2, self._allocation.device_id

    def __len__(self):
        return self.shape[0]

    def __getitem__(self, index):
        return ndarray(self._allocation, self._layout[index])

    def reshape(self, *shape):
        return ndarray(self._allocation, self._layout.reshape(*shape))

    def view(self, dtype=None):
        return ndarray(self._allocation, self._layout.view(dtype))

    def _values(self):
        self._machine.require_device(self._allocation)
        whole = self._machine.device.read(self._allocation.address, self._allocation.size)
        if not self.size:
            return np.empty(self.shape, self.dtype)
        return np.ndarray(self.shape, self.dtype, whole, self._offset, self.strides).copy()

    def _store(self, values):
        self._machine.require_device(self._allocation)
        assert self.flags.c_contiguous, "Cannot set to non-contiguous array"
        self._machine.device.write(self.data.ptr, values.tobytes())
        return self

    def _new(self, values):
        return self._machine.zeros(values.shape, values.dtype)._store(values)

    def get(self, stream=None, order="C", out=None, blocking=True):
        self._machine.wait("a copy to the host")
        return self._values()

    def set(self, arr, stream=None):
        self._machine.wait("a copy from the host")
        assert type(arr) is np.ndarray and (arr.shape, arr.dtype) == (self.shape, self.dtype)
        self._store(arr)

    def copy(self, order="C"):
        return self._new(self._values())

    def __setitem__(self, index, other):
        assert index is Ellipsis and other.shape == self.shape
        self._store(other._values().astype(self.dtype))

    def __eq__(self, number):
        return self._new(self._values() == number)
