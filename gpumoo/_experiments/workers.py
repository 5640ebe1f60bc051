"""Where tasks run: in this process, or on the workers of a Dask cluster."""

import contextlib
import itertools
import logging
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any

from .._backends import Backend, get_backend
from .._backends.cuda import CudaBackend
from .._checks import GpumooWarning
from .._version import __version__
from .tasks import Tables, Task, execute, runs_at_once

#: Each task's tables, or what it raised.
Outcomes = Generator[tuple[Task, Tables | Exception], None, None]
Advanced = Callable[[int], None]
_INSTALL = 'install gpumoo with Dask: pip install ".[cluster]"'


def locally(tasks: list[Task], backend: Backend, advanced: Advanced) -> Outcomes:
    for whole in tasks:
        for task in whole.pieces(runs_at_once(whole, backend)):
            try:
                yield task, execute(task, backend, advanced)
            except Exception as error:
                yield task, error


def local_gpus(backend: str | None) -> list[str]:
    """A backend for each GPU, if there are several and none was singled out."""
    chosen = get_backend(backend)
    if not isinstance(chosen, CudaBackend) or chosen.singled_out or chosen.device_count < 2:
        return []
    return [f"cuda:{device}" for device in range(chosen.device_count)]


def anywhere(
    tasks: list[Task],
    backend: str | None,
    scheduler: str | None,
    gpus: list[str],
    advanced: Advanced,
) -> Outcomes:
    if tasks and (scheduler or gpus):
        try:
            import distributed  # noqa: F401
        except ImportError:
            if scheduler:
                raise ValueError(f"a scheduler needs Dask; {_INSTALL}") from None
            warnings.warn(f"using 1 of {len(gpus)} GPUs; for all, {_INSTALL}", GpumooWarning, 2)
        else:
            return on_cluster(tasks, backend, scheduler, gpus, advanced)
    return locally(tasks, get_backend(backend), advanced)


def _work(task: Task, version: str, backend: str | None, by_worker: list[str]) -> list[Tables]:
    import distributed

    if version != __version__:
        raise RuntimeError(f"a worker has gpumoo {__version__}, but the study needs {version}")
    chosen = get_backend(by_worker[int(distributed.get_worker().name)] if by_worker else backend)
    return [execute(piece, chosen) for piece in task.pieces(runs_at_once(task, chosen))]


@contextlib.contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    import distributed

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            options = {
                "host": "127.0.0.1",
                "dashboard_address": None,
                "silence_logs": logging.ERROR,
            }
            cluster = distributed.LocalCluster(
                n_workers=workers, threads_per_worker=1, memory_limit=0, **options
            )
            scheduler = stack.enter_context(cluster)
        try:
            client = distributed.Client(scheduler, timeout=20)
        except (OSError, ValueError) as error:
            raise ValueError(f"no Dask scheduler answers at {scheduler} ({error})") from None
        yield stack.enter_context(client)


def on_cluster(
    tasks: list[Task],
    backend: str | None,
    scheduler: str | None,
    by_worker: list[str],
    advanced: Advanced,
) -> Outcomes:
    """Results come back over the network, so the workers need no access to the store. Without a
    scheduler it starts one local worker for each backend of `by_worker`."""
    import distributed

    with _client(scheduler, len(by_worker)) as client:

        def slots() -> int:
            return max(1, sum(client.nthreads().values()))

        if not client.nthreads():
            warnings.warn("waiting for the cluster's first worker", GpumooWarning, 2)
            client.wait_for_workers(1)
        # Several tasks for each worker even out the load and bound what a lost one takes along.
        size = min(1024, -(-sum(len(task.entries) for task in tasks) // (4 * slots())))
        waiting = (piece for task in tasks for piece in task.pieces(size))
        running: dict[Any, Task] = {}
        while True:
            for task in itertools.islice(waiting, max(0, 2 * slots() - len(running))):
                running[client.submit(_work, task, __version__, backend, by_worker, pure=False)] = (
                    task
                )
            if not running:
                return
            try:
                finished = distributed.wait(list(running), 1, "FIRST_COMPLETED").done
            except TimeoutError:
                continue  # workers may have joined
            for future in finished:
                task = running.pop(future)
                try:
                    results = future.result()
                except Exception as error:
                    results = [error]
                advanced(task.evaluations)
                yield from ((task, result) for result in results)
