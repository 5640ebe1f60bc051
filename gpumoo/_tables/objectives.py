"""Which columns are the objectives, and their values."""

import unicodedata
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from .._checks import Array, one_of
from .numbers import as_numpy, decimal_mark, examine, parse
from .sheet import Sheet

ADDED_COLUMNS = ("rank", "crowding")


@dataclass
class Objectives:
    sheet: Sheet
    columns: list[int]
    maximize: list[bool]
    F: Array  # NaN where a cell is empty

    @property
    def names(self) -> list[str]:
        return [self.sheet.names[c].strip() or f"column {c + 1}" for c in self.columns]

    def describe(self) -> str:
        used = ", ".join(
            f"{name} ({'max' if up else 'min'})" for name, up in zip(self.names, self.maximize)
        )
        others = [
            name.strip() or f"column {c + 1}"
            for c, name in enumerate(self.sheet.names)
            if c not in self.columns
        ]
        return f"objectives: {used}" + (f"; not used: {', '.join(others)}" if others else "")


def folded(name: str) -> str:
    """Letter case, spaces and underscores do not tell names apart."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _column(sheet: Sheet, name: str) -> int | None:
    exact = [c for c, own in enumerate(sheet.names) if own == name]
    matches = exact or [c for c, own in enumerate(sheet.names) if folded(own) == folded(name)]
    if len(matches) > 1:
        numbers = " and ".join(str(c + 1) for c in matches)
        raise ValueError(f"columns {numbers} are all called {name!r}; choose one by its number")
    if not matches and name.strip().isdecimal() and 1 <= int(name) <= len(sheet.names):
        return int(name) - 1
    return matches[0] if matches else None


def _columns(sheet: Sheet, lists: tuple[str, ...]) -> list[int]:
    found = []
    for listed in lists:
        for name in [listed] if _column(sheet, listed) is not None else listed.split(","):
            column = _column(sheet, name)
            found.append(
                sheet.names.index(one_of("column", name, sheet.names)) if column is None else column
            )
    return list(dict.fromkeys(found))


def _has_numeric_type(column: Any) -> bool:
    return any(
        test(column.type)
        for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    )


def choose_objectives(
    sheet: Sheet, wanted: tuple[str, ...], maximize: tuple[str, ...], decimal: str | None
) -> Objectives:
    if not sheet.columns or not len(sheet.columns[0]):
        raise ValueError(f"{sheet.source} has no rows")
    with ThreadPoolExecutor() as pool:  # Arrow releases the GIL
        texts = dict(enumerate(pool.map(examine, sheet.columns if sheet.lines is not None else [])))
    numeric = [c for c, column in enumerate(sheet.columns) if _has_numeric_type(column)]
    numeric += [
        c for c, cells in texts.items() if 0 < (~cells.missing).sum() >= 2 * cells.words.sum()
    ]
    # A column without a name is an index, and rank or crowding comes from an earlier sort.
    chosen = _columns(sheet, wanted) or [
        c for c in numeric if folded(sheet.names[c]) not in ("", *ADDED_COLUMNS)
    ]
    if not chosen:
        raise ValueError(
            f"{sheet.source} has no numeric column; its columns are {', '.join(sheet.names)}"
        )
    maximised = _columns(sheet, maximize)
    for c in set(maximised) - set(chosen):
        raise ValueError(f"--maximize names {sheet.names[c]!r}, which is not among the objectives")

    demanded = {
        mark for c in numeric if c in texts for mark in ".," if texts[c].demands(mark).any()
    }
    values = []
    for c in chosen:
        column = sheet.columns[c]
        if c in texts:
            mark = decimal or decimal_mark(sheet, c, texts[c], demanded)
            column = parse(sheet, c, texts[c], mark)
            sheet.decimal_commas |= {c} if mark == "," else set()
        elif c not in numeric:
            raise ValueError(f"column {sheet.names[c]!r} holds {column.type}, not numbers")
        values.append(as_numpy(column))
    if sheet.decimal_commas:
        sheet.decimal_commas |= {
            c
            for c in numeric
            if c not in chosen and (texts[c].readable[","] | texts[c].missing).all()
        }
    return Objectives(sheet, chosen, [c in maximised for c in chosen], np.column_stack(values))
