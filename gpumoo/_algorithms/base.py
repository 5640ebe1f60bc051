"""An algorithm is a frozen dataclass of settings, and a `Search` that lists the ops of a step."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from .._backends.op import Call, Points
from .._checks import one_of, real_number, whole_number
from .batch import Batch

Calls = Iterator[Call]
MAX_POPULATION = 100_000
ALGORITHMS: dict[str, type["Algorithm"]] = {}


def setting(default: Any, check: Callable[[str, Any], Any], per_run: bool = False) -> Any:
    """`check(name, value)` returns the value to keep. None is allowed if it is the default."""
    return dataclasses.field(default=default, metadata={"check": check, "per_run": per_run})


def count(default: int | None, low: int, high: int = MAX_POPULATION) -> Any:
    return setting(default, lambda name, value: whole_number(name, value, low, high))


def number(default: float | None, low: float = 0.0, high: float = 1e6) -> Any:
    """A setting that may differ between the runs of a batch."""
    return setting(default, lambda name, value: real_number(name, value, low, high), per_run=True)


def probability(default: float | None) -> Any:
    return number(default, 0, 1)


def choice(*choices: str) -> Any:
    return setting(choices[0], lambda name, value: one_of(name, value, choices))


class Search(ABC):
    """The arrays of an algorithm at work, and the three phases that run on them.

    The driver fills and evaluates `initial` and runs `begin`. Every later step is `propose`, the
    evaluation of `offspring`, then `select`. Each phase is recorded once and replayed.
    """

    initial: Points
    offspring: Points
    population: Points
    archive: Points | None = None  # if there is one, it holds the result

    @abstractmethod
    def begin(self) -> Calls: ...

    @abstractmethod
    def propose(self) -> Calls: ...

    @abstractmethod
    def select(self) -> Calls: ...


@dataclasses.dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    name: ClassVar[str]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            cls.name, ALGORITHMS[name] = name, cls

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, field.metadata["check"](field.name, value))

    @abstractmethod
    def _search(self, batch: Batch) -> Search: ...


def start_search(algorithm: Algorithm, batch: Batch) -> Search:
    return algorithm._search(batch)


def batch_key(algorithm: Algorithm) -> tuple[Any, ...]:
    """Algorithms with the same key can share a batch."""
    fixed = (field.name for field in dataclasses.fields(algorithm) if not field.metadata["per_run"])
    return (type(algorithm), *(getattr(algorithm, name) for name in fixed))


def changed_settings(algorithm: Algorithm) -> dict[str, Any]:
    values = ((field, getattr(algorithm, field.name)) for field in dataclasses.fields(algorithm))
    return {field.name: value for field, value in values if value != field.default}
