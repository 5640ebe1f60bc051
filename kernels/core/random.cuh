// Philox4x32-10 (Salmon et al., 2011), keyed by the seed and counted by (element, purpose, step).
#pragma once
#include "prelude.cuh"

struct Words {
  u32 a, b, c, d;
};

struct Rng {
  u64 seed, step;

  // `purpose` keeps the draws of the ops of one step apart; each op has constants of its own.
  INLINE Words draw(u32 purpose, u32 element) const {
    Words x{element, purpose, u32(step), u32(step >> 32)};
    u32 key_low = u32(seed), key_high = u32(seed >> 32);
    for (int round = 0; round < 10; ++round) {
      const u64 first = 0xD2511F53ull * x.a, second = 0xCD9E8D57ull * x.c;
      x = {u32(second >> 32) ^ x.b ^ key_low, u32(second), u32(first >> 32) ^ x.d ^ key_high,
           u32(first)};
      key_low += 0x9E3779B9u;
      key_high += 0xBB67AE85u;
    }
    return x;
  }
};

// In (0, 1), from the upper 30 bits; the lower two stay free for coin flips.
INLINE double uniform(u32 word) { return (int(word >> 2) + 0.5) * 0x1p-30; }

// In [0, 1), from 52 bits.
INLINE double fine_uniform(u32 high, u32 low) {
  return from_bits(0x3ffull << 52 | u64(high) << 20 | low >> 12) - 1.0;
}

INLINE int below(u32 word, int count) { return int(u64(word) * u32(count) >> 32); }

// A number below `count` that is not `taken`, unless there is no other.
INLINE int another_below(u32 word, int count, int taken) {
  const int other = taken + 1 + below(word, count - 1);
  return other < count ? other : other - count;
}
