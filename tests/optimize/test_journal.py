import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import bits
from pymoo.problems import get_problem

import gpumoo

SMALL = gpumoo.NSGA2(pop_size=8)
CALLS = []


def rod(width, metal):
    CALLS.append((width, metal))
    if width > 1.9:
        raise ValueError("too wide")
    return {"mass": width * {"steel": 7.8, "alu": 2.7}[metal], "area": width**2}


def rods(fn=rod, upper=2, **options):
    variables = {"width": (1, upper), "metal": ["steel", "alu"]}
    return gpumoo.Problem.named(fn, variables, "mass", "area", **{"name": "rod"} | options)


def counted(X):
    CALLS.extend(map(tuple, np.atleast_2d(X)))
    return np.where(X[..., :1] > 3.5, np.nan, X * [1, -1])


def in_box(**options):
    return gpumoo.Problem(counted, [0, 0], 4, 2, lambda X: X[..., 1] - 3, [False, True], **options)


pytestmark = pytest.mark.filterwarnings("ignore:.*ranked last")


@pytest.mark.parametrize(
    "problem",
    [
        rods(),
        in_box(),
        in_box(vectorized=False),
        in_box(vectorized=False, executor=ThreadPoolExecutor(2)),
    ],
)
@pytest.mark.filterwarnings("error:.*changed since")
def test_no_design_is_evaluated_twice_and_the_result_is_the_same(problem, tmp_path):
    def run(generations, **options):
        return gpumoo.minimize(problem, SMALL, seeds=2, generations=generations, **options)

    wanted, path = bits(run(9)), tmp_path / "journal.jsonl"
    CALLS.clear()
    run(4, journal=path)
    result = run(9, journal=path)
    table = pd.read_json(path, lines=True, precise_float=True)
    assert bits(result) == wanted and len(CALLS) == len(set(CALLS)) == len(table) < 144
    assert table.failure.notna().sum() == sum(map(bool, result.evaluations.failures)) > 0
    assert {*zip(table.iloc[:, 1], table.iloc[:, 2])} == set(CALLS)


def test_a_pymoo_problem(tmp_path):
    wanted = bits(gpumoo.minimize(get_problem("osy"), generations=3))
    for _ in range(2):
        assert (
            bits(gpumoo.minimize(get_problem("osy"), generations=3, journal=tmp_path / "j"))
            == wanted
        )


def test_a_record_torn_anywhere_is_tolerated(tmp_path):
    path = tmp_path / "journal"
    wanted, whole = (
        bits(gpumoo.minimize(rods(), SMALL, generations=1, journal=path)),
        path.read_bytes(),
    )
    for end in [*range(0, len(whole), 37), whole.index(b"\n"), len(whole) - 1]:
        path.write_bytes(whole[:end])
        assert bits(gpumoo.minimize(rods(), SMALL, generations=1, journal=path)) == wanted
        assert len(pd.read_json(path, lines=True)) == 8
    for line_end in (b"\r", b"\r\n"):
        path.write_bytes(whole.replace(b"\n", line_end))
        before = len(CALLS)
        assert bits(gpumoo.minimize(rods(), SMALL, generations=1, journal=path)) == wanted
        assert len(CALLS) == before


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (rods(upper=3), "variables"),
        (rods(name="beam"), "name = rod, not beam"),
        (rods(limits={"area": (2, None)}), "limits"),
        (rods(lambda width, metal: {"mass": width, "area": width}), "now gives other values"),
        (in_box(), "another problem"),
    ],
)
def test_the_journal_of_another_problem_is_refused_and_kept(tmp_path, other, message):
    gpumoo.minimize(rods(), SMALL, generations=1, journal=tmp_path / "j")
    before = (tmp_path / "j").read_bytes()
    with pytest.raises(ValueError, match=message):
        gpumoo.minimize(other, SMALL, generations=1, journal=tmp_path / "j")
    assert (tmp_path / "j").read_bytes() == before


def test_edited_code_that_gives_the_same_values_goes_on_with_a_warning(tmp_path):
    gpumoo.minimize(rods(), SMALL, generations=1, journal=tmp_path / "j")
    with pytest.warns(gpumoo.GpumooWarning, match="changed since"):
        gpumoo.minimize(
            rods(lambda **design: rod(**design)), SMALL, generations=2, journal=tmp_path / "j"
        )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _: "my notes", "not a gpumoo journal"),
        (lambda _: '{"a": 1}\n', "not a gpumoo journal"),
        (lambda text: text.replace('journal": 1', 'journal": 9'), "version 9, newer"),
        (lambda text: text.replace("}\n", "}\nnoise\n", 1), "line 2 is damaged"),
        (lambda text: text.replace('"metal": "alu"', '"metal": "tin"'), "is damaged .*'tin'"),
    ],
)
def test_other_files_are_refused_and_kept(tmp_path, spoil, message):
    gpumoo.minimize(rods(), SMALL, generations=1, journal=(path := tmp_path / "j"))
    path.write_text(text := spoil(path.read_text()))
    with pytest.raises(ValueError, match=message):
        gpumoo.minimize(rods(), SMALL, generations=1, journal=path)
    assert path.read_text() == text


SLOW = """\
import time, gpumoo
def slow(x, n):
    with open("calls", "a") as calls:
        calls.write(f"{x!r} {n}\\n")
    time.sleep(0.01)
    return {"a": x + n, "b": (1 - x) / n}
problem = gpumoo.Problem.named(slow, {"x": (0, 1), "n": range(1, 4)}, ["a", "b"], workers=2)
"""


def test_a_killed_command_resumes_and_pays_only_for_calls_in_flight(cli):
    Path("slow.py").write_text(SLOW)
    calls, job = (
        Path("calls"),
        "run nsga2 slow.py:problem --set pop_size=10 --evaluations 200 --json",
    )
    calls.touch()
    for made in (5, 47, 93):
        with subprocess.Popen(
            [sys.executable, "-m", "gpumoo", *job.split(), "--journal", "j"]
        ) as run:
            while run.poll() is None and len(calls.read_text().splitlines()) < made:
                time.sleep(0.002)
            run.kill()
        assert run.returncode < 0
    resumed = json.loads(cli(*job.split(), "--journal", "j")[1])
    paid = calls.read_text().splitlines()
    assert len(paid) - len(set(paid)) <= 3 * 2 and len(set(paid)) == len(
        pd.read_json("j", lines=True)
    )
    assert resumed["designs"] == json.loads(cli(*job.split())[1])["designs"]


@pytest.mark.filterwarnings("ignore:.*changed since")
def test_a_journal_of_format_version_1_opens(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "stored/journal-1.jsonl", tmp_path)
    stored = pd.read_json(path, lines=True, precise_float=True)
    table = gpumoo.minimize(rods(), SMALL, generations=1, journal=path).evaluations.table()
    assert len(stored) > 20 and set(stored.width) <= set(table["width"].to_pylist())
