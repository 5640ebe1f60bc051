#pragma once
#include "../core/kernel.cuh"

INLINE void nrsga_fitness(Team& team, Vector<const int> ranks, Vector<const int> dominators,
                          Vector<const double> distance, Vector<double> fitness) {
  constexpr double DISTANCE_FLOOR = 1e-6, FRONT_GAP = 0.5;
  const int n = ranks.size;
  int* order = team.take<int>(n);
  team.sort(
      n, [&](int i) { return ranks[i]; }, [&](int i) { return double(dominators[i]); }, order);
  team.each(n, [&](int i) {
    const int earlier = bisect(n, [&](int p) { return ranks[order[p]] < ranks[i]; });
    const int g = bisect(n - earlier, [&](int p) {
      return (ranks[order[earlier + p]] == ranks[i]) &
             (dominators[order[earlier + p]] <= dominators[i]);
    });
    fitness[i] = g + 1.0 / greater(distance[i], DISTANCE_FLOOR);  // the penalty, for now
  });
  team.once([&] {
    double base = n, lowest = infinity();
    for (int place = 0; place < n; ++place) {
      const int i = order[place];
      if (place && ranks[i] != ranks[order[place - 1]]) base = lowest - FRONT_GAP;
      fitness[i] = base - fitness[i];
      lowest = lesser(lowest, fitness[i]);
    }
    for (int i = 0; i < n; ++i) fitness[i] -= lesser(lowest, 0.0);
  });
}
KERNEL(nrsga_fitness)
