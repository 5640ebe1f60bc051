"""One table for each metric, and its Markdown, LaTeX and CSV forms."""

import csv
import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._text import for_latex, for_markdown, for_spreadsheet
from ..scoring import METRICS, point_text
from ..statistics import SIGNIFICANCE, holm, mean_ranks, quartiles, rank_sum
from .data import Case, costs, natural

LEGEND = (
    "Median (interquartile range) over seeds. The best median of a row is bold. A dagger marks a "
    "result that differs significantly from it: two-sided rank-sum test, Holm's correction within "
    f"the row, level {SIGNIFICANCE}. A run with no feasible point counts as the worst."
)


def _rounded(value: float, digits: int) -> str:
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if 10 <= abs(value) < 1e6 and "e" in text else text


class Cell(NamedTuple):
    runs: int
    low: float
    median: float
    high: float
    best: bool
    p_value: float | None  # against the best
    p_holm: float | None

    @property
    def significant(self) -> bool:
        return self.p_holm is not None and self.p_holm < SIGNIFICANCE

    @property
    def texts(self) -> tuple[str, str]:
        spread = self.high - self.low
        median = _rounded(self.median, 4) if math.isfinite(self.median) else "infeasible"
        return median, f"({_rounded(spread, 2)})" if math.isfinite(spread) else ""


@dataclass
class Table:
    metric: str
    title: str
    columns: list[str]
    rows: list[tuple[Case, dict[str, Cell]]]
    #: Over the rows that have every column.
    ranks: list[float]
    ranked_rows: int

    def row_title(self, case: Case) -> str:
        approximate = self.metric == "hypervolume" and case.scorer.approximate
        return f"{case.title} (approximate)" if approximate else case.title

    @property
    def rank_title(self) -> str:
        return f"mean rank over {self.ranked_rows} problem{'s' * (self.ranked_rows != 1)}"


def _compare(case: Case, metric: str) -> dict[str, Cell]:
    samples = {name: costs(rows, metric) for name, rows in case.runs.items()}
    summary = {name: quartiles(values) for name, values in samples.items()}
    best = min(summary, key=lambda name: summary[name][1])
    raw = {
        name: rank_sum(values, samples[best]) for name, values in samples.items() if name != best
    }
    adjusted = dict(zip(raw, holm(list(raw.values()))))
    cells = {}
    for name, (low, median, high) in summary.items():
        is_best = median == summary[best][1] and math.isfinite(median)
        if metric == "hypervolume":
            low, median, high = 0.0 - high, 0.0 - median, 0.0 - low
        cells[name] = Cell(
            len(samples[name]), low, median, high, is_best, raw.get(name), adjusted.get(name)
        )
    return cells


def tables_of(cases: list[Case]) -> list[Table]:
    tables = []
    for metric, name in METRICS.items():
        rows = [(case, _compare(case, metric)) for case in cases if case.has(metric)]
        if not rows:
            continue
        columns = sorted({column for _, cells in rows for column in cells}, key=natural)
        sign = -1 if metric == "hypervolume" else 1
        complete = [
            [sign * cells[c].median for c in columns]
            for _, cells in rows
            if len(cells) == len(columns)
        ]
        ranks = mean_ranks(np.array(complete)).tolist() if complete else []
        title = f"{name[0].upper()}{name[1:]}, {'larger' if sign < 0 else 'smaller'} is better"
        tables.append(Table(metric, title, columns, rows, ranks, len(complete)))
    return tables


def notes(table: Table) -> str:
    if table.metric != "hypervolume":
        return ""
    points = (f"{case.title} {point_text(case.scorer.ref_point)}" for case, _ in table.rows)
    return f"Reference points: {'; '.join(points)}."


def grid(
    table: Table, escape: Callable[[str], str], show: Callable[[Cell], str]
) -> list[list[str]]:
    """The header, a line for each problem, and the mean ranks if there are any."""
    lines = [["problem", *map(escape, table.columns)]]
    for case, cells in table.rows:
        lines.append(
            [
                escape(table.row_title(case)),
                *(show(cells[c]) if c in cells else "" for c in table.columns),
            ]
        )
    if table.ranks:
        lines.append([table.rank_title, *(f"{rank:.2f}" for rank in table.ranks)])
    return lines


def _marked(cell: Cell, bold: str, dagger: str) -> str:
    median, spread = cell.texts
    return f"{bold % median if cell.best else median} {spread}".strip() + dagger * cell.significant


def markdown(tables: list[Table]) -> str:
    parts = ["# Results", LEGEND]
    for table in tables:
        header, *lines = grid(
            table, for_markdown, lambda cell: _marked(cell, "**%s**", " \N{DAGGER}")
        )
        rows = [header, ["---"] + ["---:"] * len(table.columns), *lines]
        parts += [
            f"## {table.title}",
            "\n".join(f"| {' | '.join(row)} |" for row in rows),
            for_markdown(notes(table)),
        ]
    return "\n\n".join(filter(None, parts)) + "\n"


def latex(tables: list[Table]) -> str:
    parts = [r"% Needs \usepackage{booktabs}."]
    for table in tables:
        cells = grid(table, for_latex, lambda cell: _marked(cell, r"\textbf{%s}", r"$^\dagger$"))
        header, *lines = (" & ".join(row) + r" \\" for row in cells)
        if table.ranks:
            lines.insert(-1, r"\midrule")
        caption = for_latex(f"{table.title}. {LEGEND} {notes(table)}")
        parts += [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
        parts += [
            rf"\begin{{tabular}}{{l{'r' * len(table.columns)}}}",
            r"\toprule",
            header,
            r"\midrule",
            *lines,
        ]
        parts += [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(parts)


def comma_separated(tables: list[Table]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    figures = "runs", "q1", "median", "q3", "best", "p_value", "p_holm", "iqr", "mean_rank"
    writer.writerow(["metric", "problem", "budget", "algorithm", *figures, "ref_point"])
    for table in tables:
        ranks = dict(zip(table.columns, table.ranks))
        for case, cells in table.rows:
            corner = point_text(case.scorer.ref_point) if table.metric == "hypervolume" else ""
            for name, cell in cells.items():
                labels = map(
                    for_spreadsheet, (table.metric, table.row_title(case), case.budget, name)
                )
                writer.writerow([*labels, *cell, cell.high - cell.low, ranks.get(name), corner])
    return text.getvalue()
