#pragma once
#include "../../core/kernel.cuh"

// A number below n that is none of the `count` taken ones, which ascend. It joins them.
INLINE int take_another(u32 word, int n, int* taken, int count) {
  int pick = below(word, n - count);
  for (int k = 0; k < count; ++k) pick += pick >= taken[k];
  taken[count] = pick;
  for (int k = count; k > 0; --k) {
    const int low = lesser(taken[k - 1], taken[k]);
    taken[k] = greater(taken[k - 1], taken[k]), taken[k - 1] = low;
  }
  return pick;
}

INLINE void differential(Team& team, Rng rng, Matrix<const double> X, Vector<const int> targets,
                         Matrix<const int> donors, Vector<const double> lower,
                         Vector<const double> upper, double scale, double crossover,
                         Matrix<double> children) {
  constexpr u32 DONORS = 18, CROSSING = 19;
  struct Recipe {
    int base, plus, minus, surely;
  };
  const Range own = team.share(targets.size);
  Recipe* recipes = team.take<Recipe>(own.size());
  team.each_draw(rng, DONORS, own, [&](int k, Words words) {
    const int i = own.begin + k, surely = below(words.d, X.cols);
    if (donors.rows) return void(recipes[k] = {targets[i], donors[i][0], donors[i][1], surely});
    int taken[4] = {targets[i]};
    const int base = take_another(words.a, X.rows, taken, 1),
              plus = take_another(words.b, X.rows, taken, 2);
    recipes[k] = {base, plus, take_another(words.c, X.rows, taken, 3), surely};
  });
  const Words salts = rng.draw(CROSSING, 0);
  const u32 threshold = u32(crossover * 0x1p30);
  each_shared(team, targets.size, X.cols, [&](int i, int v) {
    const Recipe from = recipes[i - own.begin];
    const u32 word = scramble((u32(i * X.cols + v) ^ salts.a) * GOLDEN + salts.b);
    const double trial = X[from.base][v] + scale * (X[from.plus][v] - X[from.minus][v]);
    children[i][v] = by_parity((word >> 2 < threshold) | (v == from.surely),
                               clamp(trial, lower[v], upper[v]), X[targets[i]][v]);
  });
}
KERNEL(differential)
