"""An engine for the test device that runs gpumoo's launches from the kernels' source, compiled for
the host under a sanitizer. It sees what PTX cannot show: races within a block, and undefined C++.
"""

import contextlib
import ctypes
import os
import re
import struct
import subprocess
import tempfile
from pathlib import Path

from .. import interpreter
from ..building import SANITIZERS, compile_once

HERE = Path(__file__).parent
ORDERS = ("ascending", "descending", "shuffled")


def _build(source, sanitizer):
    header = (HERE / "cuda.h").read_text()
    runtime = compile_once((HERE / "runtime.cpp").read_text(), ["-O2", "-c", f"-I{HERE}"], header)
    names = re.findall(r"^KERNEL\((\w+)\)", source, re.M)
    entries = "".join(f"REGISTER(gpumoo_{name})\n" for name in names)
    unit = header.replace("#pragma once", "") + source + entries
    return compile_once(unit, [*SANITIZERS[sanitizer], str(runtime)]), names


def _numbers(*values):
    return struct.pack(f"={len(values)}Q", *values)


def _without_address_randomisation():
    """ThreadSanitizer cannot start under the wide randomisation of newer kernels."""
    prefix = ["setarch", "-R"]
    return prefix * (subprocess.run([*prefix, "true"], capture_output=True).returncode == 0)


@contextlib.contextmanager
def sanitized(machine, source, sanitizer, order="shuffled"):
    """Within it, the machine runs the kernels of `source` under the sanitizer."""
    program, names = _build(source, sanitizer)
    command = [*_without_address_randomisation(), program]
    options = {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": os.environ | options}

    def engine(kernel, launch):
        _, scratch_bytes = struct.unpack_from("=Qq", launch.parameters[0].ljust(16))
        is_generated = launch.name == "gpumoo_evaluate_formula" and not scratch_bytes
        if is_generated or launch.name.removeprefix("gpumoo_") not in names:
            return interpreter.run(kernel, launch)
        parameters = b"".join(launch.parameters)
        held = {machine.owner(word) for (word,) in struct.iter_unpack("=Q", parameters)} - {None}
        shape = launch.blocks, launch.threads, launch.shared_bytes, ORDERS.index(order)
        message = [_numbers(len(launch.name)), launch.name.encode(), _numbers(*shape)]
        message += [_numbers(len(launch.parameters), *map(len, launch.parameters)), parameters]
        message += [
            _numbers(len(held)),
            *(_numbers(*a[:2]) + ctypes.string_at(*a[:2]) for a in held),
        ]
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(b"".join(message))
            process.stdin.flush()
        for address, size, _ in held:
            if len(data := process.stdout.read(size)) < size:
                process.wait()
                log.seek(0)
                raise interpreter.KernelFault(f"status {process.returncode}\n{log.read().decode()}")
            ctypes.memmove(address, data, size)
        return 0, 0

    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stderr=log, **pipes) as process:
        machine.engine = engine
        try:
            yield
            machine.drain()
        finally:
            machine.engine = interpreter.run
            process.kill()
