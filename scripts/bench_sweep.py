"""A sweep's memory, what metrics and storage add to its time, and sorting a large CSV file."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import moocore
import numpy as np
import pyarrow.csv
from measuring import figure, require, table

import gpumoo


def in_new_process(code, stdout=None):
    """Seconds, start-up included, and peak memory in MB."""
    report = "sys.stderr.write(open('/proc/self/status').read())"
    environment = os.environ | {"GPUMOO_BACKEND": "cpu", "GPUMOO_THREADS": "2"}
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", f"import sys, gpumoo; {code}; {report}"],
        env=environment,
        stdout=stdout,
        stderr=subprocess.PIPE,
        check=True,
    )
    return time.perf_counter() - began, int(
        re.search(rb"VmHWM:\s*(\d+)", done.stderr)[1]
    ) * 1024 / 1e6


def sweeps():
    rows = []
    for runs in (1000, 3000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            study = {"problems": ["zdt1"], "algorithms": ["nsga2"], "seeds": runs}
            seconds, memory = in_new_process(f"gpumoo.sweep({study}, {folder!r})")
            stored = gpumoo.load(folder).runs
            require(len(stored) == runs and np.median(stored["igd"]) < 0.0055, "the stored runs")
        alone, _ = in_new_process(f"gpumoo.minimize('zdt1', seeds={runs})")
        rows.append(
            [
                f"{runs:,}",
                figure(alone),
                figure(seconds),
                f"{seconds / alone - 1:.0%}",
                figure(memory),
            ]
        )
    return table(["runs", "minimize alone, s", "sweep, s", "added", "sweep's peak, MB"], rows)


def csv_file():
    F = np.random.default_rng(0).random((1_000_000, 3)).round(8)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.csv"), Path(folder, "out.csv")
        names = [f"design {i}" for i in range(len(F))]
        pyarrow.csv.write_csv(
            pyarrow.table({"name": names, "a": F[:, 0], "b": F[:, 1], "c": F[:, 2]}), source
        )
        with target.open("wb") as output:
            seconds, memory = in_new_process(
                f"from gpumoo._cli import main; main(['sort', {str(source)!r}])", output
            )
        require(
            np.array_equal(pyarrow.csv.read_csv(target)["rank"], moocore.pareto_rank(F)),
            "the CSV's ranks",
        )
    return table(
        ["gpumoo sort", "seconds", "peak, MB"],
        [["1,000,000 rows, a name and 3 objectives", figure(seconds), figure(memory)]],
    )


def start_up():
    commands = {
        "import numpy": ["-c", "import numpy"],
        "import numpy, gpumoo": ["-c", "import numpy, gpumoo"],
        "from gpumoo import rank": ["-c", "from gpumoo import rank"],
        "gpumoo --help": ["-m", "gpumoo", "--help"],
    }
    best = dict.fromkeys(commands, float("inf"))
    for _ in range(15):
        for name, arguments in commands.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
            best[name] = min(best[name], time.perf_counter() - began)
    rows = [
        [f"`{name}`", f"{1e3 * t:.0f}", f"{1e3 * (t - best['import numpy']):.0f}"]
        for name, t in best.items()
    ]
    return table(["new process", "ms", "beyond numpy, ms"], rows)


if __name__ == "__main__":
    print(sweeps(), csv_file(), start_up(), sep="\n\n")
