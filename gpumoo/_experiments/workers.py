"""Where tasks run: in this process, or on the workers of a Dask cluster."""

import contextlib
import itertools
import logging
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any

from .._backends import Backend, BackendUnavailable, Cost, get_backend, gpus_to_share
from .._checks import GpumooWarning
from .._version import __version__
from .tasks import Tables, Task, execute, runs_at_once

#: Each task's tables, or what it raised.
Outcomes = Generator[tuple[Task, Tables | Exception], None, None]
Advanced = Callable[[int], None]
_INSTALL = 'install gpumoo with Dask: pip install ".[cluster]"'


def locally(tasks: list[Task], name: str | Backend | None, advanced: Advanced) -> Outcomes:
    for whole in tasks:
        backend = get_backend(name, whole.cost)
        for task in whole.pieces(runs_at_once(whole, backend)):
            try:
                yield task, execute(task, backend, advanced)
            except Exception as error:
                yield task, error


def local_gpus(backend: str | Backend | None, tasks: list[Task]) -> list[str]:
    """A backend for each GPU, if there are several, they pay, and none was singled out."""

    def cost() -> Cost:
        seconds, pieces, launches, copied, _ = zip(*(task.cost() for task in tasks))
        return Cost(sum(seconds), max(pieces), sum(launches), sum(copied))

    return gpus_to_share(backend, cost) if tasks else []


def anywhere(
    tasks: list[Task],
    backend: Any,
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
    return locally(tasks, backend, advanced)


def _own_backend(by_worker: list[str]) -> str:
    import distributed

    return by_worker[int(distributed.get_worker().name)]


def _work(task: Task, version: str, backend: str | None, by_worker: list[str]) -> list[Tables]:
    if version != __version__:
        raise RuntimeError(f"a worker has gpumoo {__version__}, but the study needs {version}")
    chosen = get_backend(_own_backend(by_worker) if by_worker else backend, task.cost)
    return [execute(piece, chosen) for piece in task.pieces(runs_at_once(task, chosen))]


def _complaint(by_worker: list[str]) -> str | None:
    try:
        get_backend(_own_backend(by_worker))
    except BackendUnavailable as error:
        return str(error)
    return None


def _able_workers(client: Any, by_worker: list[str]) -> list[str]:
    """The addresses of the local workers whose GPUs work. One may be exclusive and taken."""
    asked = {
        address: client.submit(_complaint, by_worker, workers=[address], pure=False)
        for address in client.nthreads()
    }
    complaints = client.gather(asked)
    for complaint in filter(None, complaints.values()):
        warnings.warn(f"leaving out a GPU, as {complaint}", GpumooWarning, 2)
    return [address for address, complaint in complaints.items() if not complaint]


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
        able = _able_workers(client, by_worker) if by_worker else None
        if able == []:
            yield from locally(tasks, backend, advanced)
            return
        # Several tasks for each worker even out the load and bound what a lost one takes along.
        size = min(1024, -(-sum(len(task.entries) for task in tasks) // (4 * slots())))
        waiting = (piece for task in tasks for piece in task.pieces(size))
        running: dict[Any, Task] = {}
        while True:
            for task in itertools.islice(waiting, max(0, 2 * slots() - len(running))):
                arguments = task, __version__, backend, by_worker
                running[client.submit(_work, *arguments, workers=able, pure=False)] = task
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
