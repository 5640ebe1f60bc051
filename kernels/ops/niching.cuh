#pragma once
#include "../core/elementary.cuh"
#include "../core/kernel.cuh"
#include "cull.cuh"

INLINE void associate(Team& team, Matrix<const double> F, Vector<const double> ideal,
                      Vector<const double> scale, Matrix<const double> directions,
                      Vector<int> niche, Vector<double> distance) {
  const Range own = team.share(F.rows);
  const Matrix<double> scaled{team.take<double>(own.size() * F.cols), own.size(), F.cols};
  team.each(own.size(), F.cols,
            [&](int k, int m) { scaled[k][m] = (F[own.begin + k][m] - ideal[m]) / scale[m]; });
  unrolled(F.cols, [&](auto objectives) {
    team.each(own.size(), [&](int k) {
      // The directions have unit length, so the nearest is the one with the longest projection.
      double longest = 0;
      int nearest = 0;
      for (int d = 0; d < directions.rows; ++d) {
        const double along =
            sum_of(0, objectives, [&](int m) { return scaled[k][m] * directions[d][m]; });
        nearest = along > longest ? d : nearest, longest = greater(longest, along);
      }
      const double across = sum_of(0, objectives, [&](int m) {
        return squared(scaled[k][m] - longest * directions[nearest][m]);
      });
      niche[own.begin + k] = nearest, distance[own.begin + k] = lesser(infinity(), across);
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
