// A stable bucket sort. The first split is even in value, which suits measured quantities; later
// ones are even in the bits, which bounds the depth whatever the distribution.
#pragma once
#include <algorithm>
#include <utility>

#include "../core/prelude.cuh"
#include "arena.h"
#include "parallel.h"
#include "sort_small.h"

struct Item {
  u64 key;
  int index;
  int repeats;  // set by sort_rows when the row equals the one before it
};

namespace sorting {

constexpr int FEW = 24;            // left to insertion sort
constexpr int MAX_BUCKETS = 4096;  // their counters stay in the first-level cache

inline void insertion_sort(Item* items, int n) {
  for (int i = 1; i < n; ++i) {
    if (items[i - 1].key <= items[i].key) continue;
    const Item moving = items[i];
    int j = i;
    for (; j > 0 && moving.key < items[j - 1].key; --j) items[j] = items[j - 1];
    items[j] = moving;
  }
}

// Turns counts into starts and returns the largest count.
inline int accumulate(int* counts, int buckets) {
  int largest = 0;
  for (int b = 0; b < buckets; ++b) largest = greater(largest, counts[b]);
  for (int b = 0, total = 0; b < buckets; ++b) {
    const int count = counts[b];
    counts[b] = total;
    total += count;
  }
  return largest;
}

__attribute__((noinline)) static void by_key(Item* items, int n, Arena& arena);

inline void finish(Item* items, int n, const int* ends, int buckets, int largest, Arena& arena) {
  if (largest > FEW)
    for (int b = 0, begin = 0; b < buckets; begin = ends[b++])
      if (ends[b] - begin > FEW) by_key(items + begin, ends[b] - begin, arena);
  insertion_sort(items, n);
}

static void by_key(Item* items, int n, Arena& arena) {
  if (n <= FEW) return insertion_sort(items, n);
  u64 low = ~0ull, high = 0;
  for (int i = 0; i < n; ++i) low = lesser(low, items[i].key), high = greater(high, items[i].key);
  if (low == high) return;
  const int wanted_bits = 32 - __builtin_clz(lesser(2 * n, MAX_BUCKETS - 1));
  const int shift = greater(0, 64 - __builtin_clzll(high - low) - wanted_bits);
  const int buckets = int((high - low) >> shift) + 1;
  Arena::Scope scope(arena);
  int* next = arena.take<int>(buckets);
  std::fill_n(next, buckets, 0);
  for (int i = 0; i < n; ++i) ++next[(items[i].key - low) >> shift];
  const int largest = accumulate(next, buckets);
  {
    Arena::Scope only_while_moving(arena);
    Item* unsorted = arena.take<Item>(n);
    std::copy_n(items, n, unsorted);
    for (int i = 0; i < n; ++i) items[next[(unsorted[i].key - low) >> shift]++] = unsorted[i];
  }
  finish(items, n, next, buckets, largest, arena);
}

// Maps values to buckets, monotonically for any input. A sample gives the range, and what lies
// outside it lands in the end buckets.
struct Splitter {
  double low = infinity(), scale, last;

  Splitter(const double* values, i64 stride, int n, int buckets) : last(buckets - 1) {
    double high = -infinity();
    for (int i = 0; i < n; i += n < 2048 ? 3 : n / 512) {
      const double value = values[i * stride];
      low = lesser(low, is_finite(value) ? value : infinity());
      high = greater(high, is_finite(value) ? value : -infinity());
    }
    scale = last / (high - low);
    if (!(scale > 0 && is_finite(scale))) low = 0, scale = 1;
  }

  int operator()(double value) const { return int(clamp((value - low) * scale, 0.0, last)); }
};

// Two buckets a value, so that most values have one to themselves.
struct Buckets {
  int count, largest;
  int *of, *next;  // each value's bucket; each bucket's next free place

  Buckets(const double* values, i64 stride, int n, Arena& arena)
      : count(2 * n), of(arena.take<int>(n)), next(arena.take<int>(count)) {
    const Splitter split(values, stride, n, count);
    std::fill_n(next, count, 0);
    for (int i = 0; i < n; ++i) of[i] = split(values[i * stride]);
    for (int i = 0; i < n; ++i) ++next[of[i]];
    largest = accumulate(next, count);
  }

  int place(int i) { return next[of[i]]++; }
};

inline void in_cache(const double* values, i64 stride, int n, Item* items, Arena& arena) {
  Buckets buckets(values, stride, n, arena);
  u64* keys = arena.take<u64>(n);
  for (int i = 0; i < n; ++i) keys[i] = order_key(values[i * stride]);
  for (int i = 0; i < n; ++i) items[buckets.place(i)] = {keys[i], i, 0};
  finish(items, n, buckets.next, buckets.count, buckets.largest, arena);
}

inline void in_two_passes(const double* values, i64 stride, int n, Item* items, Arena& arena,
                          int threads) {
  const int buckets = lesser(n / 512, MAX_BUCKETS / 4);
  const Splitter split(values, stride, n, buckets);
  int* next = arena.take<int>(threads * buckets);  // a row of counters a thread
  const auto over_slices = [&](auto visit) {
    in_parallel(threads, threads, [&](int slice) {
      int* const counters = next + slice * buckets;
      const int end = int(i64(n) * (slice + 1) / threads);
      for (int i = int(i64(n) * slice / threads); i < end; ++i)
        visit(i, counters[split(values[i * stride])]);
    });
  };
  std::fill_n(next, threads * buckets, 0);
  over_slices([](int, int& count) { ++count; });
  for (int b = 0, total = 0; b < buckets; ++b)
    for (int slice = 0; slice < threads; ++slice)
      total += std::exchange(next[slice * buckets + b], total);
  over_slices([=](int i, int& place) { items[place++] = {order_key(values[i * stride]), i, 0}; });
  const int* ends = next + (threads - 1) * buckets;
  in_parallel(threads, buckets, [&](int b) {
    const int begin = b ? ends[b - 1] : 0;
    by_key(items + begin, ends[b] - begin, thread_arena());
  });
}

}  // namespace sorting

// Fills items with the keys and indices of values[0], values[stride], ... in ascending order.
__attribute__((noinline)) inline void sort_values(const double* values, i64 stride, int n,
                                                  Item* items, Arena& arena, int threads) {
  Arena::Scope scope(arena);
  if (n <= 32768) return sorting::in_cache(values, stride, n, items, arena);
  sorting::in_two_passes(values, stride, n, items, arena, clamp(n / 32768, 1, threads));
}

__attribute__((noinline)) inline void argsort(const double* values, int n, int* order, Arena& arena,
                                              int threads) {
  if (sort_small(values, n, order)) return;
  Arena::Scope scope(arena);
  Item* items = arena.take<Item>(n);
  sort_values(values, 1, n, items, arena, threads);
  for (int i = 0; i < n; ++i) order[i] = items[i].index;
}
