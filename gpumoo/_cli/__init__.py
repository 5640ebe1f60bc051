"""The command line. A command imports what it needs when it runs, so that --help is instant."""

import os
import sys
import warnings
from typing import Any

import click

from .._checks import one_of
from .._version import __version__
from .doctor import doctor
from .listing import list_names
from .output import notice
from .reproduce import reproduce
from .run import run
from .sort import sort
from .studies import report, sweep


class _Commands(click.Group):
    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return self.commands[one_of("command", name, self.commands)]


@click.group(
    cls=_Commands,
    commands=[run, sweep, report, sort, reproduce, list_names, doctor],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gpumoo")
def commands() -> None:
    """Pareto sorting and multi-objective optimisers for many seeds at once."""


def _show_warning(message: Any, *where: Any, **more: Any) -> None:
    notice(f"warning: {message}")


def main(arguments: list[str] | None = None) -> int:
    """Turns bad input into one line and a non-zero status."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            status = commands.main(arguments, "gpumoo", standalone_mode=False)
            sys.stdout.flush()
            return status or 0
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message())
            return 0
        except click.ClickException as error:
            notice(f"error: {error.format_message()}")
            return error.exit_code
        except (click.Abort, KeyboardInterrupt):
            notice("interrupted")
            return 130
        except BrokenPipeError:
            os.dup2(
                os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
            )  # or exit complains again
            return 1
        except OSError as error:
            notice(
                f"error: {error.filename}: {error.strerror}"
                if error.filename
                else f"error: {error}"
            )
            return 1
        except (ValueError, TypeError, MemoryError) as error:
            notice(f"error: {str(error) or 'out of memory'}")
            return 1
