#pragma once
#include "../core/kernel.cuh"

// A random permutation of 0..n-1 whose entries can be computed one by one, without a sort: the
// swap-or-not shuffle of Hoang, Morris and Rogaway.
struct Shuffle {
  static constexpr int ROUNDS = 8;
  int n, pivots[ROUNDS];
  u32 salts[ROUNDS];

  INLINE Shuffle(int n, Words first, Words second)
      : n(n), salts{first.a, first.b, first.c, first.d, second.a, second.b, second.c, second.d} {
    for (int round = 0; round < ROUNDS; ++round) pivots[round] = below(salts[round], n);
  }

  INLINE int operator[](int x) const {
    for (int round = 0; round < ROUNDS; ++round) {
      const int partner = pivots[round] - x + (pivots[round] < x ? n : 0);
      const u32 mixed = (u32(greater(x, partner)) + salts[round]) * 0x9E3779B1u;
      x += (partner - x) & int((mixed ^ mixed >> 15) * 0x85EBCA6Bu) >> 31;
    }
    return x;
  }
};

INLINE void tournament(Team& team, Rng rng, Vector<const int> ranks, Vector<const double> score,
                       int sign, Matrix<int> parents) {
  constexpr u32 ENTRANTS = 2;
  const int matches = 2 * parents.rows, matches_a_lap = ranks.size / 2;
  int* entrants = team.take<int>(2 * matches);
  for (int lap = 0, begin = 0; begin < matches; ++lap, begin += matches_a_lap) {
    const Shuffle shuffle(ranks.size, rng.draw(ENTRANTS, 2 * lap), rng.draw(ENTRANTS, 2 * lap + 1));
    team.each(2 * lesser(matches_a_lap, matches - begin),
              [&](int k) { entrants[2 * begin + k] = shuffle[k]; });
  }
  // The entrants come in random order, so the first wins a tie.
  team.each(matches, [&](int match) {
    const int a = entrants[2 * match], b = entrants[2 * match + 1];
    const bool upset =
        (ranks[b] < ranks[a]) | ((ranks[b] == ranks[a]) & (sign * score[b] > sign * score[a]));
    parents.data[match] = a + upset * (b - a);
  });
}
KERNEL(tournament)
