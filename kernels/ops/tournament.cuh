#pragma once
#include "../core/kernel.cuh"

INLINE void tournament(Team& team, Rng rng, Vector<const int> ranks, Vector<const double> score,
                       int sign, Matrix<int> parents) {
  constexpr u32 ENTRANTS = 2;
  // The entrants come in random order, so the first wins a tie.
  const auto winner = [&](u32 first_word, u32 second_word) {
    const int a = below(first_word, ranks.size), b = another_below(second_word, ranks.size, a);
    const bool upset =
        (ranks[b] < ranks[a]) | ((ranks[b] == ranks[a]) & (sign * score[b] > sign * score[a]));
    return a + upset * (b - a);
  };
  team.each_draw(rng, ENTRANTS, {0, parents.rows}, [&](int pair, Words words) {
    parents[pair][0] = winner(words.a, words.b);
    parents[pair][1] = winner(words.c, words.d);
  });
}
KERNEL(tournament)
