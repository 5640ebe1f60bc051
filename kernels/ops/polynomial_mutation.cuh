#pragma once
#include "../core/sites.cuh"

INLINE void polynomial_mutation(Team& team, Rng rng, Vector<const double> lower,
                                Vector<const double> upper, double probability, double eta,
                                Matrix<double> X) {
  constexpr u32 SITE = 5;
  const double exponent = eta + 1.0, inverse = 1.0 / exponent;
  for_picked_sites(
      team, rng, SITE, i64(X.rows) * X.cols, probability,
      [&](int count, const i64* sites, const u32* words) {
        team.each_where(
            1, count, [](int, int) { return true; },
            [&](int, int k) {
              const int v = int(sites[k]) % X.cols;
              return Values<4>{{X.data[sites[k]], lower[v], upper[v], uniform(words[k])}};
            },
            [&](Values<4> in) {
              const double x = in.at[0], bottom = in.at[1], top = in.at[2], u = in.at[3],
                           width = top - bottom;
              const double behind = u < 0.5 ? top - x : x - bottom, w = 2.0 * lesser(u, 1.0 - u);
              const double reach = w + (1.0 - w) * portable::pow(behind / width, exponent);
              const double step = (1.0 - portable::pow(reach, inverse)) * width;
              return Values<1>{{clamp(u < 0.5 ? x - step : x + step, bottom, top)}};
            },
            [&](int, int k, Values<1> out) { X.data[sites[k]] = out.at[0]; });
      });
}
KERNEL(polynomial_mutation)
