"""gpumoo list"""

import dataclasses

import click

from .._algorithms import ALGORITHMS
from .._problems.benchmark import BENCHMARKS, get_problem, options_of
from .output import print_table


@click.command("list")
def list_names() -> None:
    """List the algorithms and problems, with their settings."""
    rows = []
    for name, kind in sorted(ALGORITHMS.items()):
        defaults = [(field.name, field.default) for field in dataclasses.fields(kind)]
        settings = " ".join(
            f"{key}={'auto' if value is None else value}" for key, value in defaults
        )
        rows += [[name, kind.__doc__ or ""], ["", settings]]
    print_table(["algorithm", "what it is, and its settings (--set)"], rows, text_columns=2)
    click.echo()
    problems = map(get_problem, sorted(BENCHMARKS))
    rows = [[p.name, " ".join(options_of(p.name)), str(p.n_var), str(p.n_obj)] for p in problems]
    print_table(["problem", "options (--option)", "variables", "objectives"], rows, text_columns=2)
