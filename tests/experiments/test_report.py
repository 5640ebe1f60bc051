import html.parser
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

import gpumoo
from gpumoo._experiments import statistics

HOSTILE = r"=1+1 <script>a</script> $\input{x}$ 50% |"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    own = gpumoo.Problem(
        lambda X: X * [1, 5],
        [0, 0],
        1,
        constraints=lambda X: X[:, 1] - X[:, 0],
        maximize=[False, True],
        name=HOSTILE,
    )
    impossible = gpumoo.Problem(
        lambda X: X, [0, 0, 0], 1, 3, constraints=lambda X: X[:, 0] + 1, name="impossible"
    )
    study = {
        "problems": ["zdt1", own, impossible, {"name": "dtlz2", "n_obj": 10}],
        "algorithms": [{"name": "nsga2", "pop_size": [8, 24]}, "paes"],
        "seeds": 6,
        "evaluations": 240,
        "history": 5,
    }
    gpumoo.sweep(study, folder)
    assert gpumoo.report(folder) == folder / "report/index.html"
    return folder


def check_numbers(folder):
    table, stored = pd.read_csv(folder / "report/tables.csv"), gpumoo.load(folder)
    runs = stored.runs.to_pandas()
    samples = runs[runs.problem == "zdt1"].groupby("configuration").igd.apply(np.array)
    cells = table.query("metric == 'igd' and problem == 'zdt1'").set_index("algorithm")
    best = samples.map(np.median).idxmin()
    for name, values in samples.items():
        assert cells.loc[name, ["q1", "median", "q3"]].tolist() == pytest.approx(
            np.percentile(values, [25, 50, 75])
        )
        assert cells.best[name] == (name == best)
        assert name == best or cells.p_value[name] == pytest.approx(
            mannwhitneyu(values, samples[best]).pvalue
        )
    medians = runs.pivot_table("igd", "problem", "configuration", "median")
    assert cells.mean_rank.to_dict() == medians.rank(axis=1).mean().to_dict()

    # Without a true front, the reference point comes from all the problem's runs.
    fronts = stored.fronts.to_pandas().query("problem == @HOSTILE and violation == 0")
    everything = np.stack(fronts.F) * [1, -1]
    corner = everything.max(0) + 0.1 * np.ptp(everything, axis=0)
    volumes = [
        gpumoo.metrics.hypervolume(np.stack(f.F) * [1, -1], corner)
        for _, f in fronts.query("algorithm == 'paes'").groupby("seed")
    ]
    own = table.query("metric == 'hypervolume' and problem.str.contains('script')").set_index(
        "algorithm"
    )
    assert (
        own.loc["paes", "median"] == pytest.approx(np.median(volumes))
        and own.ref_point.nunique() == 1
    )
    assert set(own.problem) == {f"'{HOSTILE}"}


def check_page(folder):
    tags, texts = [], []
    parser = html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        texts.append,
    )
    parser.feed((folder / "report/index.html").read_text(encoding="utf-8"))
    assert "script" not in dict(tags) and HOSTILE in texts and "(approximate)" in "".join(texts)
    links = [a[key] for _, a in tags for key in ("src", "href") if key in a]
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert sum(tag == "img" for tag, _ in tags) == len(list(folder.glob("report/*.png"))) >= 10


def check_text_tables(folder):
    latex = (folder / "report/tables.tex").read_text(encoding="utf-8")
    assert r"\$\textbackslash{}input\{x\}\$ 50\%" in latex and r"\input" not in latex
    rows = [
        line
        for line in (folder / "report/tables.md").read_text(encoding="utf-8").splitlines()
        if line.startswith("|")
    ]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {5}


def test_the_report(folder):
    check_numbers(folder)
    check_page(folder)
    check_text_tables(folder)


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_quartiles_beside_failed_runs():
    assert statistics.quartiles(np.array([1, 2, 3, np.inf, np.inf])) == [2, 3, np.inf]
