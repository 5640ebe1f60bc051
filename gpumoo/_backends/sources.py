"""Where the kernel sources and compiled libraries are."""

import importlib.util
import re
from pathlib import Path

from .base import BackendUnavailable

_CHECKOUT = Path(__file__).parents[2] / "kernels"
_INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)


def installed_directory() -> Path:
    spec = importlib.util.find_spec("gpumoo_kernels")
    for location in (spec and spec.submodule_search_locations) or ():
        if Path(location, "core").is_dir():
            return Path(location)
    raise BackendUnavailable(
        "gpumoo's kernels are not installed; run `pip install .` in its folder"
    )


def source_directory() -> Path:
    """The checkout's kernels when gpumoo is imported from one, else the installed ones."""
    return _CHECKOUT if (_CHECKOUT / "core/kernel.cuh").exists() else installed_directory()


def check_library_is_current() -> None:
    """A checkout's Python must not drive a library that was built from other kernels."""
    sources, installed = source_directory(), installed_directory()
    if sources == installed:
        return
    for file in sources.rglob("*.*"):
        built_from = installed / file.relative_to(sources)
        is_source = file.suffix in (".cuh", ".h", ".cpp")
        if is_source and not (built_from.exists() and built_from.read_bytes() == file.read_bytes()):
            raise BackendUnavailable(
                f"kernels/{file.relative_to(sources)} changed since the library was built; "
                "run `pip install .` again"
            )


def device_source(kernel: str | None = None) -> str:
    """One kernel with all that it includes, or every kernel.

    It is one string because CuPy's cache does not see changes in included files.
    """
    root = source_directory().resolve()
    texts = {file: file.read_text(encoding="utf-8") for file in sorted(root.rglob("*.cuh"))}
    wanted = [file for file, text in texts.items() if not kernel or f"KERNEL({kernel})" in text]

    def expand(file: Path) -> str:
        text = texts.pop(file, "").replace("#pragma once\n", "")  # the .h files are the CPU's
        return _INCLUDE.sub(lambda match: expand((file.parent / match[1]).resolve()), text)

    source = "".join(map(expand, [root / "core/kernel.cuh", *wanted]))
    return re.sub(rf"^KERNEL\((?!{kernel}\)).*", "", source, flags=re.M) if kernel else source
