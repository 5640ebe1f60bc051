"""Tables and figures from a store."""

import os
from pathlib import Path

from ..._files import replacing
from ..store import Store
from .data import cases_of, natural
from .tables import comma_separated, latex, markdown, tables_of


def report(folder: str | os.PathLike[str]) -> Path:
    """Writes index.html, tables.md, tables.tex, tables.csv and the figures into `folder`/report.

    Returns the page's path.
    """
    from ..._plots import colour
    from .figures import pictures_of
    from .page import page

    store = Store(folder)
    if not (cases := cases_of(store)):
        raise ValueError(f"{store.folder} holds no finished runs yet")
    names = sorted({name for case in cases for name in case.runs}, key=natural)
    shades = {name: colour(i) for i, name in enumerate(names)}
    tables, problems = tables_of(cases), [(case, pictures_of(case, shades)) for case in cases]
    files = {
        "index.html": page(store, tables, problems).encode(),
        "tables.md": markdown(tables).encode(),
        "tables.tex": latex(tables).encode(),
        "tables.csv": comma_separated(tables).encode(),
    }
    for number, (_, pictures) in enumerate(problems, 1):
        files |= {f"problem-{number}-{picture.kind}.png": picture.png for picture in pictures}
    target = store.folder / "report"
    target.mkdir(exist_ok=True)
    for name, content in files.items():
        with replacing(target / name) as file:
            file.write(content)
    for outdated in target.glob("problem-*-*.png"):
        if outdated.name not in files:
            outdated.unlink()
    return target / "index.html"
