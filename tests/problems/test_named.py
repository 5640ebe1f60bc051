import os
import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from oracles import bits, brute_rank

import gpumoo

pytestmark = pytest.mark.filterwarnings("ignore::gpumoo.GpumooWarning", "ignore:.*fork")
VARIABLES = {"thickness": (2.0, 12.0), "ribs": range(2, 13, 2), "material": ["steel", "alu"]}
SMALL = gpumoo.NSGA2(pop_size=10)


def panel(thickness, ribs, material):
    density, modulus = {"steel": (7.8, 210), "alu": (2.7, 70)}[material]
    mass, stiffness = density * (thickness + ribs / 4), modulus * thickness * ribs
    return {"mass": mass, "stiffness": stiffness, "stress": 900 / thickness, "note": material[0]}


def named(fn=panel, **options):
    given = {"minimize": ["mass"], "maximize": ["stiffness"], "limits": {"stress": (80, 250)}}
    return gpumoo.Problem.named(fn, **{"variables": VARIABLES} | given | options)


def test_one_call_a_design_and_names_everywhere():
    calls = []
    problem = named(lambda **design: calls.append(design) or panel(**design))
    result = gpumoo.minimize(problem, SMALL, evaluations=200)
    assert len(calls) == 200 and {tuple(map(type, d.values())) for d in calls} == {
        (float, int, str)
    }
    rows = result.table().to_pylist()
    assert list(rows[0]) == ["seed", *VARIABLES, "mass", "stiffness", "stress", "note", "violation"]
    for row in [*rows, result.front().pick(), *result.evaluations.table().to_pylist()]:
        assert panel(*map(row.get, VARIABLES)).items() <= row.items()
    assert all(80 <= row["stress"] <= 250 for row in rows)
    everything = result.evaluations
    is_best = brute_rank(everything.F * [1, -1], everything.violation) == 0
    assert {*map(tuple, everything.front().F)} == {*map(tuple, everything.F[is_best])}
    assert f"{len(rows)} points of 3 variables" in repr(result.front()) and "mass" in repr(
        result.front()
    )
    (again,) = gpumoo.minimize(problem, SMALL, generations=1, start=rows[:3])
    assert (again.population.X[:3] == result[0].X[:3]).all()


def test_pick_takes_the_least_worst_weighted_regret():
    F = np.array([[0, 100], [2, 30], [5, 20], [10, 0], [9, 90]], float)
    points = gpumoo.Solutions(np.arange(5.0)[:, None], F, np.zeros(5))
    assert points.pick() == {"x1": 1, "f1": 2, "f2": 30}
    assert [points.pick(w)["x1"] for w in ([1, 0], [0, 1], {"f2": 2})] == [0, 3, 2]
    for weights in ([1], [0, 0], [-1, 1], {"f3": 1}):
        with pytest.raises(ValueError, match=r"weights must|unknown objective"):
            points.pick(weights)
    front = gpumoo.minimize(named(), SMALL, generations=5).front()
    assert front.pick({"mass": 0})["stiffness"] == front.F[:, 1].max()


def troubled(thickness, ribs, material):
    if ribs == 2:
        raise OverflowError("no mesh")
    if ribs == 4:
        return None
    if ribs == 6:
        return panel(thickness, ribs, material) | {"mass": np.nan}
    return sys.exit(3) if ribs == 8 else panel(thickness, ribs, material)


@pytest.mark.parametrize("how", ["workers", ThreadPoolExecutor, ProcessPoolExecutor])
def test_failures_keep_their_reasons_however_the_calls_are_made(how):
    with pytest.warns(gpumoo.GpumooWarning, match="evaluations failed.*most often"):
        alone = gpumoo.minimize(named(troubled), SMALL, seeds=3, generations=3)
    table = alone.evaluations.table().to_pandas().fillna({"failure": ""})
    assert dict(zip(table.ribs, table.failure)) == {
        2: "OverflowError: no mesh",
        4: "returned None, not a dict",
        6: "returned NaN or None for mass",
        8: "SystemExit: 3",
        10: "",
        12: "",
    }
    with (ThreadPoolExecutor if how == "workers" else how)(2) as pool:
        problem = named(troubled, **({"workers": 3} if how == "workers" else {"executor": pool}))
        together = gpumoo.minimize(problem, SMALL, seeds=3, generations=3)
    assert bits(together) == bits(alone)
    assert together.evaluations.table().to_pandas().equals(alone.evaluations.table().to_pandas())


def is_gone(pid):
    deadline = time.monotonic() + 20
    while psutil.pid_exists(pid) and time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return not psutil.pid_exists(pid)


def test_a_hung_call_is_stopped_with_its_programs_and_a_dead_worker_is_replaced(tmp_path):
    def fragile(thickness, ribs, material):
        if ribs == 2:
            program = subprocess.Popen(["sleep", "600"])
            (tmp_path / "pids").write_text(f"{os.getpid()} {program.pid}")
            program.wait()
        if ribs == 4:
            os.kill(os.getpid(), signal.SIGKILL)
        return os._exit(7) if ribs == 6 else panel(thickness, ribs, material)

    start = [{"thickness": 5, "ribs": ribs, "material": "alu"} for ribs in (2, 4, 6, 8, 10)]
    problem, before = named(fragile, workers=2, timeout=1.5), psutil.Process().children()
    result = gpumoo.minimize(problem, gpumoo.NSGA2(pop_size=5), start=start, generations=1)
    assert result.evaluations.failures == (
        "timeout: stopped after 1.5 s",
        "the worker died of SIGKILL",
        "the worker died with status 7",
        None,
        None,
    )
    assert all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split())
    assert set(psutil.Process().children()) <= set(before)


def test_workers_are_at_work_together_and_end_with_their_parent(tmp_path):
    code = f"""if True:
        import gpumoo, os, pathlib, time
        def hang(x):
            pathlib.Path({str(tmp_path)!r}, str(os.getpid())).touch()
            time.sleep(600)
        gpumoo.minimize(gpumoo.Problem.named(hang, {{"x": (0, 1)}}, "y", workers=3))"""
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        while parent.poll() is None and len(list(tmp_path.iterdir())) < 3:
            time.sleep(0.02)
        parent.kill()
    assert [is_gone(int(file.name)) for file in tmp_path.iterdir()] == [True] * 3


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("algorithm", ["nsga2", "paes"])
def test_a_typo_stops_the_run_with_its_traceback(tmp_path, workers, algorithm):
    def mistyped(thickness, ribs, material):
        with open(tmp_path / "calls", "a") as calls:
            calls.write(".")
        return {"mass": thikness}  # noqa: F821

    with pytest.raises(NameError) as caught:
        gpumoo.minimize(named(mistyped, workers=workers), algorithm, journal=tmp_path / "j")
    assert '"mass": thikness' in "".join(traceback.format_exception(caught.value))
    assert len((tmp_path / "calls").read_text()) <= 22 and not (tmp_path / "j").read_bytes()
    with pytest.raises(RuntimeError, match="returned no 'weight'"):
        gpumoo.minimize(named(minimize="weight", workers=workers), algorithm)


def test_repair_by_name():
    problem = named(repair=lambda thickness, ribs, material: {"thickness": round(thickness)})
    X = gpumoo.minimize(problem, SMALL, generations=3).evaluations.X
    assert (X[:, 0] % 1 == 0).all() and len(set(X[:, 0])) > 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": {"a": ("x", "y")}}, "a list holds choices"),
        ({"variables": {"a": (2, 1)}}, "lower bound first"),
        ({"variables": {"a": range(0)}}, "no values"),
        ({"variables": {"a": ["x", "x"]}}, "must differ"),
        ({"variables": {"a": {1, 2}}}, "a range or a list"),
        ({"variables": {"seed": range(3)}}, "another name"),
        ({"minimize": "stiffness"}, "named twice"),
        ({"minimize": [], "maximize": []}, "name the objectives"),
        ({"limits": {"stress": 250}}, "lower, upper"),
        ({"limits": {"stress": (9, 1)}}, "lower first"),
        ({"workers": 0}, "workers must be between"),
        ({"timeout": 1, "executor": ThreadPoolExecutor()}, "cannot stop a call"),
    ],
)
def test_a_wrong_declaration_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        named(**options)


def test_names_reach_the_command_line_the_store_and_the_report(cli):
    Path("panel.py").write_text(
        "import gpumoo\n"
        "def panel(t, metal): return {'mass': t * len(metal), 'stiffness': t, 'memo': '=1+1'}\n"
        "def typo(t): return tt\n"
        "variables = {'t': (1, 2), 'metal': ['alu', 'steel']}\n"
        "problem = gpumoo.Problem.named(panel, variables, 'mass', 'stiffness')\n"
        "broken = gpumoo.Problem.named(typo, {'t': (1, 2)}, 'mass')"
    )
    command = (
        "run",
        "nsga2",
        "panel.py:problem",
        "--evaluations",
        300,
        "--out",
        "out",
        "--csv",
        "best.csv",
    )
    status, shown, _ = cli(*command)
    best = pd.read_csv("best.csv")
    assert status == 0 and "stiffness" in shown and " alu " in shown and "1 run of 300" in shown
    assert list(best) == ["t", "metal", "mass", "stiffness", "memo", "violation"] and set(
        best.memo
    ) == {"'=1+1"}
    assert cli(*command)[0] == 0 and pd.read_csv("best.csv").equals(best)
    fronts = gpumoo.load("out").fronts.to_pandas()
    assert fronts.mass.tolist() == pytest.approx(fronts.t * fronts.metal.str.len())
    assert "variables: t, metal" in gpumoo.report("out").read_text()
    status, _, said = cli("run", "nsga2", "panel.py:broken")
    assert status == 1 and "return tt" in said and "NameError" in said.splitlines()[-1]
