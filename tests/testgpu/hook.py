"""Puts the calls of api.py under the real CuPy, on x86-64 Linux.

CuPy opens the driver as libcuda.so.1, so a library of that name is loaded first. The runtime is
linked into CuPy statically, so its functions are overwritten with jumps.
"""

import atexit
import ctypes
import gc
import inspect
import mmap
import os
import struct
import subprocess
import sys
import threading
import traceback
from pathlib import Path

from .api import Api
from .building import BUILDS, compile_once
from .interpreter import KernelFault
from .machine import LAUNCH_FAILURE, CudaError

_RETURN_ZERO = b"\x31\xc0\xc3"
_callbacks = []


def _overwrite(address, code):
    page = ctypes.c_void_p(address - address % mmap.PAGESIZE)
    ctypes.CDLL(None).mprotect(
        page, 2 * mmap.PAGESIZE, mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    )
    ctypes.memmove(address, code, len(code))


def _jump_to(callback):
    return (
        b"\x49\xbb"
        + struct.pack("Q", ctypes.cast(callback, ctypes.c_void_p).value)
        + b"\x41\xff\xe3"
    )


def _as_callback(method, machine, lock):
    def call(*arguments):
        with lock:
            collecting = gc.isenabled()
            gc.disable()  # or an array could be freed in the middle of another call
            try:
                method(*arguments)
            except CudaError as error:
                return error.args[0]
            except BaseException as error:
                fault = str(error) if isinstance(error, KernelFault) else traceback.format_exc()
                machine.faults.append(fault)
                print(f"test device: {fault}", file=sys.stderr)
                return LAUNCH_FAILURE
            finally:
                if collecting:
                    gc.enable()
        return 0

    words = [ctypes.c_uint64] * len(inspect.signature(method).parameters)
    _callbacks.append(ctypes.CFUNCTYPE(ctypes.c_int, *words)(call))
    return _callbacks[-1]


def _driver_functions(names):
    source = "".join(f'extern "C" void {name}() {{ asm(".skip 16"); }}\n' for name in names)
    library = compile_once(source, ["-shared", "-fPIC", "-Wl,-soname,libcuda.so.1"])
    loaded = ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
    return {name: ctypes.cast(loaded[name], ctypes.c_void_p).value for name in names}


def _runtime_functions(names):
    from cupy_backends.cuda.api import runtime

    maps = Path("/proc/self/maps").read_text().splitlines()
    file = os.path.realpath(runtime.__file__)
    base = min(int(line.split("-")[0], 16) for line in maps if line.endswith(file))
    listing = subprocess.check_output(["nm", "--defined-only", file], text=True)
    offsets = {name: offset for offset, _, name in map(str.split, listing.splitlines())}
    return {name: base + int(offsets[name], 16) for name in names}


def attach(machine):
    if "cupy" in sys.modules:
        raise RuntimeError("the test device must be installed before CuPy is imported")
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    os.environ["CUPY_ACCELERATORS"] = ""  # CUB has a runtime of its own
    os.environ.setdefault("CUPY_CACHE_DIR", str(BUILDS / "cupy"))
    api, lock = Api(machine), threading.RLock()
    names = [name for name in vars(Api) if name.startswith("cu")]
    addresses = _driver_functions([name for name in names if not name.startswith("cuda")])
    addresses |= _runtime_functions([name for name in names if name.startswith("cuda")])
    for name, address in addresses.items():
        _overwrite(address, _jump_to(_as_callback(getattr(api, name), machine, lock)))
    # CuPy frees what it holds while Python is taking itself apart.
    atexit.register(lambda: [_overwrite(address, _RETURN_ZERO) for address in addresses.values()])
