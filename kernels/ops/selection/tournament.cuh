#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/shuffle.cuh"

INLINE void tournament(Team& team, Rng rng, Vector<const int> ranks, Vector<const double> score,
                       int sign, Matrix<int> parents) {
  constexpr u32 ENTRANTS = 2;
  const Range pairs = team.share(parents.rows), own{2 * pairs.begin, 2 * pairs.end};
  const int matches_a_lap = ranks.size / 2;
  int* entrants = team.take<int>(2 * own.size());
  for (int lap = own.begin / matches_a_lap, begin = own.begin; begin < own.end; ++lap) {
    const int end = lesser(own.end, (lap + 1) * matches_a_lap),
              skipped = begin - lap * matches_a_lap;
    const Shuffle shuffle(ranks.size, rng.draw(ENTRANTS, lap));
    shuffle.list(team, {2 * skipped, 2 * (skipped + end - begin)},
                 entrants + 2 * (begin - own.begin));
    begin = end;
  }
  // The entrants come in random order, so the first wins a tie.
  team.each(own.size(), [&](int match) {
    const int a = entrants[2 * match], b = entrants[2 * match + 1];
    const bool higher = sign > 0 ? score[b] > score[a] : score[b] < score[a];
    const bool upset = (ranks[b] < ranks[a]) | ((ranks[b] == ranks[a]) & higher);
    parents.data[own.begin + match] = a + upset * (b - a);
  });
}
KERNEL(tournament)
