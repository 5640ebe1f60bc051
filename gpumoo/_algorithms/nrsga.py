"""The "Non-dominated rank based sorting genetic algorithm"."""

from dataclasses import dataclass

import numpy as np

from .._ops.selection.nrsga_fitness import nrsga_fitness
from .._ops.selection.universal_sampling import universal_sampling
from .._ops.sorting.dominator_count import dominator_count
from .._ops.sorting.nearest import EUCLIDEAN, nearest
from .._ops.sorting.rank import rank
from .base import Calls, Search, count
from .batch import Batch
from .genetic import ElitistSearch, Genetic


@dataclass(frozen=True, kw_only=True)
class NRSGA(Genetic, name="nrsga"):
    """One fitness from front, dominator count and nearest neighbour, with proportional mating."""

    pop_size: int = count(100, 2)

    def _search(self, batch: Batch) -> Search:
        return _RankSearch(self, batch, self.pop_size, children=self.pop_size)


class _RankSearch(ElitistSearch):
    def assess(self, n: int) -> Calls:
        (_, F, violation), ranks = self.pool.rows(0, n), self.ranks[:, :n]
        dominators, distance = self.batch.temporary((n,), np.int32), self.batch.temporary((n,))
        yield rank(F, violation, n, ranks)
        yield dominator_count(F, violation, dominators)
        yield nearest(F, F, EUCLIDEAN, 1, distance)
        yield nrsga_fitness(ranks, dominators, distance, self.score[:, :n])

    def propose(self) -> Calls:
        yield universal_sampling(self.batch.rng, self.score[:, : self.size], self.parents)
        yield from self.vary()
