#pragma once
#include "../core/exponent.cuh"
#include "../core/kernel.cuh"

// SBX's spread factor less 1, for a child that has so much room beyond its parent.
template <class Exponent> INLINE float widening(float gap, float room, float u, Exponent exponent) {
  const float scaled = u * (2.0f - exponent.power(gap / (gap + (room + room))));
  const float power = scaled <= 1.0f ? exponent.inverse : -exponent.inverse;
  return rough::exp2_minus_1(power * rough::log2(lesser(scaled, 2.0f - scaled)));
}

struct Crossing {
  double a, b, bottom, top;
  u32 word;  // gives the random number, and by its lowest bit the side of the first child
};

struct Crossed {
  double first, second;
};

template <class Exponent, class Both>
INLINE Crossed cross(Crossing at, Exponent exponent, Both both) {
  const double low = lesser(at.a, at.b), high = greater(at.a, at.b), gap = high - low;
  // A power of two that brings the gap near 1, so that float32 holds any problem's lengths.
  const double scale = from_bits((2046ull << 52) - (bits_of(gap) & 0x7ffull << 52));
  const u32 word = scramble(at.word);
  const auto beyond = [&](double room) {
    const float scaled_gap = greater(1.0f, float(gap * scale));
    return gap *
           double(0.5f * widening(scaled_gap, float(room * scale), rough::uniform(word), exponent));
  };
  const bool first_is_upper = word & 1;
  if (!both) {
    const double step = beyond(first_is_upper ? at.top - high : low - at.bottom);
    return {clamp(first_is_upper ? high + step : low - step, at.bottom, at.top)};
  }
  const double down = clamp(low - beyond(low - at.bottom), at.bottom, at.top);
  const double up = clamp(high + beyond(at.top - high), at.bottom, at.top);
  return {first_is_upper ? up : down, first_is_upper ? down : up};
}

INLINE void sbx(Team& team, Rng rng, Matrix<const double> X, Matrix<const int> all_parents,
                Vector<const double> lower, Vector<const double> upper, double probability,
                double eta, Matrix<double> children) {
  constexpr u32 CHOICE = 16;
  const Range own = team.share(all_parents.rows);
  const Matrix<const int> parents = all_parents.part(own);
  const Matrix<double> firsts = children.part(own);
  const Matrix<double> seconds =
      children.part({all_parents.rows + own.begin, all_parents.rows + own.end});
  team.copy_rows(
      firsts.rows, X.cols, [&](int p) { return X[parents[p][0]]; },
      [&](int p) { return firsts[p]; });
  team.copy_rows(
      seconds.rows, X.cols, [&](int p) { return X[parents[p][1]]; },
      [&](int p) { return seconds[p]; });

  // A bit for each variable of each pair says whether it crosses. A pair has 2^shift words of them.
  int shift = 0;
  while (32 << shift < X.cols) ++shift;
  const int words = own.size() << shift, within_pair = (1 << shift) - 1;
  u32 *chosen = team.take<u32>(words), *salts = team.take<u32>(words),
      *chance = team.take<u32>(words);
  team.each_draw(rng, CHOICE, {own.begin << shift, own.end << shift}, [&](int w, Words drawn) {
    chosen[w] = drawn.a, salts[w] = drawn.b, chance[w] = drawn.c;
  });
  team.each(words, [&](int w) {
    const int variables = clamp(X.cols - 32 * (w & within_pair), 0, 32);
    chosen[w] &= uniform(chance[w & ~within_pair]) < probability ? u32((1ull << variables) - 1) : 0;
  });
  int* sites = team.take<int>(own.size() * X.cols + 8);
  const int count = team.list_bits(chosen, words, sites);

  const int pair_shift = shift + 5, variable_mask = (32 << shift) - 1;
  const auto cross_all = [&](auto exponent, auto both) {
    team.each_staged(
        count,
        [=](int k) {
          const int site = sites[k], pair = site >> pair_shift, v = site & variable_mask;
          return Crossing{firsts.data[pair * X.cols + v],
                          X.data[parents.data[2 * pair + 1] * X.cols + v], lower[v], upper[v],
                          salts[site >> 5] + u32(v) * GOLDEN};
        },
        [=](Crossing at) { return cross(at, exponent, both); },
        [=](int k, Crossed crossed) {
          const int pair = sites[k] >> pair_shift,
                    cell = pair * X.cols + (sites[k] & variable_mask);
          firsts.data[cell] = crossed.first;
          if (both && pair < seconds.rows) seconds.data[cell] = crossed.second;
        });
  };
  with_exponent(eta, [&](auto exponent) {
    if (children.rows > all_parents.rows) cross_all(exponent, Constant<true>{});
    else cross_all(exponent, Constant<false>{});
  });
}
KERNEL(sbx)
