"""Pareto sorting and multi-objective optimisers for many seeds at once."""

from . import metrics
from ._algorithms.nsga2 import NSGA2
from ._checks import GpumooWarning
from ._optimize.minimize import minimize
from ._optimize.optimizer import Optimizer
from ._optimize.result import Result, Run, Snapshot, Solutions
from ._problems import Problem, get_problem
from ._sorting import crowding, dominance, dominator_count, nondominated, rank
from ._version import __version__

__all__ = [
    "NSGA2",
    "GpumooWarning",
    "Optimizer",
    "Problem",
    "Result",
    "Run",
    "Snapshot",
    "Solutions",
    "__version__",
    "crowding",
    "dominance",
    "dominator_count",
    "get_problem",
    "metrics",
    "minimize",
    "nondominated",
    "rank",
]
