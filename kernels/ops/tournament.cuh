#pragma once
#include "../core/kernel.cuh"

// The first `count` entries of a random permutation of 0..n-1, without a sort: the swap-or-not
// shuffle of Hoang, Morris and Rogaway, with a round for each random word.
INLINE void shuffle(Team& team, int n, Words first, Words second, int count, int* entries) {
  const u32 salts[] = {first.a, first.b, first.c, first.d, second.a, second.b, second.c, second.d};
  team.each(count, [&](int k) { entries[k] = k; });
  for (const u32 salt : salts) {
    const int pivot = below(salt, n);
    team.each(count, [&](int k) {
      const int x = entries[k], partner = pivot - x + (pivot < x ? n : 0);
      const u32 mixed = (u32(greater(x, partner)) + salt) * 0x9E3779B1u;
      entries[k] = x + ((partner - x) & int((mixed ^ mixed >> 15) * 0x85EBCA6Bu) >> 31);
    });
  }
}

INLINE void tournament(Team& team, Rng rng, Vector<const int> ranks, Vector<const double> score,
                       int sign, Matrix<int> parents) {
  constexpr u32 ENTRANTS = 2;
  const int matches = 2 * parents.rows, matches_a_lap = ranks.size / 2;
  int* entrants = team.take<int>(2 * matches);
  for (int lap = 0, begin = 0; begin < matches; ++lap, begin += matches_a_lap)
    shuffle(team, ranks.size, rng.draw(ENTRANTS, 2 * lap), rng.draw(ENTRANTS, 2 * lap + 1),
            2 * lesser(matches_a_lap, matches - begin), entrants + 2 * begin);
  // The entrants come in random order, so the first wins a tie.
  team.each(matches, [&](int match) {
    const int a = entrants[2 * match], b = entrants[2 * match + 1];
    const bool upset =
        (ranks[b] < ranks[a]) | ((ranks[b] == ranks[a]) & (sign * score[b] > sign * score[a]));
    parents.data[match] = a + upset * (b - a);
  });
}
KERNEL(tournament)
