"""Writing a file so that a crash leaves either the old one or the whole new one."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def replacing(path: Path, workshop: Path | None = None) -> Iterator[BinaryIO]:
    """Yields a file, in `workshop` or beside `path`, that becomes `path` if all goes well."""
    partial = (workshop or path.parent) / f".{secrets.token_hex(8)}.partial"
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
        _flush_folder(path.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _flush_folder(folder: Path) -> None:
    """Keeps renames in order across a power cut, on systems that can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
