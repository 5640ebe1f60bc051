"""gpumoo sort"""

import sys
from pathlib import Path

import click

from .output import backend_option, notice


@click.command()
@click.argument("file", default="-")
@click.option(
    "--columns",
    multiple=True,
    metavar="A,B",
    help="The objectives, by name or by number from 1. [default: all numeric]",
)
@click.option("--maximize", multiple=True, metavar="A,B", help="The objectives to maximise.")
@click.option("--front", is_flag=True, help="Keep only the rows of rank 0.")
@click.option("--crowding", is_flag=True, help="Add a crowding column too.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the first front into this .png, .svg or .pdf.",
)
@click.option(
    "--header/--no-header",
    default=None,
    help="Whether the first row names the columns. [default: detected]",
)
@click.option("--delimiter", metavar="D", help="A character, tab or space. [default: detected]")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark. [default: detected]"
)
@click.option("--encoding", metavar="E", help="Such as cp1251. [default: detected]")
@click.option(
    "--verbatim",
    is_flag=True,
    help="Keep decimal commas, and cells that look like formulas, as they are.",
)
@backend_option
def sort(
    file: str,
    columns: tuple[str, ...],
    maximize: tuple[str, ...],
    front: bool,
    crowding: bool,
    plot: Path | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    verbatim: bool,
    backend: str | None,
) -> None:
    """Write FILE's rows as CSV with their Pareto rank.

    FILE is CSV, TSV, a whitespace table, .npy or Parquet; - is standard input.
    """
    from .._tables.objectives import choose_objectives
    from .._tables.ranking import rank_rows
    from .._tables.reading import read_sheet
    from .._tables.writing import write_csv

    if file == "-" and sys.stdin.isatty():
        raise ValueError("give a FILE, or pipe a table to standard input")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot must end in .png, .svg or .pdf, got {plot}")
    sheet = read_sheet(file, header, delimiter, encoding)
    objectives = choose_objectives(sheet, columns, maximize, decimal)
    notice(objectives.describe())
    added, rows = rank_rows(objectives, front, crowding, plot, backend)
    write_csv(sheet, added, rows, verbatim, sys.stdout.buffer)
