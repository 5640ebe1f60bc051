"""Compiles C++ for the tests, once for as long as its inputs stay the same."""

import hashlib
import os
import subprocess
from pathlib import Path

from filelock import FileLock

HERE = Path(__file__).parent
BUILDS = HERE.parents[1] / "build" / "tests"
COMPILER = os.environ.get("CXX", "c++")
EXACT = ["-std=c++17", "-ffp-contract=off", "-fno-math-errno"]
SANITIZERS = {
    "address": [
        "-O0",
        "-g1",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ],
    "thread": ["-O1", "-g1", "-fsanitize=thread"],
}


def compile_once(source, flags, depends_on=""):
    """The path of the compiled file."""
    BUILDS.mkdir(parents=True, exist_ok=True)
    inputs = repr((COMPILER, source, flags, depends_on))
    target = BUILDS / hashlib.sha256(inputs.encode()).hexdigest()[:20]
    with FileLock(target.with_suffix(".lock")):
        if not target.exists():
            unit, partial = target.with_suffix(".cpp"), target.with_suffix(".partial")
            unit.write_text(source)
            subprocess.run([COMPILER, *EXACT, unit, *flags, "-o", partial], check=True)
            partial.rename(target)
    return target
