#pragma once
#include "../core/genes.cuh"
#include "../core/sites.cuh"

INLINE void bit_flip(Team& team, Rng rng, Vector<const double> lower, Vector<const double> upper,
                     double probability, int bits, Matrix<double> X) {
  constexpr u32 SITE = 7;
  u32* flips = team.take<u32>(X.rows * X.cols);
  team.each(X.rows * X.cols, [&](int i) { flips[i] = 0; });
  for_picked_sites(team, rng, SITE, i64(X.rows) * X.cols * bits, probability,
                   [&](int count, const i64* sites, const u32*) {
                     team.each(count, [&](int k) {
                       team.set_bits(&flips[sites[k] / bits], 1u << sites[k] % bits);
                     });
                   });
  team.each(X.rows, X.cols, [&](int i, int v) {
    const Coding coding{lower[v], upper[v], bits};
    if (flips[i * X.cols + v])
      X[i][v] = coding.decode(coding.encode(X[i][v]) ^ flips[i * X.cols + v]);
  });
}
KERNEL(bit_flip)
