import json
import subprocess
import sys
from pathlib import Path

import gpumoo

SOLVER = [sys.executable, "-S", Path(__file__).with_name("solver.py")]


def simulate(thickness, ribs, material):
    done = subprocess.run([*SOLVER, str(thickness), str(ribs), material], capture_output=True)
    if done.returncode:
        raise RuntimeError(done.stderr.decode().strip())
    return json.loads(done.stdout)  # mass, stiffness and stress


panel = gpumoo.Problem.named(
    simulate,
    variables={
        "thickness": (2.0, 12.0),
        "ribs": range(1, 7),
        "material": ["steel", "alu", "titanium"],
    },
    minimize=["mass"],
    maximize=["stiffness"],
    limits={"stress": (None, 250)},
    workers=2,
    timeout=60,
)
