// Sorts up to 256 values with a bitonic network, which has no branch to miss. A key is 32 bits: the
// leading digits of a value, then a tie-break. What those digits leave wrong is put right after.
#pragma once
#include "../core/prelude.cuh"
#ifdef __AVX2__
#include <immintrin.h>

namespace network {

#ifdef __AVX512F__
constexpr int WIDTH = 16;
typedef u32 Keys __attribute__((vector_size(4 * WIDTH)));
constexpr Keys LANE{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
inline Keys from_lanes(Keys keys, Keys lanes) {
  return Keys(_mm512_maskz_permutexvar_epi32(0xffff, __m512i(lanes), __m512i(keys)));
}
#else
constexpr int WIDTH = 8;
typedef u32 Keys __attribute__((vector_size(4 * WIDTH)));
constexpr Keys LANE{0, 1, 2, 3, 4, 5, 6, 7};
inline Keys from_lanes(Keys keys, Keys lanes) {
  return Keys(_mm256_permutevar8x32_epi32(__m256i(keys), __m256i(lanes)));
}
#endif

constexpr int MOST = 256;

// Orders the keys at each pair of places p and p ^ Apart. Place p is lane p / Rows of row
// p % Rows, so that most steps compare whole rows.
template <int Rows, int Apart> __attribute__((always_inline)) inline void exchange(Keys* rows) {
  constexpr u32 ACROSS = Apart / Rows;
#pragma GCC unroll 32
  for (int r = 0; r < Rows; ++r) {
    const int partner = r ^ Apart % Rows;
    if (partner < r) continue;
    const Keys own = rows[r],
               other = ACROSS ? from_lanes(rows[partner], LANE ^ ACROSS) : rows[partner];
    const Keys low = own < other ? own : other, high = own < other ? other : own;
    const auto is_later = (LANE ^ ACROSS) < LANE;
    rows[partner] = ACROSS ? from_lanes(is_later ? low : high, LANE ^ ACROSS) : high;
    rows[r] = is_later ? high : low;
  }
}

template <int Rows, int Apart> __attribute__((always_inline)) inline void merge(Keys* rows) {
  if constexpr (Apart > 0) exchange<Rows, Apart>(rows), merge<Rows, Apart / 2>(rows);
}

template <int Rows, int Size> __attribute__((always_inline)) inline void sort_runs(Keys* rows) {
  if constexpr (Size > 2) sort_runs<Rows, Size / 2>(rows);
  exchange<Rows, Size - 1>(rows), merge<Rows, Size / 4>(rows);
}

template <int Size> __attribute__((noinline)) void sort_keys(const u32* keys, int* tie_breaks) {
  constexpr int ROWS = Size / WIDTH;
  Keys rows[ROWS];
  __builtin_memcpy(rows, keys, sizeof rows);
  sort_runs<ROWS, Size>(rows);
  int sorted[Size];
  for (int r = 0; r < ROWS; ++r) rows[r] &= MOST - 1;
  __builtin_memcpy(sorted, rows, sizeof rows);
  for (int lane = 0; lane < WIDTH; ++lane)
    for (int r = 0; r < ROWS; ++r) tie_breaks[lane * ROWS + r] = sorted[r * WIDTH + lane];
}

// Nearly sorts 0..n-1 by value, and equal values by index. `order` has room for MOST.
inline void roughly(const double* values, int n, int* order) {
  double origin = 0x1p1023;
  for (int i = 0; i < n; i += 8)
    origin = lesser(origin, is_finite(values[i]) ? values[i] : 0x1p1023);
  alignas(64) u32 keys[MOST];
  for (int i = 0; i < MOST; ++i) keys[i] = ~0u;
  // A float keeps the digits of small distances from a low value, whatever outliers there are.
  for (int i = 0; i < n; ++i) {
    const u32 bits = float_bits(float((values[i] - origin) + 0.0));
    keys[i] = ((bits ^ (int(bits) >> 31 | 1u << 31)) & ~255u) | i;
  }
  if (n <= MOST / 2) sort_keys<MOST / 2>(keys, order);
  else sort_keys<MOST>(keys, order);
}

// An insertion sort. It gives up, and returns false, if `order` was far from right.
template <class Before> inline bool settle(int* order, int n, Before before) {
  for (int k = 1, moves = 0; k < n; ++k) {
    if (__builtin_expect(!before(order[k], order[k - 1]), 1)) continue;
    const int moving = order[k];
    int place = k;
    for (; place > 0 && before(moving, order[place - 1]); --place) order[place] = order[place - 1];
    order[place] = moving;
    if ((moves += k - place) > 4 * n) return false;
  }
  return true;
}

}  // namespace network
#endif

// A stable argsort. It returns false, with `order` spoilt, where another method must do it.
inline bool sort_small([[maybe_unused]] const double* values, [[maybe_unused]] int n,
                       [[maybe_unused]] int* order) {
#ifdef __AVX2__
  if (n < 24 || n > network::MOST) return false;
  int found[network::MOST];
  network::roughly(values, n, found);
  if (!network::settle(found, n, [=](int a, int b) { return values[a] < values[b]; })) return false;
  for (int k = 0; k < n; ++k) order[k] = found[k];
  return true;
#else
  return false;
#endif
}
