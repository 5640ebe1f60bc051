"""Reads a table, knowing its format by content."""

import io
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa

from .._text import decode
from .sheet import Sheet, default_names
from .text_table import parse_text

MAX_BYTES = 2**31 - 1
_NOT_TABLES = {
    b"PK\x03\x04": "a workbook or zip archive; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the table as CSV",
    b"\x1f\x8b": "compressed; pipe it through gunzip",
}


def read_sheet(
    file: str, header: bool | None, delimiter: str | None, encoding: str | None
) -> Sheet:
    source = "standard input" if file == "-" else file
    too_large = ValueError(f"{source} is past the limit of 2 GiB; use gpumoo.rank from Python")
    if file != "-" and Path(file).stat().st_size > MAX_BYTES:
        raise too_large
    with sys.stdin.buffer if file == "-" else open(file, "rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise too_large
    for magic, what in _NOT_TABLES.items():
        if data.startswith(magic):
            raise ValueError(f"{source} is {what}")
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(data, source)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data):
        return _from_parquet(data, source)
    text = decode(data, source, encoding, advice="; --encoding names another code page")
    return parse_text(text, source, header, delimiter)


def _from_npy(data: bytes, source: str) -> Sheet:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
        array = array.astype(array.dtype.newbyteorder("="))
        if array.dtype.names and array.ndim == 1:
            return Sheet(
                source, list(array.dtype.names), [pa.array(array[n]) for n in array.dtype.names]
            )
        if array.ndim not in (1, 2):
            raise ValueError(f"its shape is {array.shape}")
        columns = [pa.array(column) for column in np.atleast_2d(array.T)]
        return Sheet(source, default_names(len(columns)), columns)
    except Exception as error:  # numpy's header parser raises several kinds
        raise ValueError(f"{source} is not a .npy table of rows and columns ({error})") from None


def _from_parquet(data: bytes, source: str) -> Sheet:
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read()
    except (OSError, pa.ArrowException) as error:
        raise ValueError(f"{source} is a damaged Parquet file ({error})") from None
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return Sheet(source, names, [column.combine_chunks() for column in table.columns])
