// Logarithms and powers of two in float32, for variation: a random step needs only five digits, and
// consumer GPUs take 32 times as long for a float64 operation. Their relative error is under 1e-5.
// CuPy flushes float32 subnormals and a CPU does not, so callers keep values above rough::TINY.
#pragma once
#include "../../core/prelude.cuh"

namespace rough {

constexpr float TINY = 0x1p-60f;

// `refine(exponent, mantissa - 1)` may give the latter more precisely. Zero gives -127.
template <class Refine> INLINE float log2(float x, Refine refine) {
  constexpr int SQRT_HALF = 0x3f3504f3, MANTISSA = (1 << 23) - 1;
  const int moved = int(float_bits(x)) - SQRT_HALF, k = moved >> 23;
  const float f = refine(k, float_from_bits((moved & MANTISSA) + SQRT_HALF) - 1.0f);
  const float tail = -0.36649173f + f * (0.31819984f + f * -0.20619082f);
  return float(k) + f * (1.4427016f + f * (-0.72120639f + f * (0.47981186f + f * tail)));
}

INLINE float log2(float x) {
  return log2(x, [](int, float f) { return f; });
}

INLINE float log2_of_1_plus(float x) {
  return log2(1.0f + x, [=](int k, float f) { return k ? f : x; });
}

// 2^x - 1, for x below 100.
INLINE float exp2_minus_1(float x) {
  constexpr float ROUNDER = 0x1.8p23f;  // adding it leaves the nearest integer in the low bits
  const float bounded = greater(x, -40.0f), shifted = bounded + ROUNDER;
  const float r = bounded - (shifted - ROUNDER);
  const float scale = float_from_bits((float_bits(shifted) + 127) << 23);
  const float tail = 0.055505002f + r * (0.0096662454f + r * 0.0013333538f);
  return r * (0.69314714f + r * (0.24022351f + r * tail)) * scale + (scale - 1.0f);
}

// In (0, 1), from the upper 23 bits of a word.
INLINE float uniform(u32 word) { return float_from_bits(0x3f800000 | word >> 9) - 0x1.fffffep-1f; }

}  // namespace rough
