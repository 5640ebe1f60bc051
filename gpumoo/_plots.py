"""The figures' common look, and fronts drawn over a true one. No display is needed."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._checks import Array

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#444444")
_GREY = "#c3c8cf"
_MOST_LINES, _MOST_DOTS = 300, 20_000
_STYLE: Any = {
    "text.parse_math": False,  # a "$" in a user's name is a dollar sign
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7a828c",
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def wrapped(label: str, width: int = 30) -> str:
    return textwrap.fill(label.replace("(", " (", 1), width, max_lines=4)


@contextlib.contextmanager
def figure(width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(width, height), dpi=150, layout="constrained")


def png(drawn: Figure) -> bytes:
    buffer = io.BytesIO()
    drawn.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def log_scale(axes: Any, which: str) -> None:
    """With plain tick labels, since the style turns mathematical text off."""
    from matplotlib.ticker import LogFormatter

    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    labelled = LogFormatter(minor_thresholds=(1, 0.4))
    axis.set_minor_formatter(lambda x, _: f"{x:g}" if _labels(labelled, axis, x) else "")


def _labels(formatter: Any, axis: Any, x: float) -> bool:
    formatter.set_axis(axis)
    formatter.set_locs()
    return bool(formatter(x))


def _thinned(F: Array, most: int) -> Array:
    return F[:: max(1, -(-len(F) // most))]


def draw_front(
    drawn: Figure, cell: Any, F: Array, behind: Array | None, shade: str, names: Sequence[str] = ()
) -> Any:
    """Points in 2-D or 3-D, or parallel coordinates, over a grey set. Returns the axes."""
    n_obj = F.shape[1]
    names = names or [f"f{m + 1}" for m in range(n_obj)]
    axes: Any = drawn.add_subplot(
        cell, **({"projection": "3d", "computed_zorder": False} if n_obj == 3 else {})
    )
    for points, tone, size in ((behind, _GREY, 5), (F, shade, 7)):
        if points is None:
            continue
        points = points[np.isfinite(points).all(1)]
        if n_obj in (2, 3):
            depth = {"depthshade": False} if n_obj == 3 else {}
            axes.scatter(*_thinned(points, _MOST_DOTS).T, s=size, color=tone, linewidths=0, **depth)
        else:
            x = np.arange(n_obj) if n_obj > 1 else np.array([-0.2, 0.2])
            lines = np.stack(np.broadcast_arrays(x, _thinned(points, _MOST_LINES)), axis=2)
            axes.add_collection(
                LineCollection(list(lines), colors=tone, linewidths=0.6, alpha=0.55)
            )
    if n_obj in (2, 3):
        for letter, name in zip("xyz", names):
            getattr(axes, f"set_{letter}label")(name, labelpad=-4 if n_obj == 3 else 2)
            getattr(axes, f"{letter}axis").set_major_locator(MaxNLocator(3 if n_obj == 3 else 5))
    else:
        axes.autoscale()
        step = -(-n_obj // 10)
        axes.set_xticks(range(0, n_obj, step), names[::step], fontsize=7.5)
    if n_obj == 3:
        axes.view_init(24, 45)
        axes.set_box_aspect(None, zoom=0.86)
        axes.tick_params(pad=-2, labelsize=7.5)
    return axes
