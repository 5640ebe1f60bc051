"""gpumoo run"""

import json
import re
import time
from pathlib import Path
from typing import Any

import click

from .interrupts import prompt_exit
from .output import backend_option, notice, print_table


def _seeds(text: str) -> list[int]:
    from .._optimize.arguments import as_seeds

    if re.fullmatch(r"-?\d+", text):
        return as_seeds(int(text))
    parts = [
        re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", part) for part in text.removesuffix(",").split(",")
    ]
    if not all(parts):
        raise ValueError(f"--seeds takes a count, or seeds such as 3,4,10-19, got {text!r}")
    return as_seeds(seed for p in parts if p for seed in range(int(p[1]), int(p[2] or p[1]) + 1))


def _assignments(texts: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"expected NAME=VALUE, got {text!r}")
        try:
            values[name.strip()] = json.loads(re.sub(r"^\.(?=\d)", "0.", value.strip()))
        except ValueError:
            values[name.strip()] = value
    return values


@click.command()
@click.argument("algorithm")
@click.argument("problem")
@click.option(
    "--seeds", default="10", show_default=True, metavar="S", help="A count, or seeds: 3,4,10-19."
)
@click.option(
    "--generations", type=int, metavar="G", help="Rounds of evaluations, the first included."
)
@click.option(
    "--evaluations", type=int, metavar="E", help="Budget a run. [default: 250 populations]"
)
@click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A setting of the algorithm."
)
@click.option(
    "--option", "options", multiple=True, metavar="NAME=VALUE", help="An option of the problem."
)
@click.option(
    "--history", type=int, metavar="G", help="With --out, store the fronts every G generations."
)
@click.option("--compile", "compiled", is_flag=True, help="Trace a numpy problem into the step.")
@backend_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Store the runs in this folder."
)
@click.option("--json", "as_json", is_flag=True, help="Print each seed's values as JSON.")
def run(
    algorithm: str,
    problem: str,
    seeds: str,
    generations: int | None,
    evaluations: int | None,
    settings: tuple[str, ...],
    options: tuple[str, ...],
    history: int | None,
    compiled: bool,
    backend: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Run an algorithm on a problem for many seeds.

    ALGORITHM and PROBLEM are each a name from `gpumoo list`, FILE.py:NAME or MODULE:NAME.
    """
    from .._algorithms import make_algorithm
    from .._experiments.problem_spec import specify
    from .._experiments.study import Study, algorithm_label
    from .._experiments.summary import run_and_collect
    from .._optimize.arguments import run_shape
    from .._optimize.batching import backend_for

    if history is not None and out is None:
        raise ValueError("--history needs --out to store it in")
    chosen = make_algorithm(algorithm, _assignments(settings))
    spec = specify(problem, _assignments(options), Path.cwd(), compiled=compiled)
    shape = run_shape(spec.build(), chosen)
    if generations is None and evaluations is None:
        evaluations = shape.usual_evaluations
    study = Study([spec], [chosen], _seeds(seeds), generations, evaluations, history)
    steps = shape.generations(generations, evaluations)
    used = backend_for(backend, spec.build(), chosen, shape, len(study.seeds), steps)
    began = time.perf_counter()
    with prompt_exit():
        rows, scorer, stored_before = run_and_collect(study, out, used)
    seconds = time.perf_counter() - began

    if stored_before:
        notice(f"{stored_before:,} of the runs were already in {out}")
    if failures := sum(row["failures"] for row in rows):
        notice(f"warning: {failures:,} evaluations gave NaN and were ranked last")
    if infeasible := sum(not row["feasible"] for row in rows):
        notice(f"warning: {infeasible} of {len(rows)} runs found no feasible point")
    if as_json:
        _print_json(rows, scorer, used.name, seconds)
        return
    size = f"{len(rows):,} runs of {rows[0]['evaluations']:,} evaluations"
    click.echo(f"{algorithm_label(chosen)} on {spec.label}: {size}\n")
    _print_metrics(rows, scorer)
    click.echo(f"backend {used.name} ({used.describe()}), {seconds:.2f} s")


def _print_json(rows: list[dict[str, Any]], scorer: Any, backend: str, seconds: float) -> None:
    from .._experiments.scoring import METRICS

    columns = "seed", "generations", "evaluations", "points", "feasible", "failures", *METRICS
    document = {key: rows[0][key] for key in ("algorithm", "problem", "hypervolume_is_exact")}
    document |= {
        "settings": json.loads(rows[0]["settings"]),
        "backend": backend,
        "seconds": seconds,
    }
    document["ref_point"] = None if scorer.ref_point is None else scorer.ref_point.tolist()
    document["runs"] = [{column: row[column] for column in columns} for row in rows]
    click.echo(json.dumps(document, indent=1))


def _print_metrics(rows: list[dict[str, Any]], scorer: Any) -> None:
    import numpy as np

    from .._experiments.scoring import METRICS, point_text

    lines = []
    for metric, name in (METRICS | {"points": "points in the front"}).items():
        if values := [row[metric] for row in rows if row[metric] is not None]:
            least, low, median, high, most = np.percentile(values, [0, 25, 50, 75, 100])
            name += " (approximate)" * (metric == "hypervolume" and scorer.approximate)
            lines.append(
                [name, f"{median:.5g}", f"{high - low:.2g}", f"{least:.5g}", f"{most:.5g}"]
            )
    print_table(["metric", "median", "IQR", "min", "max"], lines)
    click.echo(f"\nhypervolume's reference point: {point_text(scorer.ref_point)}")
