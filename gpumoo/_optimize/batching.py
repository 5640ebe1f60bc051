"""How many runs go into one batch."""

from .._backends import Backend
from .arguments import RunShape

# A larger batch gains nothing on the host, and would answer Ctrl-C more slowly.
_BYTES_A_BATCH = {"numpy": 8 * 2**20, "cpu": 32 * 2**20, "cuda": 2**30}
_COPIES = 4  # scratch, staged candidates and results take about three times the state again


def runs_that_fit(backend: Backend, shape: RunShape) -> int:
    return backend.free_bytes() // (_COPIES * shape.bytes)


def check_fits(backend: Backend, shape: RunShape, runs: int) -> None:
    if runs * shape.bytes > 2**24 and runs > (fitting := runs_that_fit(backend, shape)):
        raise ValueError(
            f"{runs:,} runs need about {runs * _COPIES * shape.bytes / 2**30:,.1f} GiB, and the "
            f"memory free for {backend.name} holds {fitting:,}; "
            "use fewer seeds or a smaller population"
        )


def efficient_batch(backend: Backend, shape: RunShape) -> int:
    """For built-in problems, where nothing is gained by having all runs in one batch."""
    enough = max(_BYTES_A_BATCH[backend.name] // shape.bytes, backend.lanes())
    return max(1, min(enough, runs_that_fit(backend, shape)))
