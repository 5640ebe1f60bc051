#pragma once
#include "../core/elementary.cuh"
#include "../core/kernel.cuh"

// The exponent eta + 1 of the spread distribution.
struct AnyExponent {
  double value, inverse;
  INLINE double power(double x) const { return portable::pow(x, value); }
  INLINE double root(double x) const { return portable::pow(x, inverse); }
};

// For the usual eta of 15, squares and square roots are several times cheaper.
struct Sixteen {
  INLINE double power(double x) const { return squared(squared(squared(squared(x)))); }
  INLINE double root(double x) const { return sqrt(sqrt(sqrt(sqrt(x)))); }
};

// Deb's spread factor for parents `gap` apart, the nearer of which has `room` to its bound.
template <class Exponent>
INLINE double spread_factor(double gap, double room, double u, Exponent exponent) {
  const double scaled = u * (2.0 - exponent.power(gap / (gap + 2.0 * room)));
  const double beyond = 1.0 / (2.0 - scaled);
  return exponent.root(scaled <= 1.0 ? scaled : beyond);
}

INLINE void sbx(Team& team, Rng rng, Matrix<const double> X, Matrix<const int> parents,
                Vector<const double> lower, Vector<const double> upper, double probability,
                double eta, Matrix<double> children) {
  constexpr u32 PAIR = 3, VARIABLE = 4;
  const int pairs = parents.rows, n_var = X.cols, quarter = ceil_div(pairs * n_var, 4);
  // A word for each variable of each pair: bit 0 crosses it, bit 1 swaps the children.
  u32 *words = team.take<u32>(4 * quarter), *crosses = team.take<u32>(pairs);
  team.each(quarter, [&](int i) {
    const Words drawn = rng.draw(VARIABLE, i);
    words[i] = drawn.a, words[quarter + i] = drawn.b, words[2 * quarter + i] = drawn.c,
    words[3 * quarter + i] = drawn.d;
  });
  team.each(pairs,
            [&](int pair) { crosses[pair] = uniform(rng.draw(PAIR, pair).a) < probability; });
  team.each(pairs, n_var, [&](int pair, int v) { children[pair][v] = X[parents[pair][0]][v]; });
  team.each(children.rows - pairs, n_var,
            [&](int pair, int v) { children[pairs + pair][v] = X[parents[pair][1]][v]; });

  const auto cross = [&](auto exponent) {
    team.each_where(
        pairs, n_var, [&](int pair, int v) { return crosses[pair] & words[pair * n_var + v]; },
        [&](int pair, int v) {
          const u32 word = words[pair * n_var + v];
          return Values<6>{{X[parents[pair][0]][v], X[parents[pair][1]][v], lower[v], upper[v],
                            uniform(word), double(int(word & 2))}};
        },
        [&](Values<6> in) {
          const double a = in.at[0], b = in.at[1], bottom = in.at[2], top = in.at[3], u = in.at[4];
          const double low = lesser(a, b), high = greater(a, b), gap = high - low,
                       middle = low + 0.5 * gap;
          const double down =
              greater(middle - 0.5 * gap * spread_factor(gap, low - bottom, u, exponent), bottom);
          const double up =
              lesser(middle + 0.5 * gap * spread_factor(gap, top - high, u, exponent), top);
          const double first = in.at[5] > 0 ? up : down, second = in.at[5] > 0 ? down : up;
          return Values<2>{{gap > 0 ? first : a, gap > 0 ? second : b}};
        },
        [&](int pair, int v, Values<2> out) {
          children[pair][v] = out.at[0];
          if (pairs + pair < children.rows) children[pairs + pair][v] = out.at[1];
        });
  };
  if (eta == 15) cross(Sixteen{});
  else cross(AnyExponent{eta + 1.0, 1.0 / (eta + 1.0)});
}
KERNEL(sbx)
