#pragma once
#include "../numerics/sites.cuh"

struct Mutation {
  double x, bottom, top;
  u32 word;  // gives the random number, and is odd for a step upwards
};

// Deb's step is 1 - (1 + u ((1 - room)^e - 1))^(1/e), with e = eta + 1 and `room` the share of the
// range that lies ahead. Taking each power by its distance from 1 lets float32 keep the digits of a
// short step.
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
          [&](int k, double x) { X.data[picker.sites[k]] = x; },
          [](Mutation at) {
            const double ahead = by_parity(at.word, at.top - at.x, at.x - at.bottom);
            return greater(rough::TINY, float(ahead / (at.top - at.bottom)));
          },
          [](Mutation, float room) { return rough::log2_of_1_plus(-room); },
          [=](Mutation at, float log) {
            return rough::uniform(at.word) * rough::exp2_minus_1(exponent * log);
          },
          [](Mutation, float reach) { return rough::log2_of_1_plus(reach); },
          [=](Mutation at, float log) {
            const float back = rough::exp2_minus_1(inverse * log);
            const double step = by_parity(at.word, -back, back) * (at.top - at.bottom);
            return clamp(at.x + step, at.bottom, at.top);
          });
    });
  });
}
KERNEL(polynomial_mutation)
