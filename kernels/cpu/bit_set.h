// Sets of up to 256 * Halves points, held in vector registers.
#pragma once
#include "../core/prelude.cuh"
#ifdef __AVX2__
#include <immintrin.h>
#endif

template <int Halves> struct BitSet {
  using Quad = u64 __attribute__((vector_size(32)));
  static constexpr int capacity = 256 * Halves;
  Quad lanes[Halves];

  // By comparison: a store to one word would stall the vector load that follows it.
  void flip(int member) {
    const u64 word = member / 64u, bit = 1ull << member % 64u;
    for (u64 h = 0; h < Halves; ++h) lanes[h] ^= Quad(Quad{0, 1, 2, 3} + 4 * h == word) & bit;
  }

  void keep(const BitSet& other) {
    for (int h = 0; h < Halves; ++h) lanes[h] &= other.lanes[h];
  }

  u64 word(int w) const { return lanes[w / 4][w % 4]; }

  bool meets(const BitSet& other) const {
    Quad both = lanes[0] & other.lanes[0];
    for (int h = 1; h < Halves; ++h) both |= lanes[h] & other.lanes[h];
#ifdef __AVX2__
    return !_mm256_testz_si256(__m256i(both), __m256i(both));
#else
    return both[0] | both[1] | both[2] | both[3];
#endif
  }

  bool empty() const { return !meets(*this); }

  // The set must not be empty.
  int lowest() const {
    u32 filled = 0;
    for (int w = 0; w < 4 * Halves; ++w) filled |= u32(word(w) != 0) << w;
    const int w = __builtin_ctz(filled);
    return 64 * w + __builtin_ctzll(word(w));
  }
};

// Peels fronts. No point's rank falls, and none passes `limit`.
template <class Set>
inline void rank_from_dominators(const Set* dominators, int n, int limit, int* ranks) {
  Set unranked{};
  int waiting[Set::capacity], peeled[Set::capacity];
  for (int i = 0; i < n; ++i) unranked.flip(waiting[i] = i);
  for (int rank = 0; n > 0 && rank < limit;) {
    int left = 0, count = 0, lowest_left = limit;
    for (int k = 0; k < n; ++k) {
      const int i = waiting[k];
      const bool joins = !dominators[i].meets(unranked) & (ranks[i] <= rank);
      waiting[left] = peeled[count] = i;
      left += !joins, count += joins;
    }
    for (int k = 0; k < count; ++k) ranks[peeled[k]] = rank, unranked.flip(peeled[k]);
    if (count == 0)  // skip to the next rank that any point can have
      for (int k = 0; k < left; ++k)
        if (ranks[waiting[k]] > rank) lowest_left = lesser(lowest_left, ranks[waiting[k]]);
    rank = count ? rank + 1 : lowest_left, n = left;
  }
  for (int k = 0; k < n; ++k) ranks[waiting[k]] = limit;
}
