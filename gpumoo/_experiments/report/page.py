"""The report as one HTML page, without scripts or outside files."""

import base64
from html import escape
from pathlib import Path

from ..scoring import METRICS, point_text
from ..store import Store
from .data import Case
from .figures import Picture
from .tables import LEGEND, Cell, Table, grid, notes


def _cell(cell: Cell) -> str:
    median, spread = cell.texts
    test = "" if cell.p_holm is None else f"; p = {cell.p_holm:.2g} against the best"
    value = f"<b>{median}</b>" if cell.best else median
    mark = "&dagger;" if cell.significant else ""
    content = f"{value} <small>{spread}</small><sup>{mark}</sup>"
    return f'<span title="{cell.runs} runs{test}">{content}</span>'


def _table(table: Table) -> str:
    header, *lines = grid(table, lambda text: escape(text).replace("(", "<wbr>("), _cell)
    rows = [
        f'<tr><th scope="row">{first}</th>{"".join(f"<td>{c}</td>" for c in rest)}</tr>'
        for first, *rest in lines
    ]
    footer = f"<tfoot>{rows.pop()}</tfoot>" if table.ranks else ""
    return (
        f'<section id="{table.metric}"><h3>{escape(table.title)}</h3><div class="scroll"><table>'
        f"<thead><tr>{''.join(f'<th>{name}</th>' for name in header)}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody>{footer}</table></div><p>{escape(notes(table))}</p></section>"
    )


def _problem(number: int, case: Case, pictures: list[Picture]) -> str:
    rows = [row for runs in case.runs.values() for row in runs]
    seeds = sorted({len(runs) for runs in case.runs.values()})
    facts = [
        f"{len(case.scorer.signs)} objectives",
        case.budget,
        f"{seeds[0]}{f' to {seeds[-1]}' * (len(seeds) > 1)} seeds",
        f"hypervolume's reference point {point_text(case.scorer.ref_point)}",
    ]
    if infeasible := sum(not row["feasible"] for row in rows):
        facts.append(f"{infeasible:,} runs found nothing feasible")
    if failures := sum(row["failures"] for row in rows):
        facts.append(f"{failures:,} evaluations failed")
    figures = "".join(
        f'<figure><img alt="{escape(caption)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
        for _, caption, png in pictures
    )
    heading = f"<h3>{escape(case.title)}</h3><p>{escape('; '.join(facts))}.</p>"
    return f'<section id="problem-{number}">{heading}{figures}</section>'


def page(store: Store, tables: list[Table], problems: list[tuple[Case, list[Picture]]]) -> str:
    def listed(column: str) -> str:
        return ", ".join(sorted(store.runs[column].unique().to_pylist()))

    title = escape(store.folder.resolve().name)
    summary = (
        f"{len(store.runs):,} runs; problems: {len(problems)}; algorithms and settings: "
        f"{len(store.runs['configuration'].unique())}. "
        f"Run by gpumoo {listed('gpumoo_version')} on {listed('backend')}."
    )
    metric_links = "".join(f'<a href="#{t.metric}">{escape(METRICS[t.metric])}</a>' for t in tables)
    problem_links = "".join(
        f'<a href="#problem-{i}">{escape(c.title)}</a>' for i, (c, _) in enumerate(problems, 1)
    )
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}: gpumoo report</title>",
        f"<style>{Path(__file__).with_name('page.css').read_text()}</style></head><body>",
        f"<h1>{title}</h1><p>{escape(summary)}</p><nav>{metric_links}</nav><nav>{problem_links}</nav>",
        f"<h2>Metrics</h2><p>{escape(LEGEND)}</p>",
        *map(_table, tables),
        "<h2>Problems</h2>",
        *(_problem(i, *problem) for i, problem in enumerate(problems, 1)),
        "</body></html>\n",
    ]
    return "\n".join(parts)
