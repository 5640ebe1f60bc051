import re
from pathlib import Path

import pytest
from oracles import in_new_process

import gpumoo
from gpumoo._experiments.study import read_study

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(name, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", PAGES[name].read_text(encoding="utf-8"), re.M | re.S
    )


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_the_examples_run(name, tmp_path):
    assert in_new_process(
        "\n".join([*blocks(name, "python"), "print('done')"]), cwd=tmp_path
    ).endswith("done\n")


def test_the_example_study_is_valid(tmp_path):
    (tmp_path / "study.toml").write_text(blocks("studies.md", "toml")[0])
    assert len(read_study(tmp_path / "study.toml").algorithms) == 3


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    prose = re.sub(r"```.*?```", "", PAGES[name].read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\(([^)#]+)", prose)
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_every_public_name_has_a_docstring():
    assert [name for name in gpumoo.__all__ if not getattr(gpumoo, name).__doc__] == []
