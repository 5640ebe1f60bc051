"""What the benchmarks share: timing rivals in turn, and saying on what."""

import contextlib
import os
import platform
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

import gpumoo
from gpumoo._backends import get_backend


@contextlib.contextmanager
def threads(count):
    before = os.environ.get("GPUMOO_THREADS", "")
    os.environ["GPUMOO_THREADS"] = str(count)
    try:
        yield
    finally:
        os.environ["GPUMOO_THREADS"] = before


def on_threads(count, function):
    def call():
        with threads(count):
            return function()

    return call


def race(*rivals, rounds=5, seconds=6.0):
    """Each rival's best time and last answer. They take turns, so all meet the same noise."""
    best, answers = [float("inf")] * len(rivals), [None] * len(rivals)
    spent = [0.0] * len(rivals)
    for _ in range(rounds):
        for i, rival in enumerate(rivals):
            if spent[i] < seconds:
                began = time.perf_counter()
                answers[i] = rival()
                took = time.perf_counter() - began
                best[i], spent[i] = min(best[i], took), spent[i] + took
    return best, answers


def require(condition, what):
    if not condition:
        raise SystemExit(f"wrong answer: {what}")


def table(header, rows):
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def setting(*peers):
    info = Path("/proc/cpuinfo")
    names = (
        [x.split(":")[1].strip() for x in info.read_text().splitlines() if "model name" in x]
        if info.exists()
        else []
    )
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", *peers))
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{get_backend('cpu').instruction_set}; {platform.system()}, "
        f"Python {platform.python_version()}; "
        f"gpumoo {gpumoo.__version__}, {versions}."
    )


def zdt1_in_numpy(X):
    g = 1 + 9 * X[:, 1:].mean(1)
    return np.column_stack([X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))])
