#pragma once
#include "../core/elementary.cuh"
#include "../core/kernel.cuh"
#include "cull.cuh"

INLINE void associate(Team& team, Matrix<const double> F, Vector<const double> ideal,
                      Vector<const double> scale, Matrix<const double> directions,
                      Vector<int> niche, Vector<double> distance) {
  const Range own = team.share(F.rows);
  const Matrix<double> scaled =
      transposed(team, own, F.cols, [&](int i, int m) { return (F[i][m] - ideal[m]) / scale[m]; });
  unrolled(F.cols, [&](auto objectives) {
    team.each(scaled.cols / LANES, [&](int group) {
      // The directions have unit length, so the nearest is the one with the longest projection.
      Lanes best{}, best_direction{};
      for (int d = 0; d < directions.rows; ++d) {
        Lanes along{};
        for (int m = 0; m < objectives; ++m)
          along += lanes_at(scaled[m] + group * LANES) * directions[d][m];
        best_direction = along > best ? Lanes{} + double(d) : best_direction;
        best = along > best ? along : best;
      }
      double longest[LANES], nearest[LANES];
      lanes_at(longest) = best, lanes_at(nearest) = best_direction;
      for (int lane = 0, k = group * LANES; lane < LANES && k < own.size(); ++lane, ++k) {
        const double* direction = directions[niche[own.begin + k] = int(nearest[lane])];
        distance[own.begin + k] =
            lesser(infinity(), sum_of(0, objectives, [&](int m) {
                     return squared(scaled[m][k] - longest[lane] * direction[m]);
                   }));
      }
    });
  });
}
KERNEL(associate)

INLINE void niching(Team& team, Rng rng, Vector<const int> ranks, Vector<const int> niche,
                    Vector<const double> distance, int directions, int keep, Vector<double> score) {
  constexpr u32 QUEUE = 14;
  const int n = ranks.size, last = last_front_kept(team, ranks, keep);
  int *settled = team.take<int>(directions), *queue_start = team.take<int>(directions);
  u64* closest = team.take<u64>(directions);
  int *members = team.take<int>(n), *order = team.take<int>(n);
  team.each(directions, [&](int d) { settled[d] = 0, closest[d] = ~0ull; });
  team.each(n, [&](int i) {
    score[i] = 0;
    if (ranks[i] < last) team.add(&settled[niche[i]], 1);
    if (ranks[i] == last) team.lower(&closest[niche[i]], order_key(distance[i]));
  });
  const int count = team.compact(n, [&](int i) { return ranks[i] == last; }, members);
  const auto niche_at = [&](int place) { return niche[members[order[place]]]; };
  team.sort(
      count, [&](int k) { return niche[members[k]]; },
      [&](int k) {
        const int i = members[k];
        const bool leads = (settled[niche[i]] == 0) & (order_key(distance[i]) == closest[niche[i]]);
        return uniform(rng.draw(QUEUE, i).a) - leads;
      },
      order);
  team.each(count, [&](int place) {
    if (place == 0 || niche_at(place - 1) != niche_at(place)) queue_start[niche_at(place)] = place;
  });
  team.each(count, [&](int place) {
    const int i = members[order[place]];
    score[i] = -(settled[niche[i]] + place - queue_start[niche[i]] + uniform(rng.draw(QUEUE, i).b));
  });
}
KERNEL(niching)
