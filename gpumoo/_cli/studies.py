"""gpumoo sweep and gpumoo report"""

import time
from pathlib import Path

import click

from .output import backend_option, notice

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("study", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--out", required=True, type=_FOLDER, help="The folder of the results.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@backend_option
def sweep(study: Path, out: Path, scheduler: str | None, backend: str | None) -> int:
    """Run a study file, or what is missing of it."""
    from .._experiments.study import read_study
    from .._experiments.sweep import describe_failure, run_study

    began = time.perf_counter()
    tally = run_study(read_study(study), out, backend, scheduler)
    seconds = time.perf_counter() - began
    notice(
        f"{tally.computed:,} runs done in {seconds:.1f} s; "
        f"{tally.already_stored:,} were already in {out}"
    )
    for title, error in tally.failures.items():
        notice(f"error: {describe_failure(title, error)}")
    return 1 if tally.failures else 0


@click.command()
@click.argument("folder", type=_FOLDER)
def report(folder: Path) -> None:
    """Write a page, tables and figures into FOLDER/report."""
    from .._experiments.report import report

    click.echo(report(folder))
