"""gpumoo doctor"""

from typing import TYPE_CHECKING

import click

from .._text import one_line
from .._version import __version__

if TYPE_CHECKING:
    from .._backends import Backend


def _examine(backend: "Backend") -> bool:
    from .._selfcheck import check

    click.echo(f"{backend.name}: {backend.describe()}")
    try:
        outcomes = dict(check(backend))
    except Exception as error:  # whatever a faulty device or driver raises is the finding
        click.echo(f"  FAILED: {type(error).__name__}: {one_line(str(error))}")
        return False
    for name in (name for name, passed in outcomes.items() if not passed):
        click.echo(f"  MISMATCH: {name}")
    click.echo(f"  {sum(outcomes.values())} of {len(outcomes)} checks give numpy's bits")
    return all(outcomes.values())


@click.command()
def doctor() -> int:
    """Show which backends work, and check each against numpy."""
    from .._backends import NAMES, BackendUnavailable, get_backend
    from .._backends.cuda import CudaBackend

    click.echo(f"gpumoo {__version__}")
    healthy = True
    for name in NAMES:
        try:
            backend = get_backend(name)
            if isinstance(backend, CudaBackend):
                for device in range(backend.device_count):
                    healthy &= _examine(get_backend(f"cuda:{device}"))
            elif name == "numpy":
                click.echo(f"numpy: {backend.describe()}, the reference")
            else:
                healthy &= _examine(backend)
        except BackendUnavailable as error:
            click.echo(f"{name}: {one_line(str(error)).removeprefix(f'the {name} backend is ')}")
    return 0 if healthy else 1
