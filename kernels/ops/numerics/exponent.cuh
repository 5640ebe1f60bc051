// The power eta + 1 that bounds SBX's distribution.
#pragma once
#include "rough.cuh"

enum ExponentKind { SIXTEEN, WHOLE, ANY };

template <class Kind> struct Exponent {
  Kind kind;
  float value, inverse;
  float least;  // the power of anything smaller is lost beside 1

  // For x from 0 to 1, with an absolute error.
  INLINE float power(float x) const {
    x = greater(x, least);
    if (kind == ANY) return 1.0f + rough::exp2_minus_1(value * rough::log2(x));
    float product = 1;
    for (int bit = 0; bit < 5; ++bit, x *= x) {
      if (kind == SIXTEEN && bit == 4) return x;
      const u32 taken = 0 - u32(int(value) >> bit & 1);  // a mask, as a branch would not vectorise
      product *= float_from_bits((float_bits(x) & taken) | (float_bits(1.0f) & ~taken));
    }
    return product;
  }
};

// Calls body(exponent). The kind is a constant, so that the body's loops have no branch.
template <class Body> INLINE void with_exponent(double eta, Body body) {
  const float value = float(eta + 1.0), inverse = 1.0f / value;
  const float least = greater(1.0f + rough::exp2_minus_1(-30.0f * inverse), 0x1p-30f);
  const auto call = [&](auto kind) { body(Exponent<decltype(kind)>{kind, value, inverse, least}); };
  if (value == 16) call(Constant<SIXTEEN>{});
  else if (value < 32 && value == int(value)) call(Constant<WHOLE>{});
  else call(Constant<ANY>{});
}
