// The stages that spread the ops with a sort over many blocks. Most are those ops' own steps.
#pragma once
#include "../ops/selection/nrsga_fitness.cuh"
#include "../ops/sorting/crowding.cuh"
#include "../ops/sorting/levels.cuh"
#include "../ops/survival/niching.cuh"
#include "../ops/survival/normalise.cuh"

KERNEL(mark_starts)
KERNEL(clear_niches)
KERNEL(tally_niches)
KERNEL(join_queues)
KERNEL(score_queues)
KERNEL(penalise)
KERNEL(stack_fronts)
KERNEL(subtract_penalties)

// `order` is by rank, then by this objective.
INLINE void add_crowding(Team& team, Matrix<const double> F, Vector<const int> ranks, int objective,
                         Vector<const int> order, Vector<double> distance) {
  const auto value = [&](int place) { return F[order[place]][objective]; };
  each_shared(team, F.rows, [&](int place) {
    const int i = order[place];
    const Range front{bisect(F.rows, [&](int p) { return ranks[order[p]] < ranks[i]; }),
                      bisect(F.rows, [&](int p) { return ranks[order[p]] <= ranks[i]; })};
    distance[i] =
        (objective ? distance[i] : 0.0) + gap_at(place, front, measure(front, value), value);
  });
}
KERNEL(add_crowding)

enum Fate { VACATES, ENTERS, STAYS };

// `order` is from the best to the worst.
INLINE void mark_fates(Team& team, Vector<const int> order, Vector<int> fates,
                       Vector<int> destination) {
  const int keep = order.size - destination.size;
  each_shared(team, order.size, [&](int place) {
    const int i = order[place];
    fates[i] = (place < keep) == (i < keep) ? STAYS : i < keep ? VACATES : ENTERS;
    if (i >= keep) destination[i - keep] = i;
  });
}
KERNEL(mark_fates)

// `order` is by fate.
INLINE void pair_fates(Team& team, Vector<const int> order, Vector<const int> fates,
                       Vector<int> destination) {
  const int keep = order.size - destination.size;
  const int moves = bisect(order.size, [&](int place) { return fates[order[place]] == VACATES; });
  each_shared(team, moves, [&](int k) { destination[order[moves + k] - keep] = order[k]; });
}
KERNEL(pair_fates)

// Of its rows each block leaves usable only those that `normalise` might pick, by its own tests.
INLINE void shortlist(Team& team, Matrix<const double> F, Vector<const double> violation,
                      Vector<const int> ranks, Vector<const double> ideal,
                      Vector<const double> scale, Vector<double> listed) {
  const Range own = team.share(F.rows);
  const bool unscaled = scale[0] == 0;  // in a run's first step, when any row may be nearest
  const Contenders pool(team, F.part(own), violation.part(own));
  team.each(own.size(),
            [&](int k) { listed[own.begin + k] = unscaled ? violation[own.begin + k] : 1.0; });
  if (unscaled || pool.count == 0) return;
  const auto list_least = [&](auto value) {
    const int best = first_least(team, pool.count, value);
    team.once([&] { listed[own.begin + pool.rows[best]] = 0; });
  };
  pool.measure(ideal.data, scale.data);
  for (int m = 0; m < F.cols; ++m) {
    list_least([&](int k) { return -pool.at(k)[m]; });
    list_least(
        [&](int k) { return ranks[own.begin + pool.rows[k]] ? infinity() : -pool.at(k)[m]; });
    list_least([&](int k) { return pool.achievement(k, m); });
  }
}
KERNEL(shortlist)
