#pragma once
#include "../core/exponent.cuh"
#include "../core/kernel.cuh"

// The child of the parents' values a and b that lies on the upper side, or on the lower.
template <class Exponent> INLINE double crossed(double a, double b, double bottom, double top,
                                                double u, bool upper_side, Exponent exponent) {
  const double low = lesser(a, b), high = greater(a, b), gap = high - low;
  const double room = upper_side ? top - high : low - bottom;
  const double scaled = u * (2.0 - exponent.power(gap / (gap + 2.0 * room))),
               beyond = 1.0 / (2.0 - scaled);
  const double spread = exponent.root(scaled <= 1.0 ? scaled : beyond);
  const double child =
      clamp(low + 0.5 * gap + (upper_side ? 0.5 : -0.5) * gap * spread, bottom, top);
  return gap > 0 ? child : a;
}

INLINE void sbx(Team& team, Rng rng, Matrix<const double> X, Matrix<const int> parents,
                Vector<const double> lower, Vector<const double> upper, double probability,
                double eta, Matrix<double> children) {
  constexpr u32 PAIR = 3, VARIABLE = 4, CHOICE = 16;
  const int pairs = parents.rows, n_var = X.cols, quarter = ceil_div(pairs * n_var, 4),
            masks = ceil_div(n_var, 32);
  // A word for each variable of each pair. Its lowest bit says which child takes the upper side.
  u32* words = team.take<u32>(4 * quarter);
  u32 *chosen = team.take<u32>(pairs * masks), *crosses = team.take<u32>(pairs);
  team.each_draw(rng, VARIABLE, {0, quarter}, [&](int i, Words drawn) {
    words[i] = drawn.a, words[quarter + i] = drawn.b, words[2 * quarter + i] = drawn.c,
    words[3 * quarter + i] = drawn.d;
  });
  team.each_draw(rng, CHOICE, {0, pairs * masks}, [&](int i, Words drawn) { chosen[i] = drawn.a; });
  team.each_draw(rng, PAIR, {0, pairs}, [&](int pair, Words drawn) {
    crosses[pair] = uniform(drawn.a) < probability ? ~0u : 0;
  });
  team.copy_rows(
      children.rows, n_var,
      [&](int i) { return X[i < pairs ? parents[i][0] : parents[i - pairs][1]]; },
      [&](int i) { return children[i]; });

  const auto cross = [&](auto exponent, auto both_children) {
    team.each_where(
        pairs, n_var,
        [&](int pair, int mask) { return crosses[pair] & chosen[pair * masks + mask]; },
        [=](int pair, int v) {
          return Values<5>{{X[parents[pair][0]][v], X[parents[pair][1]][v], lower[v], upper[v],
                            from_bits(words[i64(pair) * n_var + v])}};
        },
        [&](Values<5> in) {
          const double a = in.at[0], b = in.at[1], bottom = in.at[2], top = in.at[3];
          const u64 word = bits_of(in.at[4]);
          const bool first_is_upper =
              from_bits(word << 63 | bits_of(1.0)) < 0;  // vectorises as a sign
          if (!both_children)
            return Values<2>{{crossed(a, b, bottom, top, uniform(word), first_is_upper, exponent)}};
          const double down = crossed(a, b, bottom, top, uniform(word), false, exponent);
          const double up = crossed(a, b, bottom, top, uniform(word), true, exponent);
          return Values<2>{{first_is_upper ? up : down, first_is_upper ? down : up}};
        },
        [=](int pair, int v, Values<2> out) {
          children[pair][v] = out.at[0];
          if (both_children && pairs + pair < children.rows) children[pairs + pair][v] = out.at[1];
        });
  };
  with_exponent(eta, [&](auto exponent) {
    children.rows > pairs ? cross(exponent, Constant<true>{}) : cross(exponent, Constant<false>{});
  });
}
KERNEL(sbx)
