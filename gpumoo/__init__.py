"""Pareto sorting and multi-objective optimisers for many seeds at once."""

import importlib as _importlib
import typing as _typing

from . import metrics
from ._algorithms.moead import MOEAD
from ._algorithms.moga2 import MOGA2
from ._algorithms.nrsga import NRSGA
from ._algorithms.nsga2 import NSGA2
from ._algorithms.nsga3 import NSGA3
from ._algorithms.paes import PAES
from ._algorithms.smopso import SMOPSO
from ._algorithms.ssnsga2 import SteadyStateNSGA2
from ._checks import GpumooWarning
from ._levels import BatchLevels, Levels
from ._optimize.minimize import minimize
from ._optimize.optimizer import Optimizer
from ._optimize.result import Result, Run, Snapshot, Solutions
from ._problems import Problem, get_problem
from ._sorting import crowding, dominance, dominator_count, nondominated, rank
from ._version import __version__

if _typing.TYPE_CHECKING:
    from ._experiments.report import report
    from ._experiments.store import Store, load
    from ._experiments.sweep import sweep

# These need pyarrow, which is slow to import.
_ON_FIRST_USE = {"Store": "store", "load": "store", "report": "report", "sweep": "sweep"}

__all__ = [
    "MOEAD",
    "MOGA2",
    "NRSGA",
    "NSGA2",
    "NSGA3",
    "PAES",
    "SMOPSO",
    "BatchLevels",
    "GpumooWarning",
    "Levels",
    "Optimizer",
    "Problem",
    "Result",
    "Run",
    "Snapshot",
    "Solutions",
    "SteadyStateNSGA2",
    "Store",
    "__version__",
    "crowding",
    "dominance",
    "dominator_count",
    "get_problem",
    "load",
    "metrics",
    "minimize",
    "nondominated",
    "rank",
    "report",
    "sweep",
]


def __getattr__(name: str) -> _typing.Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'gpumoo' has no attribute {name!r}")
    return getattr(_importlib.import_module(f"gpumoo._experiments.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
