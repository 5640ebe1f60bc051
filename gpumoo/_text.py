"""Reading the text files that people save, and writing their text where it must stay text."""

import codecs
import re
import warnings

from ._checks import GpumooWarning

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Text that a spreadsheet would run as a formula, unless it is a number.
FORMULA = r"^(\s*[=@]|\s*[-+][\s\S]|[\t\r])"
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_LATEX |= {"*": "{*}"} | {symbol: f"\\{symbol}" for symbol in "&%$#_{}"}


def decode(data: bytes, source: str, encoding: str | None = None, advice: str = "") -> str:
    """By `encoding`, a byte-order mark or the look of UTF-16; else UTF-8; else Windows-1252."""
    encoding = encoding or next(
        (name for mark, name in _MARKS.items() if data.startswith(mark)), None
    )
    if encoding is None and data[:4096].count(0) > len(data[:4096]) // 4:
        encoding = "utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        patched = data.decode("utf-8", "replace")
        mostly_utf8 = 2 * patched.count("\ufffd") < len(patched) - len(
            patched.encode("ascii", "ignore")
        )
        if encoding or mostly_utf8:
            raise ValueError(
                f"{source}, line {line}: not valid {encoding or 'UTF-8'}{advice}"
            ) from None
        # Windows reads the five bytes that its code page leaves out as Latin-1 does.
        table = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
        text = data.decode("latin-1").translate(table)
        if "\0" not in text:
            message = (
                f"{source}, line {line}: not UTF-8, so the file is read as Windows-1252{advice}"
            )
            warnings.warn(message, GpumooWarning, 2)
    if "\0" in text:
        raise ValueError(f"{source} is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def one_line(text: str) -> str:
    """Without the control characters that could steer a terminal."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()


def for_spreadsheet(text: str) -> str:
    return f"'{text}" if re.match(FORMULA, text) else text


def for_latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in one_line(text))


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", one_line(text))
