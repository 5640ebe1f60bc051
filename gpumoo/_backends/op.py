"""Ops, their signatures, and checked calls of them.

A signature describes each parameter for one run:

    "int"        an integer, the same for all runs
    "f8"         a number for each run
    "rng"        the run's seed and step
    "i4 n 2"     an array: its dtype and its sizes, by name or value; "n?" is n or 0
    "points n"   X, F and violation of n points, of sizes `var` and `obj`
    "fronts n"   the arrays of up to n points that are kept in fronts

Every array has a leading axis of runs, of length 1 if all runs share it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

Sizes = SimpleNamespace
Allocate = Callable[[tuple[int, ...], Any], Any]


class Points(NamedTuple):
    """Evaluated solutions. A violation is 0 if feasible and infinite for a failed or empty row."""

    X: Any
    F: Any
    violation: Any

    @property
    def size(self) -> int:
        return self.X.shape[1]

    def rows(self, begin: int, end: int | None = None) -> "Points":
        return Points(*(array[:, begin:end] for array in self))


class Fronts(NamedTuple):
    """Points and their fronts, as kernels/core/fronts.cuh lays them out."""

    F: Any
    violation: Any
    ranks: Any
    order: Any
    starts: Any
    n_fronts: Any
    comparisons: Any


_BUNDLES: dict[str, tuple[Any, list[str]]] = {
    "points": (Points, ["f8 # var", "f8 # obj", "f8 #"]),
    "fronts": (Fronts, ["f8 # obj", "f8 #", "i4 #", "i4 #", "i4 marks", "i4 1", "i8 1"]),
}


class Slot(NamedTuple):
    """One argument as a kernel receives it. An integer has no dtype."""

    name: str
    dtype: np.dtype[Any] | None
    sizes: tuple[str, ...]


def _slots(name: str, description: str) -> list[Slot]:
    kind, *sizes = description.split()
    if kind in _BUNDLES:
        bundle, parts = _BUNDLES[kind]
        names = [f"{name}.{part}" for part in bundle._fields]
        return [_slots(n, part.replace("#", sizes[0]))[0] for n, part in zip(names, parts)]
    if kind == "rng":
        return _slots(name, "u8 2")
    return [Slot(name, None if kind == "int" else np.dtype(kind), tuple(sizes))]


KERNELS: dict[str, "Kernel"] = {}


@dataclass(eq=False)
class Kernel:
    """The function of this name in kernels/. With a numpy twin it is an op."""

    name: str
    signature: dict[str, str]
    twin: Callable[..., None] | None = None
    #: Bytes of scratch that a CUDA block takes.
    scratch: Callable[[Sizes], int] = lambda sizes: 0
    #: Rough operations a run, if more than the size of its arrays. Bounds a launch.
    work: Callable[[Sizes], int] | None = None
    #: The size that several teams may divide among them, with `team.share`.
    split: str | None = None
    #: Replaces a call that is too large for one CUDA block by a sequence of kernels.
    tiled: Callable[["Call", Allocate], Iterable["Call"] | None] | None = None
    slots: list[Slot] = field(init=False)

    def __post_init__(self) -> None:
        self.slots = [slot for item in self.signature.items() for slot in _slots(*item)]
        KERNELS[self.name] = self

    def __call__(self, *arguments: Any) -> "Call":
        return Call(self, arguments)

    def from_flat(self, values: Iterable[Any]) -> "Call":
        """A call from one value for each slot."""
        rest = iter(values)
        bundles = (_BUNDLES.get(description.split()[0]) for description in self.signature.values())
        return self(*(b[0](*islice(rest, len(b[1]))) if b else next(rest) for b in bundles))


def op(signature: dict[str, str], **traits: Any) -> Callable[[Callable[..., None]], Kernel]:
    """Makes an op of a numpy twin. Calling the op checks the arguments and returns a `Call`."""
    return lambda twin: Kernel(twin.__name__, signature, twin, **traits)


class Call:
    """An op with its arguments, checked but not yet run."""

    __slots__ = ("arguments", "flat", "kernel", "runs", "sizes")

    def __init__(self, kernel: Kernel, arguments: tuple[Any, ...]) -> None:
        self.kernel, self.arguments, self.runs = kernel, arguments, 1
        self.flat = [x for a in arguments for x in (a if isinstance(a, tuple) else (a,))]
        if len(self.flat) != len(kernel.slots):
            raise TypeError(f"{kernel.name} takes {', '.join(kernel.signature)}")
        sizes: dict[str, int] = {}
        for slot, value in zip(kernel.slots, self.flat):
            if slot.dtype is None:
                fits = type(value) is int and -(2**31) <= value < 2**31
                sizes[slot.name] = value
            else:
                fits = self._array_fits(slot, value, sizes)
            if not fits:
                found = f"{value.dtype} {value.shape}" if hasattr(value, "shape") else repr(value)
                raise TypeError(f"{kernel.name}: {slot} does not fit {found}, given {sizes}")
        self.sizes = Sizes(**sizes)

    def _array_fits(self, slot: Slot, array: Any, sizes: dict[str, int]) -> bool:
        runs, *shape = array.shape
        if array.dtype != slot.dtype or len(shape) != len(slot.sizes):
            return False
        if runs != 1:
            if self.runs not in (1, runs):
                return False
            self.runs = runs
        for name, size in zip(slot.sizes, shape):
            if name[-1] == "?":
                if size not in (0, sizes[name[:-1]]):
                    return False
            elif size != (int(name) if name.isdigit() else sizes.setdefault(name, size)):
                return False
        return array.flags.c_contiguous or array[:1].flags.c_contiguous

    @property
    def work(self) -> int:
        if self.kernel.work:
            return self.kernel.work(self.sizes)
        return sum(math.prod(a.shape[1:]) for a in self.flat if type(a) is not int)

    def parts(self, rows_each: int) -> int:
        """How many teams share a run, if each takes about so many rows."""
        rows = getattr(self.sizes, self.kernel.split) if self.kernel.split else 1
        return max(1, -(-rows // rows_each))
