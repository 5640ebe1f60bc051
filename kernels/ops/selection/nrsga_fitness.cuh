#pragma once
#include "../../core/kernel.cuh"

INLINE double nrsga_penalty(int g, double distance) { return g + 1.0 / greater(distance, 1e-6); }

// `order` is by rank, then by dominators. `bases` gets each front's largest penalty, negated; it
// must hold no negative number before.
INLINE void penalise(Team& team, Vector<const int> ranks, Vector<const int> dominators,
                     Vector<const double> distance, Vector<const int> order, Vector<double> bases,
                     Vector<double> penalty) {
  const int n = ranks.size;
  each_shared(team, n, [&](int i) {
    const int earlier = bisect(n, [&](int p) { return ranks[order[p]] < ranks[i]; });
    const int g = bisect(n - earlier, [&](int p) {
      return (ranks[order[earlier + p]] == ranks[i]) &
             (dominators[order[earlier + p]] <= dominators[i]);
    });
    penalty[i] = nrsga_penalty(g, distance[i]);
    team.lower_across(&bases[ranks[i]], -penalty[i]);
  });
}

// Each front starts under the lowest fitness of the one before it. That of all goes to bases[n].
INLINE void stack_fronts(Team& team, Vector<const int> ranks, Vector<const int> order,
                         Vector<double> bases) {
  constexpr double FRONT_GAP = 0.5;
  const int n = ranks.size;
  team.once([&] {
    double base = n, lowest = 0;
    for (int front = 0; front <= ranks[order[n - 1]]; ++front, base = lowest - FRONT_GAP)
      lowest = base + bases[front], bases[front] = base;
    bases[n] = lesser(lowest, 0.0);
  });
}

INLINE void subtract_penalties(Team& team, Vector<const int> ranks, Vector<double> bases,
                               Vector<double> fitness) {
  const int n = ranks.size;
  each_shared(team, n, [&](int i) { fitness[i] = bases[ranks[i]] - fitness[i] - bases[n]; });
}

INLINE void nrsga_fitness(Team& team, Vector<const int> ranks, Vector<const int> dominators,
                          Vector<const double> distance, Vector<double> fitness) {
  const int n = ranks.size;
  int* order = team.take<int>(n);
  const Vector<double> bases{team.take<double>(n + 1), n + 1};
  team.each(n, [&](int front) { bases[front] = 0; });
  team.sort(
      n, [&](int i) { return ranks[i]; }, [&](int i) { return double(dominators[i]); }, order);
  penalise(team, ranks, dominators, distance, {order, n}, bases, fitness);
  stack_fronts(team, ranks, {order, n}, bases);
  subtract_penalties(team, ranks, bases, fitness);
}
KERNEL(nrsga_fitness)
