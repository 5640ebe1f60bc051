"""Builds and drives the emulator process."""

import hashlib
import os
import re
import struct
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

HERE = Path(__file__).parent
BUILDS = HERE.parents[1] / "build" / "tests"
COMPILER = os.environ.get("CXX", "c++")
EXACT = ["-std=c++17", "-ffp-contract=off", "-fno-math-errno"]
FLAVOURS = {
    "plain": ["-O2"],
    "address": [
        "-O1",
        "-g1",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ],
    "thread": ["-O1", "-g1", "-fsanitize=thread"],
}
ORDERS = ("ascending", "descending", "shuffled")
ALLOCATE, RELEASE, WRITE, READ, LAUNCH = range(5)


class DeviceFault(RuntimeError):
    """The emulator stopped; the message is what it or a sanitizer said."""


def compile_once(source, flags, depends_on=""):
    """The compiled file, which is kept for as long as its inputs stay the same."""
    BUILDS.mkdir(parents=True, exist_ok=True)
    target = (
        BUILDS
        / hashlib.sha256(repr((COMPILER, source, flags, depends_on)).encode()).hexdigest()[:20]
    )
    with FileLock(target.with_suffix(".lock")):
        if not target.exists():
            unit, partial = target.with_suffix(".cpp"), target.with_suffix(".partial")
            unit.write_text(source)
            subprocess.run([COMPILER, *EXACT, unit, *flags, "-o", partial], check=True)
            partial.rename(target)
    return target


def build(source, flavour):
    header = (HERE / "cuda.h").read_text()
    runtime = compile_once((HERE / "runtime.cpp").read_text(), ["-O2", "-c", f"-I{HERE}"], header)
    entries = "".join(
        f"REGISTER(gpumoo_{name})\n" for name in re.findall(r"^KERNEL\((\w+)\)", source, re.M)
    )
    return compile_once(
        header.replace("#pragma once", "") + source + entries, [*FLAVOURS[flavour], str(runtime)]
    )


class EmulatedDevice:
    def __init__(self, source, flavour):
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        options = {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"}
        # ThreadSanitizer cannot start under the wide address randomisation of newer kernels.
        prefix = ["setarch", "-R"] if flavour == "thread" and _can_fix_addresses() else []
        self.process = subprocess.Popen(
            [*prefix, build(source, flavour)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | options,
        )

    def _fault(self):
        self.process.wait()
        self.log.seek(0)
        return DeviceFault(f"exit status {self.process.returncode}\n{self.log.read().decode()}")

    def _send(self, *numbers, data=b"", answer=0):
        try:
            self.process.stdin.write(struct.pack(f"={len(numbers)}Q", *numbers) + data)
            if not answer:
                return None
            self.process.stdin.flush()
        except BrokenPipeError:
            raise self._fault() from None
        received = self.process.stdout.read(answer)
        if len(received) < answer:
            raise self._fault()
        return received

    def allocate(self, size):
        return struct.unpack("=Q", self._send(ALLOCATE, 0, size, answer=8))[0]

    def release(self, address):
        self._send(RELEASE, address, 0)

    def write(self, address, data):
        self._send(WRITE, address, len(data), data=data)

    def read(self, address, size):
        return self._send(READ, address, size, answer=size) or b""

    def launch(self, name, blocks, threads, shared_bytes, order, parameters):
        """Like a real launch, it does not wait, so a fault shows at a later call."""
        self._send(LAUNCH, len(name), data=name.encode())
        shape = blocks, threads, shared_bytes, ORDERS.index(order)
        self._send(*shape, len(parameters), *map(len, parameters), data=b"".join(parameters))

    def close(self):
        self.process.kill()
        self.process.communicate()
        self.log.close()


def _can_fix_addresses():
    return subprocess.run(["setarch", "-R", "true"], capture_output=True).returncode == 0
