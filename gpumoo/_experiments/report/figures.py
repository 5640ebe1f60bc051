"""The figures of one problem, as PNG."""

from typing import Any, NamedTuple

import numpy as np

from ... import _plots as plots
from ..scoring import METRICS
from ..statistics import quartiles
from .data import Case

MOST_PANELS = 12
_WIDTH = 11.0


class Picture(NamedTuple):
    kind: str
    caption: str
    png: bytes


def pictures_of(case: Case, shades: dict[str, str]) -> list[Picture]:
    names = case.leaders(MOST_PANELS)
    chosen = (
        f" The best {len(names)} of {len(case.runs)} are shown."
        if len(names) < len(case.runs)
        else ""
    )
    pictures = [
        _fronts(case, names, shades),
        _boxes(case, names, shades),
        _convergence(case, names, shades),
    ]
    return [picture._replace(caption=picture.caption + chosen) for picture in pictures if picture]


def _name(case: Case, metric: str) -> str:
    return METRICS[metric] + " (approximate)" * (
        metric == "hypervolume" and case.scorer.approximate
    )


def _fronts(case: Case, names: list[str], shades: dict[str, str]) -> Picture:
    columns = 4 if len(names) in (4, 7, 8) or len(names) > 9 else 3
    rows, n_obj = -(-len(names) // columns), len(case.scorer.signs)
    labels = [
        f"f{m + 1}" + " (max)" * (sign < 0) for m, sign in enumerate(case.scorer.signs.tolist())
    ]
    with plots.figure(_WIDTH, (0.3 + 0.8 * _WIDTH / columns) * rows) as drawn:
        cells, panels = drawn.add_gridspec(rows, columns), []
        for i, (name, (run, F)) in enumerate(zip(names, case.median_fronts(names))):
            panels.append(
                plots.draw_front(drawn, cells[i], F, case.scorer.front, shades[name], labels)
            )
            panels[-1].set_title(plots.wrapped(name) + ("" if run["feasible"] else ", infeasible"))
        for letter in "xyz" if n_obj == 3 else "xy":
            limits = np.array([getattr(axes, f"get_{letter}lim")() for axes in panels])
            for axes in panels:
                getattr(axes, f"set_{letter}lim")(limits.min(), limits.max())
        behind = ", over the true front in grey" if case.scorer.front is not None else ""
        return Picture(
            "fronts",
            f"The run with the median {_name(case, case.headline)}{behind}.",
            plots.png(drawn),
        )


def _boxes(case: Case, names: list[str], shades: dict[str, str]) -> Picture | None:
    metrics = [metric for metric in ("igd", "hypervolume", "spacing") if case.has(metric)][:2]
    if not metrics:
        return None
    with plots.figure(_WIDTH, 0.7 + 0.36 * len(names)) as drawn:
        panels: Any = drawn.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
        for axes, metric in zip(panels, metrics):
            samples = [
                [row[metric] for row in case.runs[name] if row[metric] is not None]
                for name in names
            ]
            parts = axes.boxplot(
                samples,
                orientation="horizontal",
                patch_artist=True,
                widths=0.6,
                medianprops={"color": "#1c2330"},
                flierprops={"markersize": 3},
            )
            for box, name in zip(parts["boxes"], names):
                box.set(facecolor=shades[name], edgecolor=shades[name], alpha=0.75)
            values = np.concatenate(samples)
            if metric == "igd" and 0 < 10 * values.min(initial=np.inf) < values.max(initial=0):
                plots.log_scale(axes, "x")
            axes.set_xlabel(_name(case, metric))
            axes.grid(axis="x", color="#e8ebef")
        panels[0].set_yticks(range(1, len(names) + 1), [plots.wrapped(name, 44) for name in names])
        panels[0].invert_yaxis()
        return Picture("boxes", "Final values over the seeds.", plots.png(drawn))


def _convergence(case: Case, names: list[str], shades: dict[str, str]) -> Picture | None:
    curves = {name: values for name in names if (values := case.progress(name))}
    if not curves:
        return None
    with plots.figure(_WIDTH, 3.2) as drawn:
        axes, lines = drawn.add_subplot(), []
        for name, values in curves.items():
            low, median, high = np.transpose([quartiles(np.array(v)) for v in values.values()])
            dot = "o" if len(values) < 3 else ""
            lines += axes.plot(list(values), median, color=shades[name], linewidth=1.5, marker=dot)
            axes.fill_between(list(values), low, high, color=shades[name], alpha=0.18, linewidth=0)
        if case.headline == "igd" and 0 < axes.dataLim.y0 < np.inf:
            plots.log_scale(axes, "y")
        axes.set(xlabel="evaluations", ylabel=_name(case, case.headline))
        axes.grid(color="#e8ebef")
        axes.legend(
            lines,
            [plots.wrapped(name, 40) for name in curves],
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
        return Picture("convergence", "Median and quartiles over up to 31 seeds.", plots.png(drawn))
