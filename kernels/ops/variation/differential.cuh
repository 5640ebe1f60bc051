#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/kinds.cuh"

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
                         Vector<const double> upper, Vector<const u8> kinds, double scale,
                         double crossover, Matrix<double> children) {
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
  const auto word_of = [&](int i, int v) {
    return scramble((u32(i * X.cols + v) ^ salts.a) * GOLDEN + salts.b);
  };
  const auto crosses = [&](int i, int v) {
    return (word_of(i, v) >> 2 < threshold) | (v == recipes[i - own.begin].surely);
  };
  each_shared(team, targets.size, X.cols, [&](int i, int v) {
    const Recipe from = recipes[i - own.begin];
    const double trial = X[from.base][v] + scale * (X[from.plus][v] - X[from.minus][v]);
    children[i][v] = by_parity(crosses(i, v), clamp(trial, lower[v], upper[v]), X[targets[i]][v]);
  });
  if (kinds.size == 0) return;
  each_shared(team, targets.size, X.cols, [&](int i, int v) {
    if (kinds[v] == REAL || !crosses(i, v)) return;
    const Recipe from = recipes[i - own.begin];
    const u32 word = scramble(word_of(i, v) + GOLDEN);
    const double u = uniform(word), base = X[from.base][v];
    double& child = children[i][v];
    if (kinds[v] == ORDERED) child = nearest_allowed(child + (u - 0.5), lower[v], upper[v]);
    else if (X[from.plus][v] == X[from.minus][v] || u >= scale) child = base;
    else child = another_value(base, uniform(scramble(word + GOLDEN)), lower[v], upper[v]);
  });
}
KERNEL(differential)
