"""Finds the delimiter, the header and the rows of a text table."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .._checks import GpumooWarning
from .numbers import is_number, is_word
from .sheet import Sheet, default_names

_SAMPLE = 200
_WHITESPACE = " "
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')

Record = tuple[int, list[str]]  # the line that it ends on, and its cells


def _records(text: str, delimiter: str, strict: bool = True) -> Iterator[Record]:
    """Those that are not blank."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    if delimiter == _WHITESPACE:
        for number, line in enumerate(lines, 1):
            cells = (
                [q.replace('""', '"') or bare for q, bare in _TOKEN.findall(line)]
                if '"' in line
                else line.split()
            )
            if cells:
                yield number, cells
        return
    reader, ended = (
        csv.reader(
            lines, delimiter=delimiter, strict=strict, skipinitialspace=', "' in text[:65536]
        ),
        0,
    )
    try:
        for cells in reader:
            ended = reader.line_num
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield ended, cells
    except csv.Error as error:
        raise ValueError(
            f"line {ended + 1}: a quoted cell is not closed properly ({error})"
        ) from None


def _filled_width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)


def _is_remark(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(("#", "%", "//"))


def _sample(text: str, delimiter: str) -> list[Record]:
    """The first records, however many comments come among them."""
    sample, wanted = [], _SAMPLE
    for record in _records(text[: 2**22], delimiter, strict=False):
        sample.append(record)
        if not (wanted := wanted - (not _is_remark(record[1]))):
            break
    return sample


def _body(sample: list[Record]) -> list[list[str]]:
    rows = [cells for _, cells in sample if any(map(is_number, cells))]
    return [cells for cells in rows if not _is_remark(cells)] or rows


def _find_delimiter(text: str) -> str:
    """The one that makes the largest share of the cells numbers, in rows of one length."""
    scores = {}
    for delimiter in ("\t", ";", ",", "|", _WHITESPACE):
        sample = _sample(text, delimiter)
        if rows := _body(sample):
            width = Counter(map(len, rows)).most_common(1)[0][0]
            even = [cell for cells in rows if len(cells) == width for cell in cells]
            records = max(len(rows), sum(not _is_remark(cells) for _, cells in sample))
            scores[delimiter] = sum(not is_word(cell) for cell in even) / (width * records), width
    # Spaces within a tab-separated cell belong to the cell.
    if scores.get("\t", (0, 0))[1] > 1 and any(map(is_word, _body(_sample(text, _WHITESPACE))[0])):
        del scores[_WHITESPACE]
    return max(scores, key=lambda delimiter: scores[delimiter], default=",")


class _Layout(NamedTuple):
    names: list[str] | None
    width: int
    last_line_above: int  # the rows come after it


def _find_layout(sample: list[Record], header: bool | None, delimiter: str) -> _Layout:
    rows = _body(sample) or [sample[-1][1]]
    filled = Counter(map(_filled_width, rows)).most_common(1)[0][0]
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    numeric = [
        i
        for i, cells in enumerate(columns)
        if sum(map(is_number, cells)) > sum(map(is_word, cells))
    ]

    def count(test: Callable[[str], bool], cells: list[str]) -> int:
        return sum(test(cells[i]) for i in numeric if i < len(cells))

    def is_data(cells: list[str]) -> bool:
        remark = _is_remark(cells) and (
            delimiter == _WHITESPACE or 0 in numeric or len(cells) < filled
        )
        return not remark and count(is_number, cells) > 0 and not count(is_word, cells)

    above = list(itertools.takewhile(lambda record: not is_data(record[1]), sample))
    first_data = sample[len(above)] if len(above) < len(sample) else None
    width = max(Counter(map(len, rows)).most_common(1)[0][0], filled)
    candidates = [(line, _unmarked(cells, delimiter)) for line, cells in above]
    # Spaces in a title split it into any number of cells, but a header has one for each column.
    candidates = [
        (line, cells)
        for (line, cells), (_, raw) in zip(candidates, above)
        if (
            len(cells) == width
            if delimiter == _WHITESPACE or _is_remark(raw)
            else sum(map(bool, cells)) >= min(2, filled)
        )
    ]
    if header is False:
        return _Layout(None, width, above[-1][0] if above else 0)
    if candidates:
        line, names = max(
            reversed(candidates),
            key=lambda record: count(is_word, record[1]) if numeric else -record[0],
        )
        if header is None and count(is_number, names):
            raise ValueError(
                f"line {line} has both names and numbers; pass --header or --no-header"
            )
        if header or not numeric or count(is_word, names):
            return _Layout(names, len(names), line)
    if first_data and header:
        return _Layout(first_data[1], len(first_data[1]), first_data[0])
    if first_data and _could_be_numbered_header(first_data[1], rows[1:]):
        raise ValueError(
            f"line {first_data[0]} may be column numbers or data; pass --header or --no-header"
        )
    return _Layout(
        None, width, max((line for line, cells in above if any(map(is_word, cells))), default=0)
    )


def _unmarked(cells: list[str], delimiter: str) -> list[str]:
    """A header may be a comment, as numpy writes it."""
    if not re.match(r"# |#$" if delimiter != _WHITESPACE else "[#%]", cells[0]) or (
        cells[0] == "#" and delimiter != _WHITESPACE
    ):
        return cells
    first = cells[0].lstrip("#% ")
    return [first, *cells[1:]] if first else cells[1:]


def _could_be_numbered_header(cells: list[str], later: list[list[str]]) -> bool:
    """pandas calls the columns of a plain array 0, 1, 2..."""
    names = cells[1:] if cells[0] == "" else cells
    all_fractions = all(re.search("[.,]", cell) for row in later for cell in row[-len(names) :])
    return (
        len(names) > 1
        and len(later) > 2
        and names == [str(i) for i in range(len(names))]
        and all_fractions
    )


def _fitted(record: Record, width: int, delimiter: str) -> list[str] | None:
    """None for a comment."""
    line, cells = record
    if _is_remark(cells) and (
        delimiter == _WHITESPACE or len(cells) != width or not any(map(is_number, cells))
    ):
        return None
    if delimiter == _WHITESPACE:
        cells = list(itertools.takewhile(lambda cell: not cell.startswith("#"), cells))
    if _filled_width(cells) > width or (delimiter == _WHITESPACE and len(cells) < width):
        raise ValueError(f"line {line} has {len(cells)} cells where the table has {width} columns")
    return (cells + [""] * width)[:width]


def parse_text(text: str, source: str, header: bool | None, delimiter: str | None) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's way to name the delimiter
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is not None:
        delimiter = {"tab": "\t", "\\t": "\t", "space": _WHITESPACE}.get(
            delimiter.lower(), delimiter
        )
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise ValueError(f"--delimiter must be one character, tab or space, got {delimiter!r}")
    if not text.strip():
        raise ValueError(f"{source} is empty")
    csv.field_size_limit(2**31 - 1)
    try:
        return _parse(text, source, header, delimiter or _find_delimiter(text))
    except ValueError as error:
        raise ValueError(f"{source}, {error}") from None


def _parse(text: str, source: str, header: bool | None, delimiter: str) -> Sheet:
    if not (sample := _sample(text, delimiter)):
        raise ValueError("line 1: there are no cells")
    names, width, last_line_above = _find_layout(sample, header, delimiter)
    skipped = [
        line
        for line, cells in sample
        if line < last_line_above + (not names) and not _is_remark(cells)
    ]
    if skipped:
        warnings.warn(
            f"{source}: left out line {', '.join(map(str, skipped[:9]))} above the table",
            GpumooWarning,
            2,
        )

    rows, lines, blocks = [], [], []
    for record in _records(text, delimiter):
        cells: list[str] | None = record[1]
        if record[0] <= last_line_above:
            continue
        if len(record[1]) != width or record[1][0][:1] in "#%/":
            cells = _fitted(record, width, delimiter)
        if cells:
            rows += cells
            lines.append(record[0])
            if len(rows) >= 2**18:
                blocks.append(pa.array(rows, pa.string()))
                rows.clear()
    everything = pa.concat_arrays([*blocks, pa.array(rows, pa.string())])
    columns = [everything.take(np.arange(i, len(everything), width)) for i in range(width)]
    # A delimiter at the end of every line makes no column.
    while (
        len(columns) > 1
        and not (names and names[len(columns) - 1].strip())
        and not columns[-1].buffers()[2]
    ):
        columns.pop()
    return Sheet(
        source, (names or default_names(width))[: len(columns)], columns, np.array(lines), delimiter
    )
