#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/kinds.cuh"

INLINE u64 hash_of(const double* x, int count) {
  u64 hash = GOLDEN;
  ROLLED for (int v = 0; v < count; ++v) {
    hash = (hash ^ bits_of(x[v] + 0.0)) * 0x9E3779B97F4A7C15ull;
    hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93ull;
    hash ^= hash >> 32;
  }
  return hash;
}

INLINE void renew_repeats(Team& team, Rng rng, Vector<const double> lower,
                          Vector<const double> upper, Vector<const u8> kinds,
                          Matrix<const double> members, Vector<u64> seen, Matrix<double> X) {
  constexpr u32 RENEWAL = 21;
  constexpr int ROUNDS = 48, ROUNDS_WITH_MEMORY = 16;
  const int held = members.rows, total = held + X.rows;
  u64 *hashes = team.take<u64>(total), *earliest = team.take<u64>(total);
  int *table = team.take<int>(2 * total), *holder = team.take<int>(total);
  const auto memory_of = [&](int i) -> u64& { return seen[below(u32(hashes[i]), seen.size)]; };
  team.each(total,
            [&](int i) { hashes[i] = hash_of(i < held ? members[i] : X[i - held], X.cols); });
  ROLLED for (int round = 0; round < ROUNDS; ++round) {
    // Any of some equal rows may come to hold their place in the table. It keeps the earliest.
    team.each(total, [&](int i) { earliest[i] = i, table[2 * i] = table[2 * i + 1] = -1; });
    team.each(total, [&](int i) {
      int place = below(u32(hashes[i]), 2 * total);
      while (hashes[holder[i] = team.claim(&table[place], i)] != hashes[i])
        place = (place + 1) % (2 * total);
      team.lower(&earliest[holder[i]], i);
    });
    const auto repeats = [&](int row) {
      const int i = held + row;
      return earliest[holder[i]] != u64(i) ||
             (round < ROUNDS_WITH_MEMORY && memory_of(i) == hashes[i]);
    };
    if (!team.any(X.rows, repeats)) break;
    team.each(X.rows, [&](int row) {
      if (!repeats(row)) return;
      const Words words = rng.draw(RENEWAL | round << 8, row);
      const int v = below(words.a, X.cols);
      const double now = X[row][v], reach = 0.1 * (upper[v] - lower[v]);
      const double pushed =
          clamp(now + (uniform(words.b) - uniform(words.c)) * reach, lower[v], upper[v]);
      X[row][v] = kinds.size && kinds[v] != REAL
                      ? surely_changed(kinds[v], now, pushed, uniform(words.d), lower[v], upper[v])
                      : pushed;
      hashes[held + row] = hash_of(X[row], X.cols);
    });
  }
  team.once([&] { ROLLED for (int i = held; i < total; ++i) memory_of(i) = hashes[i]; });
}
KERNEL(renew_repeats)
