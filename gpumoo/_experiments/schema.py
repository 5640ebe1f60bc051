"""The columns of a store. Every file of a data set has the same, so any reader can join them."""

import dataclasses

import pyarrow as pa

from .._algorithms import ALGORITHMS
from .scoring import METRICS

FORMAT_VERSION = 1

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_VECTOR = pa.list_(_REAL)
_TYPES: dict[object, pa.DataType] = {
    int: _WHOLE,
    int | None: _WHOLE,
    float: _REAL,
    float | None: _REAL,
    str: _TEXT,
}
_RUN = {
    "run_id": _TEXT,
    "problem": _TEXT,
    "algorithm": _TEXT,
    "configuration": _TEXT,
    "seed": _WHOLE,
}

#: A column for each scalar setting of any algorithm; `settings` holds all of a run's as JSON.
SETTINGS = {
    field.name: _TYPES[field.type]
    for _, kind in sorted(ALGORITHMS.items())
    for field in dataclasses.fields(kind)
    if field.type in _TYPES
}

RUNS = pa.schema(
    _RUN
    | {"budget": _TEXT, "generations": _WHOLE, "evaluations": _WHOLE}
    | dict.fromkeys(METRICS, _REAL)
    | {"points": _WHOLE, "feasible": pa.bool_(), "failures": _WHOLE}
    | SETTINGS
    | {"settings": _TEXT, "ref_point": _VECTOR, "hypervolume_is_exact": pa.bool_()}
    | {"problem_id": _TEXT, "built_in": _TEXT, "maximize": pa.list_(pa.bool_())}
    | {"backend": _TEXT, "gpumoo_version": _TEXT}
)
FRONTS = pa.schema(_RUN | {"F": _VECTOR, "X": _VECTOR, "violation": _REAL})
HISTORY = pa.schema(
    _RUN | {"generation": _WHOLE, "evaluations": _WHOLE, "F": _VECTOR, "violation": _REAL}
)

#: In the order of writing: a batch exists once its file in runs/ does.
DATA_SETS = {"fronts": FRONTS, "history": HISTORY, "runs": RUNS}
RUN_COLUMNS = list(_RUN)
