"""Executes PTX, a warp at a time. The C++ beside this file does the work."""

import ctypes
import functools
from pathlib import Path

import numpy as np

from ..building import compile_once

HERE = Path(__file__).parent
WATCHDOG = 2**30  # instructions of one warp; a faulty kernel may never end

_NUMBERS = "flow weight float64_weight guard guard_negated space offset alignment target"
#: `Instruction` in warp.h.
INSTRUCTION = np.dtype(
    [("handler", "u8"), *((name, "i4") for name in _NUMBERS.split()), ("operands", "i4", 6)],
    align=True,
)


class KernelFault(Exception):
    """A kernel did what CUDA does not allow."""


@functools.cache
def library():
    flags = ["-std=c++20", "-O2", "-ftree-vectorize", "-shared", "-fPIC", f"-I{HERE}"]
    flags += ["-mavx2"] * ("avx2" in Path("/proc/cpuinfo").read_text())
    headers = [file.read_text() for file in sorted(HERE.glob("*.h"))]
    loaded = ctypes.CDLL(compile_once((HERE / "launch.cpp").read_text(), flags, headers))
    loaded.handler_named.restype = loaded.allocate.restype = ctypes.c_void_p
    loaded.allocate.argtypes = ctypes.c_uint64, ctypes.c_int
    loaded.release.argtypes = loaded.run.argtypes = (ctypes.c_void_p,)
    loaded.run.restype = ctypes.c_char_p
    return loaded


@functools.cache
def handler(name):
    """None if the device does not know the instruction."""
    return library().handler_named(name.encode())


def run(kernel, launch):
    """Returns the warp instructions, and the float64 ones."""
    parameters = np.zeros(kernel.parameter_bytes // 16 + 1, np.longdouble)  # for its alignment
    for (offset, size), value in zip(kernel.parameters, launch.parameters):
        ctypes.memmove(parameters.ctypes.data + offset, value, size)
    # `Launch` in launch.cpp.
    pointers = [array.ctypes.data for array in (kernel.program, kernel.constants, parameters)]
    sizes = kernel.parameter_bytes, kernel.registers, kernel.shared_bytes + launch.shared_bytes
    shape = kernel.frame_bytes, launch.blocks, launch.threads, launch.device
    record = np.array([*pointers, *sizes, *shape, WATCHDOG, 0, 0, 0], np.uint64)
    fault = library().run(record.ctypes.data)
    instructions, float64, position = record[-3:].tolist()
    if fault:
        raise KernelFault(f"{fault.decode()}, in {kernel.name} at `{kernel.lines[position]}`")
    return instructions, float64
