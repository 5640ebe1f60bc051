"""Fronts that stay up to date as points come and go."""

import math
from typing import Any

import numpy as np

from ._backends import Backend, get_backend
from ._backends.op import Fronts
from ._checks import MAX_POINTS, Array, objective_signs, one_of, whole_number
from ._ops.fronts import SEARCHES
from ._ops.levels import levels_build, levels_find, levels_insert, levels_read, levels_remove
from ._ops.rank import rank
from ._sorting.dispatch import to_host
from ._sorting.inputs import check_shapes, doubles_are_exact, host_array

_LEAST_CAPACITY = 16


def _coordinates(name: str, values: Array) -> Array:
    """As doubles, which must lose nothing."""
    exact = values.astype(np.float64, copy=False)
    if exact.size and math.isnan(exact.min()):
        raise ValueError(f"{name} has a NaN at {np.argwhere(np.isnan(exact))[0].tolist()}")
    if not doubles_are_exact(values):
        for given, stored in zip(values.ravel().tolist(), exact.ravel().tolist()):
            if given != stored:
                raise ValueError(f"{name} holds {given}, which float64 cannot represent exactly")
    return exact


def _initial_points(F: Any, layout: str) -> Array:
    F = host_array(F) if hasattr(F, "iloc") else to_host("F", F)
    if F.ndim != len(layout.split()):
        raise ValueError(f"F must have shape ({layout}), where N may be 0, got {F.shape}")
    check_shapes(F.shape, None)
    return _coordinates("F", F)


class _Store:
    """The backend's arrays for some sets of a fixed capacity, and one launch for each operation."""

    def __init__(self, backend: Backend, sets: int, capacity: int, n_obj: int, search: int) -> None:
        def zeros(*shape: int, dtype: Any = np.int32) -> Any:
            return backend.zeros((sets, *shape), dtype)

        if (needed := sets * capacity * (8 * n_obj + 28)) > 2**24 and needed > backend.free_bytes():
            raise ValueError(
                f"a capacity of {sets:,} x {capacity:,} points needs "
                f"{needed / 2**30:,.1f} GiB, more than is free"
            )
        self.backend, self.capacity, self.search = backend, capacity, search
        self.fronts = Fronts(
            F=zeros(capacity, n_obj, dtype=np.float64),
            violation=zeros(capacity, dtype=np.float64),
            ranks=zeros(capacity),
            order=zeros(capacity),
            starts=zeros(capacity + 1),
            n_fronts=zeros(1),
            comparisons=zeros(1, dtype=np.int64),
        )
        self.point, self.row, self.found = zeros(n_obj, dtype=np.float64), zeros(1), zeros(1)
        self._insert = backend.record(
            [levels_insert(self.point, zeros(dtype=np.float64), search, self.fronts)]
        )
        self._remove = backend.record([levels_remove(self.row, self.fronts)])
        self._find = backend.record([levels_find(self.point, search, self.fronts, self.found)])
        self._read = backend.record([levels_read(self.fronts.ranks, self.row, self.found)])

    def fill(self, F: Array) -> None:
        size, fronts = F.shape[1], self.fronts
        self.backend.write(fronts.F, np.pad(F, ((0, 0), (0, self.capacity - size), (0, 0))))
        if size:
            ranking = rank(
                fronts.F[:, :size], fronts.violation[:, :size], size, fronts.ranks[:, :size]
            )
            self.backend.run(ranking, levels_build(size, fronts))

    def resized(self, capacity: int) -> "_Store":
        sets, _, n_obj = self.fronts.F.shape
        store = _Store(self.backend, sets, capacity, n_obj, self.search)
        for old, new in zip(self.fronts, store.fronts):
            values, shared = np.zeros(new.shape, new.dtype), min(old.shape[1], new.shape[1])
            values[:, :shared] = self.backend.read(old[:, :shared])
            self.backend.write(new, values)
        return store

    def insert(self, points: Array) -> None:
        self.backend.write(self.point, points)
        self._insert(1)

    def remove(self, rows: Any) -> None:
        self.backend.write(self.row, rows)
        self._remove(1)

    def find(self, points: Array) -> Array:
        self.backend.write(self.point, points)
        self._find(1)
        return self.backend.read(self.found)[:, 0]

    def levels(self, rows: Any) -> Array:
        self.backend.write(self.row, rows)
        self._read(1)
        return self.backend.read(self.found)[:, 0]

    def ids_by_front(self, which: int, ids: Array) -> list[Array]:
        """`ids` are those of the set's rows."""
        ranks = self.backend.read(self.fronts.ranks[which, : len(ids)])
        return np.split(ids[np.lexsort((ids, ranks))], np.bincount(ranks).cumsum())[:-1]


class Levels:
    """A set of points whose non-domination levels are updated by each insertion and removal.

    Args:
        F: The first points, (N, M), which get the ids 0..N-1. N may be 0.
        search: How an insertion finds its front: "linear", or the trees "left" and "right".
        maximize: One bool, or one per objective.
        count: Keep `comparisons`.
        backend: As for `rank`.

    >>> levels = Levels([[1, 3], [3, 3]])
    >>> levels.insert([2, 2])
    2
    >>> [front.tolist() for front in levels.fronts()]
    [[0, 2], [1]]
    """

    def __init__(
        self,
        F: Any,
        search: str = "left",
        *,
        maximize: Any = False,
        count: bool = False,
        backend: str | None = None,
    ) -> None:
        F = _initial_points(F, "N, M")
        self._signs, self._counting = objective_signs(maximize, F.shape[1]), count
        strategy = SEARCHES.index(one_of("search", search, SEARCHES))
        capacity = max(_LEAST_CAPACITY, len(F) + len(F) // 2)
        self._store = _Store(get_backend(backend), 1, capacity, F.shape[1], strategy)
        self._store.fill(F[None] * self._signs)
        self._ids = list(range(len(F)))  # by row
        self._rows = dict(zip(self._ids, self._ids))
        self._next_id = len(F)

    def __len__(self) -> int:
        return len(self._ids)

    def __contains__(self, id: object) -> bool:
        return id in self._rows

    @property
    def comparisons(self) -> int | None:
        """With `count=True`, the dominance comparisons that the paper's sequential procedure
        makes for the insertions, removals and look-ups so far."""
        store = self._store
        return int(store.backend.read(store.fronts.comparisons)[0, 0]) if self._counting else None

    def _checked(self, point: Any) -> Array:
        point = to_host("point", point)
        if point.shape != self._signs.shape:
            raise ValueError(
                f"point must have {len(self._signs)} objectives, got shape {point.shape}"
            )
        return _coordinates("point", point) * self._signs

    def _row_of(self, id: Any) -> int:
        if isinstance(id, bool) or not isinstance(id, int | np.integer):
            raise TypeError(f"id must be a whole number, got {id!r}")
        if id not in self._rows:
            raise ValueError(f"id {id} is unknown: it was removed, or never given")
        return self._rows[int(id)]

    def insert(self, point: Any) -> int:
        """Returns the point's id, which no other point ever gets."""
        point, row, id = self._checked(point), len(self._ids), self._next_id
        if row == self._store.capacity:
            self._store = self._store.resized(2 * row)
        self._store.insert(point)
        self._ids.append(id)
        self._rows[id], self._next_id = row, id + 1
        return id

    def remove(self, id: int) -> None:
        row = self._row_of(id)
        self._store.remove(row)
        self._ids[row] = moved = self._ids[-1]
        self._rows[moved] = row
        del self._ids[-1], self._rows[id]
        if max(4 * len(self._ids), _LEAST_CAPACITY) < self._store.capacity:
            self._store = self._store.resized(max(2 * len(self._ids), _LEAST_CAPACITY))
            self._rows = dict(self._rows.items())  # a dict never shrinks by itself

    def find(self, point: Any) -> int | None:
        """The id of an equal point, or None."""
        row = self._store.find(self._checked(point))[0]
        return self._ids[row] if row >= 0 else None

    def level(self, id: int) -> int:
        """The point's front; the best is 0."""
        return int(self._store.levels(self._row_of(id))[0])

    def fronts(self) -> list[Array]:
        """The ids in each front, ascending."""
        return self._store.ids_by_front(0, np.array(self._ids, np.int64))


class BatchLevels:
    """R independent sets like `Levels`; one launch inserts or removes a point in each.

    Args:
        F: The first points, (R, N, M), which get the ids 0..N-1 in each set. N may be 0.
        capacity: The most points that a set will hold.
        search, maximize, backend: As for `Levels`.
    """

    def __init__(
        self,
        F: Any,
        capacity: int,
        search: str = "left",
        *,
        maximize: Any = False,
        backend: str | None = None,
    ) -> None:
        F = _initial_points(F, "R, N, M")
        sets, self._size, n_obj = F.shape
        whole_number("the number of sets in F", sets, 1, MAX_POINTS)
        self.capacity = whole_number("capacity", capacity, max(1, self._size), MAX_POINTS)
        self._signs = objective_signs(maximize, n_obj)
        strategy = SEARCHES.index(one_of("search", search, SEARCHES))
        self._store = _Store(get_backend(backend), sets, self.capacity, n_obj, strategy)
        self._store.fill(F * self._signs)
        self._ids = np.tile(np.arange(self.capacity), (sets, 1))  # by row
        self._next_id = self._size

    def __len__(self) -> int:
        """The number of points in each set."""
        return self._size

    def _rows_of(self, ids: Any) -> Array:
        ids, sets = to_host("ids", ids), len(self._ids)
        if ids.dtype.kind not in "iu":
            raise TypeError(f"ids must be whole numbers, got dtype {ids.dtype}")
        if ids.shape != (sets,):
            raise ValueError(f"ids must have shape ({sets},), got {ids.shape}")
        matches = self._ids[:, : self._size] == ids[:, None]
        for r in np.flatnonzero(~matches.any(1)):
            raise ValueError(f"id {ids[r]} is unknown in set {r}: it was removed, or never given")
        return matches.argmax(1)[:, None]

    def insert(self, points: Any) -> Array:
        """Takes (R, M) and returns the (R,) new ids."""
        points, shape = to_host("points", points), (len(self._ids), len(self._signs))
        if points.shape != shape:
            raise ValueError(f"points must have shape {shape}, got {points.shape}")
        if self._size == self.capacity:
            raise ValueError(f"the sets are full at their capacity of {self.capacity:,} points")
        self._store.insert(_coordinates("points", points) * self._signs)
        self._ids[:, self._size] = self._next_id
        self._size, self._next_id = self._size + 1, self._next_id + 1
        return self._ids[:, self._size - 1].copy()

    def remove(self, ids: Any) -> None:
        """Takes (R,) ids."""
        rows = self._rows_of(ids)
        self._store.remove(rows)
        self._size -= 1
        np.put_along_axis(self._ids, rows, self._ids[:, self._size, None].copy(), 1)

    def level(self, ids: Any) -> Array:
        """The (R,) fronts of (R,) ids."""
        return self._store.levels(self._rows_of(ids))

    def fronts(self, which: int) -> list[Array]:
        """The ids in each front of one set, ascending."""
        which = whole_number("which", which, 0, len(self._ids) - 1)
        return self._store.ids_by_front(which, self._ids[which, : self._size])
