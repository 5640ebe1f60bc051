"""Pareto sorting and multi-objective optimisers for many seeds at once."""

import importlib as _importlib
import typing as _typing

from ._version import __version__ as __version__

# A name is imported when it is first used, so that a program pays only for what it needs.
_HOMES = {
    "_sorting": ["rank", "nondominated", "dominator_count", "dominance", "crowding"],
    "_levels": ["Levels", "BatchLevels"],
    "_problems": ["Problem", "get_problem"],
    "_optimize.minimize": ["minimize"],
    "_optimize.optimizer": ["Optimizer"],
    "_optimize.result": ["Result", "Run", "Snapshot", "Solutions"],
    "_algorithms.moead": ["MOEAD"],
    "_algorithms.moga2": ["MOGA2"],
    "_algorithms.nrsga": ["NRSGA"],
    "_algorithms.nsga2": ["NSGA2"],
    "_algorithms.nsga3": ["NSGA3"],
    "_algorithms.paes": ["PAES"],
    "_algorithms.smopso": ["SMOPSO"],
    "_algorithms.ssnsga2": ["SteadyStateNSGA2"],
    "_experiments.sweep": ["sweep"],
    "_experiments.store": ["load", "Store"],
    "_experiments.report": ["report"],
    "_checks": ["GpumooWarning"],
}

if _typing.TYPE_CHECKING:
    from . import metrics as metrics
    from ._algorithms.moead import MOEAD as MOEAD
    from ._algorithms.moga2 import MOGA2 as MOGA2
    from ._algorithms.nrsga import NRSGA as NRSGA
    from ._algorithms.nsga2 import NSGA2 as NSGA2
    from ._algorithms.nsga3 import NSGA3 as NSGA3
    from ._algorithms.paes import PAES as PAES
    from ._algorithms.smopso import SMOPSO as SMOPSO
    from ._algorithms.ssnsga2 import SteadyStateNSGA2 as SteadyStateNSGA2
    from ._checks import GpumooWarning as GpumooWarning
    from ._experiments.report import report as report
    from ._experiments.store import Store as Store
    from ._experiments.store import load as load
    from ._experiments.sweep import sweep as sweep
    from ._levels import BatchLevels as BatchLevels
    from ._levels import Levels as Levels
    from ._optimize.minimize import minimize as minimize
    from ._optimize.optimizer import Optimizer as Optimizer
    from ._optimize.result import Result as Result
    from ._optimize.result import Run as Run
    from ._optimize.result import Snapshot as Snapshot
    from ._optimize.result import Solutions as Solutions
    from ._problems import Problem as Problem
    from ._problems import get_problem as get_problem
    from ._sorting import crowding as crowding
    from ._sorting import dominance as dominance
    from ._sorting import dominator_count as dominator_count
    from ._sorting import nondominated as nondominated
    from ._sorting import rank as rank
else:
    __all__ = ["metrics", *(name for names in _HOMES.values() for name in names)]

    def __getattr__(name: str) -> object:
        if name == "metrics":
            return _importlib.import_module(".metrics", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'gpumoo' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
