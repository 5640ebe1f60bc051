#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/exponent.cuh"

// One variable of one pair.
struct Crossing {
  double a, b, bottom, top;
  u32 word;  // gives the random number, and is odd if the first child takes the upper side

  INLINE double low() const { return lesser(a, b); }
  INLINE double high() const { return greater(a, b); }
};

// Something for each child. With only one child, it is `down` whichever its side.
template <class T> struct Sides {
  T down, up;
};

template <class Both, class T, class Change>
INLINE auto on_sides(Both both, Sides<T> x, Change change) {
  const auto down = change(x.down);
  return Sides<decltype(+down)>{down, both ? change(x.up) : down};
}

// The stages of a crossing. They find each child's spread factor, less 1, in float32.

// The parents' gap over that gap and twice the room beyond it.
template <class Both> INLINE Sides<float> tightness(Crossing at, Both both) {
  const double gap = at.high() - at.low(), below = at.low() - at.bottom, above = at.top - at.high();
  // A power of two that brings the gap near 1, so that float32 holds any problem's lengths.
  const double scale = from_bits((2046ull << 52) - (bits_of(gap) & 0x7ffull << 52));
  const float scaled_gap = greater(1.0f, float(gap * scale));
  return on_sides(both, Sides<double>{both ? below : by_parity(at.word, above, below), above},
                  [=](double room) {
                    const float scaled_room = float(room * scale);
                    return scaled_gap / (scaled_gap + (scaled_room + scaled_room));
                  });
}

// The random number, scaled to the share of the distribution that lies within the bounds.
template <class Exponent> INLINE float within_bounds(float tightness, float u, Exponent exponent) {
  return u * (2.0f - exponent.power(tightness));
}

INLINE float log_spread(float scaled, float inverse) {
  return (scaled <= 1.0f ? inverse : -inverse) * rough::log2(lesser(scaled, 2.0f - scaled));
}

// The first child, then the second.
template <class Both> INLINE Sides<double> crossed(Crossing at, Sides<float> widening, Both both) {
  const double gap = at.high() - at.low();
  const auto steps = on_sides(both, widening, [=](float w) { return gap * double(0.5f * w); });
  const double down = greater(at.low() - steps.down, at.bottom),
               up = lesser(at.high() + steps.up, at.top);
  return {by_parity(at.word, up, down), by_parity(at.word, down, up)};
}

INLINE void sbx(Team& team, Rng rng, Matrix<const double> X, Matrix<const int> all_parents,
                Vector<const double> lower, Vector<const double> upper, double probability,
                double eta, Matrix<double> children) {
  constexpr u32 SPREAD = 4, CHOICE = 16;
  const int pairs = all_parents.rows, cols = X.cols;
  const Range own = team.share(pairs);
  const Matrix<const int> parents = all_parents.part(own);
  const Matrix<double> firsts = children.part(own),
                       seconds = children.part({pairs + own.begin, pairs + own.end});
  team.copy_rows(
      firsts.rows, cols, [&](int p) { return X[parents[p][0]]; }, [&](int p) { return firsts[p]; });
  // Where the last pair has no row for its second child, all second children wait in scratch.
  const bool odd = 0 < seconds.rows && seconds.rows < firsts.rows;
  double* const mates = odd ? team.take<double>(firsts.rows * cols) : seconds.data;
  team.copy_rows(
      seconds.rows ? firsts.rows : 0, cols, [&](int p) { return X[parents[p][1]]; },
      [&](int p) { return mates + p * cols; });

  // A bit for each variable of each pair says whether it crosses. A pair has 2^shift words of them.
  int shift = 0;
  while (32 << shift < cols) ++shift;
  const int words = own.size() << shift, within_pair = (1 << shift) - 1;
  u32 *chosen = team.take<u32>(words), *chance = team.take<u32>(words);
  team.each_draw(rng, CHOICE, {own.begin << shift, own.end << shift},
                 [&](int w, Words drawn) { chosen[w] = drawn.a, chance[w] = drawn.b; });
  team.each(words, [&](int w) {
    const int variables = clamp(cols - 32 * (w & within_pair), 0, 32);
    chosen[w] &= uniform(chance[w & ~within_pair]) < probability ? u32((1ull << variables) - 1) : 0;
  });
  int* sites = team.take<int>(own.size() * cols + 8);
  const int count = team.list_bits(chosen, words, sites);

  const u32 pair_shift = shift + 5, variable_mask = (32 << shift) - 1;
  const u32 first_site = u32(own.begin) << pair_shift;
  const double bottom = lower[0], top = upper[0];
  const bool one_box = is_one_box(team, lower, upper);
  const Words salts = rng.draw(SPREAD, 0);
  const auto word_of = [=](u32 site) {
    return scramble(((first_site + site) ^ salts.a) * GOLDEN + salts.b);
  };
  const auto cross = [&](auto exponent, auto both) {
    team.each_staged(
        count,
        [=](int k) {
          const u32 site = sites[k], pair = site >> pair_shift, v = site & variable_mask,
                    cell = pair * cols + v;
          const double b = both ? mates[cell] : X.data[parents.data[2 * pair + 1] * cols + v];
          return Crossing{firsts.data[cell], b, one_box ? bottom : lower[v],
                          one_box ? top : upper[v], word_of(site)};
        },
        [=](int k, Sides<double> pair_of_children) {
          const u32 pair = u32(sites[k]) >> pair_shift,
                    cell = pair * cols + (sites[k] & variable_mask);
          firsts.data[cell] = pair_of_children.down;
          if (both) mates[cell] = pair_of_children.up;
        },
        [=](Crossing at) { return tightness(at, both); },
        [=](Crossing at, Sides<float> tight) {
          return on_sides(both, tight, [=](float t) {
            return within_bounds(t, rough::uniform(at.word), exponent);
          });
        },
        [=](Crossing, Sides<float> unit) {
          return on_sides(both, unit, [=](float x) { return log_spread(x, exponent.inverse); });
        },
        [=](Crossing, Sides<float> log) {
          return on_sides(both, log, [](float x) { return rough::exp2_minus_1(x); });
        },
        [=](Crossing at, Sides<float> widening) { return crossed(at, widening, both); });
  };
  with_exponent(eta, [&](auto exponent) {
    if (seconds.rows == 0) cross(exponent, Constant<false>{});
    else cross(exponent, Constant<true>{});
  });
  if (odd) team.each(seconds.rows * cols, [&](int cell) { seconds.data[cell] = mates[cell]; });
}
KERNEL(sbx)
