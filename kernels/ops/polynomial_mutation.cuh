#pragma once
#include "../core/sites.cuh"

struct Mutation {
  double x, bottom, top;
  u32 word;
};

// Deb's formula, in terms of distances from 1 so that float32 keeps a short step's digits.
INLINE double mutated(Mutation at, float exponent, float inverse) {
  const bool upwards = at.word & 1;
  const double width = at.top - at.bottom, ahead = upwards ? at.top - at.x : at.x - at.bottom;
  const float room = greater(rough::TINY, float(ahead / width));
  const float reach = rough::exp2_minus_1(exponent * rough::log2_of_1_plus(-room));
  const float back =
      rough::exp2_minus_1(inverse * rough::log2_of_1_plus(rough::uniform(at.word) * reach));
  return clamp(at.x + double(upwards ? -back : back) * width, at.bottom, at.top);
}

INLINE void polynomial_mutation(Team& team, Rng rng, Vector<const double> lower,
                                Vector<const double> upper, double probability, double eta,
                                Matrix<double> all) {
  constexpr u32 SITE = 5;
  const float exponent = float(eta + 1.0), inverse = 1.0f / exponent;
  SitePicker picker(team, probability);
  for_segments(team, all, SITE, [&](Matrix<double> X, u32 purpose) {
    picker.pick(rng, purpose, X.rows * X.cols, [&](int count) {
      team.each_staged(
          count,
          [&](int k) {
            const u32 site = picker.sites[k], v = site % u32(X.cols);
            return Mutation{X.data[site], lower[v], upper[v], picker.words[k]};
          },
          [=](Mutation at) { return mutated(at, exponent, inverse); },
          [&](int k, double x) { X.data[picker.sites[k]] = x; });
    });
  });
}
KERNEL(polynomial_mutation)
