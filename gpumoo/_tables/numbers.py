"""Reads a column's cells as numbers, however they are spelt."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._checks import Array
from .sheet import Sheet

MISSING = ("", "-", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "<na>", "\N{EN DASH}")
_SPACES = "' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_UNIT = r"^[$€£¥] ?|\s?[%$€£¥]$"
_OTHER_MARK = {".": ",", ",": "."}


def _spelling(mark: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}([{_OTHER_MARK[mark]}{_SPACES}][0-9]{{3}})+"
    digits = f"(({grouped}|[0-9]+)([{mark}][0-9]*)?|[{mark}][0-9]+)"
    return f"^[-+]?({digits}([ed][-+]?[0-9]+)?|inf|infinity)$"


SPELLINGS = {mark: _spelling(mark) for mark in ".,"}
_ANY_NUMBER = re.compile("|".join(SPELLINGS.values()))


def _plain(cell: str) -> str:
    return cell.strip().lower().replace("\N{MINUS SIGN}", "-")


def is_number(cell: str) -> bool:
    return bool(_ANY_NUMBER.match(re.sub(_UNIT, "", _plain(cell))))


def is_word(cell: str) -> bool:
    return _plain(cell) not in MISSING and not is_number(cell)


def _mask(array: Any) -> Array:
    return array.to_numpy(zero_copy_only=False)


class Cells(NamedTuple):
    """A text column, tidied, with the cells that are missing and those that each mark can read."""

    text: Any
    missing: Array
    readable: dict[str, Array]

    @property
    def words(self) -> Array:
        return ~(self.missing | self.readable["."] | self.readable[","])

    def demands(self, mark: str) -> Array:
        return self.readable[mark] & ~self.readable[_OTHER_MARK[mark]]


def examine(column: Any) -> Cells:
    text = pc.replace_substring(
        pc.ascii_lower(pc.utf8_trim_whitespace(column)), "\N{MINUS SIGN}", "-"
    )
    missing = _mask(pc.is_in(text, pa.array(MISSING)))
    # A unit is dropped only if every cell has the same one.
    unit = re.search(_UNIT, text[int(missing.argmin())].as_py())
    if unit and (_mask(pc.match_substring(text, unit[0])) | missing).all():
        text = pc.replace_substring(text, unit[0], "", max_replacements=1)
    readable = {mark: _mask(pc.match_substring_regex(text, SPELLINGS[mark])) for mark in ".,"}
    return Cells(text, missing, readable)


def decimal_mark(sheet: Sheet, column: int, cells: Cells, elsewhere: set[str]) -> str:
    """From the column's own cells, else from the marks that other columns demand."""
    points, commas = cells.demands("."), cells.demands(",")
    if points.any() and commas.any():
        row = int(max(points.argmax(), commas.argmax()))
        raise sheet.error(row, column, "has another decimal mark than the rows above it")
    if points.any() or commas.any():
        return "." if points.any() else ","
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    has = {mark: _mask(pc.match_substring(cells.text, mark)) for mark in ".,"}
    usual = "," if sheet.delimiter == ";" else "."
    if (doubtful := has[_OTHER_MARK[usual]]).any():
        # If every cell has three decimals, both readings give the same order.
        if not (doubtful | cells.missing).all():
            cause = "may have a decimal mark or a thousands separator; choose with --decimal"
            raise sheet.error(int(doubtful.argmax()), column, cause)
        return _OTHER_MARK[usual] if sheet.delimiter == ";" else usual
    return usual


def with_decimal_point(text: Any) -> Any:
    return pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")


def parse(sheet: Sheet, column: int, cells: Cells, mark: str) -> Any:
    """An Arrow array, null where a cell is missing."""
    if (unreadable := ~(cells.readable[mark] | cells.missing)).any():
        cause = "is not a number; correct it, empty it, or choose the objectives with --columns"
        raise sheet.error(int(unreadable.argmax()), column, cause)
    text = pc.if_else(cells.missing, None, cells.text)
    if mark == ",":
        text = with_decimal_point(text)
    try:
        values = text.cast(pa.float64())
    except pa.ArrowInvalid:
        text = pc.replace_substring(pc.replace_substring_regex(text, f"[,{_SPACES}]", ""), "d", "e")
        values = text.cast(pa.float64())
    if (pc.max(pc.abs(values)).as_py() or 0) >= 2**53 and pc.all(
        pc.match_substring_regex(text, "^-?[0-9]{1,38}$")
    ).as_py():
        return text.cast(pa.decimal128(38, 0))
    return values


def as_numpy(values: Any) -> Array:
    """Doubles with NaN for null, or Python numbers where doubles would round."""
    if pa.types.is_decimal(values.type):
        return np.array(
            [np.nan if value is None else value for value in values.to_pylist()], object
        )
    doubles = _mask(values.cast(pa.float64(), safe=False))
    if pa.types.is_integer(values.type) and (np.abs(doubles) >= 2**53).any():
        return as_numpy(values.cast(pa.decimal128(38, 0)))
    return doubles
