#pragma once
#include "../numerics/genes.cuh"
#include "../numerics/sites.cuh"

INLINE void bit_flip(Team& team, Rng rng, Vector<const double> lower, Vector<const double> upper,
                     double probability, int bits, Matrix<double> all) {
  constexpr u32 SITE = 7;
  u32* flips = team.take<u32>(lesser(all.rows, rows_a_segment(all.cols)) * all.cols);
  SitePicker picker(team, probability);
  for_segments(team, all, SITE, [&](Matrix<double> X, u32 purpose) {
    team.each(X.rows * X.cols, [&](int i) { flips[i] = 0; });
    picker.pick(rng, purpose, X.rows * X.cols * bits, [&](int count) {
      team.each(count, [&](int k) {
        team.set_bits(&flips[picker.sites[k] / bits], 1u << picker.sites[k] % bits);
      });
    });
    team.each(X.rows, X.cols, [&](int i, int v) {
      const Coding coding{lower[v], upper[v], bits};
      if (flips[i * X.cols + v])
        X[i][v] = coding.decode(coding.encode(X[i][v]) ^ flips[i * X.cols + v]);
    });
  });
}
KERNEL(bit_flip)
