#pragma once
#include "../core/exponent.cuh"
#include "../core/sites.cuh"

INLINE void polynomial_mutation(Team& team, Rng rng, Vector<const double> lower,
                                Vector<const double> upper, double probability, double eta,
                                Matrix<double> X) {
  constexpr u32 SITE = 5;
  const auto mutate = [&](int count, const i64* sites, const u32* words, auto exponent) {
    team.each_where(
        1, count, [](int, int) { return ~0u; },
        [&](int, int k) {
          const int v = u32(sites[k]) % u32(X.cols);
          return Values<4>{{X.data[sites[k]], lower[v], upper[v], uniform(words[k])}};
        },
        [&](Values<4> in) {
          const double x = in.at[0], bottom = in.at[1], top = in.at[2], u = in.at[3],
                       width = top - bottom;
          const double behind = u < 0.5 ? top - x : x - bottom, w = 2.0 * lesser(u, 1.0 - u);
          const double reach = w + (1.0 - w) * exponent.power(lesser(1.0, behind / width));
          const double step = (1.0 - exponent.root(reach)) * width;
          return Values<1>{{clamp(u < 0.5 ? x - step : x + step, bottom, top)}};
        },
        [&](int, int k, Values<1> out) { X.data[sites[k]] = out.at[0]; });
  };
  for_picked_sites(team, rng, SITE, i64(X.rows) * X.cols, probability,
                   [&](int count, const i64* sites, const u32* words) {
                     with_exponent(eta,
                                   [&](auto exponent) { mutate(count, sites, words, exponent); });
                   });
}
KERNEL(polynomial_mutation)
