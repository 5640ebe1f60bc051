// Philox for a stretch of elements. Compilers do not find the one AVX2 instruction that suits it.
#pragma once
#include "../core/random.cuh"
#ifdef __AVX2__
#include <immintrin.h>
#endif

struct Draws {
  static constexpr int SIZE = 64;
  u32 a[SIZE], b[SIZE], c[SIZE], d[SIZE];

  Draws(Rng rng, u32 purpose, u32 first, int count) {
#ifdef __AVX2__
    // Eight elements at a time: the even ones and the odd ones, each in the low half of a lane.
    using Quad = u64 __attribute__((vector_size(32)));
    const auto multiply = [](Quad x, u64 factor) {
      return Quad(_mm256_mul_epu32(__m256i(x), _mm256_set1_epi64x(factor)));
    };
    for (int i = 0; i < count; i += 8) {
      WordsOf<Quad> x[2];
      for (u64 odd = 0; odd < 2; ++odd)
        x[odd] = {Quad{0, 2, 4, 6} + (first + i + odd), Quad{} + purpose, Quad{} + rng.step,
                  Quad{} + (rng.step >> 32)};
      for (int round = 0; round < 10; ++round)
        for (auto& half : x) half = philox_round(half, rng.seed, round, multiply);
      const auto put = [&](u32* plane, Quad even, Quad odd) {
        const Quad both = (even & 0xffffffff) | odd << 32;
        __builtin_memcpy(plane + i, &both, sizeof both);
      };
      put(a, x[0].a, x[1].a), put(b, x[0].b, x[1].b), put(c, x[0].c, x[1].c),
          put(d, x[0].d, x[1].d);
    }
#else
    for (int i = 0; i < count; ++i) {
      const Words words = rng.draw(purpose, first + i);
      a[i] = words.a, b[i] = words.b, c[i] = words.c, d[i] = words.d;
    }
#endif
  }

  Words operator[](int i) const { return {a[i], b[i], c[i], d[i]}; }
};
