// Sets of up to 256 * Halves points, held in vector registers.
#pragma once
#include "../core/prelude.cuh"

template <int Halves> struct BitSet {
  using Lanes = u64 __attribute__((vector_size(32)));
  static constexpr int capacity = 256 * Halves;
  Lanes lanes[Halves];

  // By comparison: a store to one word would stall the vector load that follows it.
  void add(int member) {
    const u64 word = member / 64u, bit = 1ull << member % 64u;
    for (u64 h = 0; h < Halves; ++h) lanes[h] |= Lanes(Lanes{0, 1, 2, 3} + 4 * h == word) & bit;
  }

  void keep(const BitSet& other) {
    for (int h = 0; h < Halves; ++h) lanes[h] &= other.lanes[h];
  }

  u64 word(int w) const { return lanes[w / 4][w % 4]; }

  bool empty() const {
    Lanes any = lanes[0];
    for (int h = 1; h < Halves; ++h) any |= lanes[h];
    return !(any[0] | any[1] | any[2] | any[3]);
  }

  // The set must not be empty.
  int lowest() const {
    u32 filled = 0;
    for (int w = 0; w < 4 * Halves; ++w) filled |= u32(word(w) != 0) << w;
    const int w = __builtin_ctz(filled);
    return 64 * w + __builtin_ctzll(word(w));
  }
};

// Raises each rank above those of the point's dominators, all of which come before it.
template <class Set> inline void rank_from_dominators(const Set* dominators, int n, int* ranks) {
  constexpr int WORDS = Set::capacity / 64;
  for (int i = 0; i < n; ++i) {
    if (dominators[i].empty()) continue;
    // A dominator's own dominators rank lower than it does, so they need no visit.
    Set implied{};
    int rank = ranks[i];
    for (int w = lesser(i / 64, WORDS - 1); w >= 0; --w)
      for (u64 left = dominators[i].word(w) & ~implied.word(w); left;) {
        const int bit = 63 - __builtin_clzll(left), j = 64 * w + bit;
        rank = greater(rank, ranks[j] + 1);
        left &= ~(dominators[j].word(w) | 1ull << bit);
        for (int h = 0; h < WORDS / 4; ++h) implied.lanes[h] |= dominators[j].lanes[h];
      }
    ranks[i] = rank;
  }
}
