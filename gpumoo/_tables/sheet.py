"""A user's table in memory."""

from dataclasses import dataclass, field

import pyarrow as pa

from .._checks import Array


@dataclass
class Sheet:
    source: str
    names: list[str]
    #: Text as it was in a text file; a binary file's own types.
    columns: list[pa.Array]
    #: Each row's line in a text file.
    lines: Array | None = None
    delimiter: str = ","
    #: The columns found to hold numbers with a decimal comma.
    decimal_commas: set[int] = field(default_factory=set)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def error(self, row: int, column: int, cause: str) -> ValueError:
        cell = f"{self.columns[column][row].as_py()!r} in column {self.names[column]!r}"
        return ValueError(f"{self.source}, {self.place(row)}: {cell} {cause}")


def default_names(count: int) -> list[str]:
    return [f"f{i + 1}" for i in range(count)]
