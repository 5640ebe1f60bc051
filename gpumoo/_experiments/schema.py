"""The columns of a store. Every file of a data set has the same, so any reader can join them."""

import json
from typing import Any

import pyarrow as pa

from .scoring import METRICS

FORMAT_VERSION = 1

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_VECTOR = pa.list_(_REAL)
_RUN = {
    "run_id": _TEXT,
    "problem": _TEXT,
    "algorithm": _TEXT,
    "configuration": _TEXT,
    "seed": _WHOLE,
}

#: The settings with a column in the files. The list is part of the format, and so does not grow:
#: `settings` holds all of a run's as JSON, and `load` makes columns of the rest.
SETTINGS: dict[str, type] = {
    "variation": str,
    "bits": int,
    "mutation_prob": float,
    "mutation_eta": float,
    "crossover_prob": float,
    "crossover_eta": float,
    "pop_size": int,
    "decomposition": str,
    "theta": float,
    "neighbors": int,
    "neighbor_prob": float,
    "archive_size": int,
    "depth": int,
    "sigma_share": float,
    "alpha": float,
    "inertia": float,
    "c1": float,
    "c2": float,
}
#: In `settings`, the version of a user's algorithm.
CODE = "@code"
_TYPES = {int: _WHOLE, float: _REAL, str: _TEXT}

RUNS = pa.schema(
    _RUN
    | {"budget": _TEXT, "generations": _WHOLE, "evaluations": _WHOLE}
    | dict.fromkeys(METRICS, _REAL)
    | {"points": _WHOLE, "feasible": pa.bool_(), "failures": _WHOLE}
    | {name: _TYPES[kind] for name, kind in SETTINGS.items()}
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


def own_columns(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if SETTINGS.get(name) is type(value)}


def with_every_setting(runs: pa.Table) -> pa.Table:
    """Adds a column for each other setting whose values are of one simple type, and for `code`."""
    encoded = runs["settings"].combine_chunks().dictionary_encode()
    distinct = [json.loads(text) for text in encoded.dictionary.to_pylist()]
    for key in sorted({key for settings in distinct for key in settings}):
        values, name = [settings.get(key) for settings in distinct], key.lstrip("@")
        kinds = {type(value) for value in values if value is not None}
        simple = kinds and (kinds <= {int, float} or kinds in ({str}, {bool}))
        if simple and name not in runs.column_names:
            runs = runs.append_column(name, pa.array(values).take(encoded.indices))
    return runs
