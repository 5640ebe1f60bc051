"""What every backend offers: allocate, copy, record and replay."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from .._checks import Array
from .op import Call

#: Recorded calls. Calling it replays them so many times; it keeps their arrays alive.
Program = Callable[[int], None]


class BackendUnavailable(ValueError):
    """A backend cannot run here. The message says why, and how to mend that."""


class Backend(ABC):
    """The defaults are for arrays in host memory."""

    name: str
    on_device = False

    @abstractmethod
    def describe(self) -> str:
        """The hardware in use."""

    @abstractmethod
    def record(self, calls: Iterable[Call]) -> Program: ...

    def run(self, *calls: Call) -> None:
        self.record(calls)(1)

    def lanes(self) -> int:
        """How many runs it takes to keep the hardware busy."""
        return 1

    def synchronize(self) -> None:  # noqa: B027
        """Waits for all replays to end."""

    def current(self) -> AbstractContextManager[Any]:
        """Within it, arrays that a user's function makes are on this backend's device."""
        return nullcontext()

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Any:
        return np.zeros(shape, dtype)

    def upload(self, host: Array) -> Any:
        """For reading only: the result may share memory with `host`."""
        return np.ascontiguousarray(host)

    def write(self, array: Any, host: Array) -> None:
        array[...] = host

    def read(self, array: Any) -> Array:
        return array.copy()

    def free_bytes(self) -> int:
        import psutil

        return psutil.virtual_memory().available
