// exp, log, pow, sin and cos from + - * / alone, so that every target gives the same bits.
// gpumoo/_ops/numerics/elementary.py performs the same operations in the same order.
#pragma once
#include "../../core/prelude.cuh"

namespace portable {

constexpr double PI = 3.141592653589793;
constexpr double ROUNDER = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
constexpr double LN2_HIGH = 0x1.62e42fee00000p-1, LN2_LOW = 0x1.a39ef35793c76p-33;

// Splitting a polynomial into its even and odd terms halves the chain of dependent operations.
INLINE double alternate(double, double last) { return last; }
INLINE double alternate(double, double last, double) { return last; }
template <class... Rest>
INLINE double alternate(double x, double c, double, double next, Rest... rest) {
  return c + x * alternate(x, next, rest...);
}
template <class... Rest> INLINE double polynomial(double x, double constant, Rest... rest) {
  const double square = x * x;
  return alternate(square, constant, rest...) + x * alternate(square, rest...);
}

// Gives 0 below -708; x is at most 709.
INLINE double exp(double x) {
  const double bounded = clamp(x, -708.0, 709.0);
  const double shifted = bounded * 1.4426950408889634 + ROUNDER, k = shifted - ROUNDER;
  const double r = (bounded - k * LN2_HIGH) - k * LN2_LOW;
  const double tail =
      polynomial(r, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320,
                 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800);
  const double scale = from_bits((bits_of(shifted) + 1023) << 52);
  return x < -708.0 ? 0.0 : (1.0 + (r + r * r * tail)) * scale;
}

// For positive normal x. Zero and subnormals give about -709.
INLINE double log(double x) {
  constexpr u64 SQRT_HALF = 0x3fe6a09e667f3bcdull, ONE = 0x3ffull << 52;
  const u64 moved = bits_of(x) + (ONE - SQRT_HALF);
  const double k = from_bits(bits_of(ROUNDER) | moved >> 52) - (ROUNDER + 1023);
  const double mantissa = from_bits((moved & ((1ull << 52) - 1)) + SQRT_HALF);
  const double s = (mantissa - 1.0) / (mantissa + 1.0), z = s * s;
  const double tail = polynomial(z, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13,
                                 2.0 / 15, 2.0 / 17, 2.0 / 19);
  return k * LN2_HIGH + (2.0 * s + (s * z * tail + k * LN2_LOW));
}

// For y > 0. Gives 0 for x <= 0.
INLINE double pow(double x, double y) {
  const double power = exp(y * log(x));
  return x > 0.0 ? power : 0.0;
}

// sin(x + quarters * pi / 2), for |x| below a million.
INLINE double shifted_sine(double x, u64 quarters) {
  const double shifted = x * 0.6366197723675814 + ROUNDER, k = shifted - ROUNDER;
  const double r = ((x - k * 0x1.921fb544p0) - k * 0x1.0b4611a6p-34) - k * 0x1.3198a2e037073p-69;
  const double z = r * r;
  const double sine = r + r * z *
                              polynomial(z, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880,
                                         -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000);
  const double cosine =
      1.0 + z * polynomial(z, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800,
                           1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000);
  const u64 quadrant = bits_of(shifted) + quarters, odd = 0 - (quadrant & 1);
  return from_bits(((bits_of(cosine) & odd) | (bits_of(sine) & ~odd)) ^ (quadrant & 2) << 62);
}

INLINE double sin(double x) { return shifted_sine(x, 0); }
INLINE double cos(double x) { return shifted_sine(x, 1); }

}  // namespace portable

INLINE double squared(double x) { return x * x; }

// Added from left to right, like `ordered_sum` in the twins.
template <class Term> INLINE double sum_of(int begin, int end, Term term) {
  double total = 0;
  for (int i = begin; i < end; ++i) total += term(i);
  return total;
}
