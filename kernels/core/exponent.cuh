// The power eta + 1 and its root, which SBX and polynomial mutation spend most of their time on.
#pragma once
#include "elementary.cuh"

enum ExponentKind { SIXTEEN, WHOLE, ANY };

template <class Kind> struct Exponent {
  Kind kind;
  double value, inverse;

  INLINE double power(double x) const {
    if (kind == SIXTEEN) return squared(squared(squared(squared(x))));
    if (kind == ANY) return portable::pow(x, value);
    double product = 1;
    for (int bit = 0; bit < 5; ++bit, x *= x) {
      const u64 taken = 0 - u64(int(value) >> bit & 1);  // a mask, as a branch would not vectorise
      product *= from_bits((bits_of(x) & taken) | (bits_of(1.0) & ~taken));
    }
    return product;
  }

  INLINE double root(double x) const {
    return kind == SIXTEEN ? sqrt(sqrt(sqrt(sqrt(x)))) : portable::pow(x, inverse);
  }
};

// Calls body(exponent). On the CPU the kind is a constant, so that the body's loops vectorise.
template <class Body> INLINE void with_exponent(double eta, Body body) {
  const double value = eta + 1.0;
  const int kind = value == 16 ? SIXTEEN : value < 32 && value == floor(value) ? WHOLE : ANY;
  const auto call = [&](auto known) { body(Exponent<decltype(known)>{known, value, 1.0 / value}); };
#ifdef GPUMOO_DEVICE
  call(kind);
#else
  kind == SIXTEEN ? call(Constant<SIXTEEN>{})
  : kind == WHOLE ? call(Constant<WHOLE>{})
                  : call(Constant<ANY>{});
#endif
}
