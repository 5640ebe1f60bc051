"""Writes a table's rows as UTF-8 CSV."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from .._checks import Array, GpumooWarning
from .._text import FORMULA
from .numbers import with_decimal_point
from .objectives import folded
from .sheet import Sheet

_ROWS_AT_ONCE = 65536
_SIGNED_NUMBER = (
    r"(?i)^\s*[-+]([$€£¥]?[0-9.,' ]+([ed][-+]?[0-9]+)?\s?[%$€£¥]?|inf|infinity|nan)\s*$"
)


def _as_text(column: Any) -> Any:
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:  # lists, structures and bytes
        return pa.array(
            ["" if value is None else str(value) for value in column.to_pylist()], pa.string()
        )


def _joined(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts, "")


def _guarded(text: Any) -> tuple[Any, int]:
    """With an apostrophe before what a spreadsheet would run, and how many cells that is."""
    risky = pc.match_substring_regex(text, FORMULA)
    if risky.true_count:
        risky = pc.and_not(risky, pc.match_substring_regex(text, _SIGNED_NUMBER))
    return pc.if_else(
        risky, _joined("'", text), text
    ) if risky.true_count else text, risky.true_count


def _quoted(text: Any) -> Any:
    # A spreadsheet may split at semicolons and tabs too.
    needs = pc.match_substring_regex(text, '[,;\t"\r\n]')
    return (
        pc.if_else(needs, _joined('"', pc.replace_substring(text, '"', '""'), '"'), text)
        if needs.true_count
        else text
    )


def _unused(name: str, taken: list[str]) -> str:
    folded_names = set(map(folded, taken))
    candidates = (name if n == 1 else f"{name}_{n}" for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if folded(candidate) not in folded_names)


def write_csv(
    sheet: Sheet, added: dict[str, Any], rows: Array | None, verbatim: bool, stream: BinaryIO
) -> None:
    names = [*sheet.names, *(_unused(name, sheet.names) for name in added)]

    def cells(c: int, column: Any) -> tuple[Any, int]:
        text = _as_text(column if rows is None else column.take(rows))
        if c in sheet.decimal_commas and not verbatim:
            text = with_decimal_point(text)
        text = pa.concat_arrays([pa.array([names[c]], pa.string()), text])
        text, guarded = (text, 0) if verbatim else _guarded(text)
        return _quoted(text), guarded

    with ThreadPoolExecutor() as pool:  # Arrow releases the GIL
        columns, counts = zip(
            *pool.map(cells, range(len(names)), [*sheet.columns, *added.values()])
        )
    if guarded := sum(counts):
        message = (
            f"put ' before {guarded:,} cells that a spreadsheet would run; --verbatim leaves them"
        )
        warnings.warn(message, GpumooWarning, 2)
    for begin in range(0, len(columns[0]), _ROWS_AT_ONCE):
        lines = pc.binary_join_element_wise(
            *(column[begin : begin + _ROWS_AT_ONCE] for column in columns), ","
        )
        stream.write(("\n".join(lines.to_pylist()) + "\n").encode())
