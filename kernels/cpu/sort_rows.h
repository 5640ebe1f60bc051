// Lexicographic order, in which no point comes before one that dominates it.
#pragma once
#include "../core/views.cuh"
#include "sort.h"

using Objectives = Matrix<const double>;

// Items are in order of the columns before `column`; orders those that tie in them.
inline void break_ties(Objectives F, Item* items, int n, int column, Arena& arena) {
  for (int begin = 0, end; begin + 1 < n; begin = end) {
    for (end = begin + 1; end < n && items[end].key == items[begin].key;) ++end;
    if (end - begin == 1) continue;
    if (column == F.cols) {
      for (int i = begin + 1; i < end; ++i) items[i].repeats = true;
      continue;
    }
    for (int i = begin; i < end; ++i) items[i].key = order_key(F[items[i].index][column]);
    sorting::by_key(items + begin, end - begin, arena);
    break_ties(F, items + begin, end - begin, column + 1, arena);
  }
}

// For two objectives. One bucket pass leaves each point near its place, and counting the
// inversions that near takes no branch, whereas the ties that crossover leaves would miss many.
// Returns false if a bucket is too full for that. Leaves the keys unset.
inline bool sort_pairs(Objectives F, Item* items, Arena& arena) {
  constexpr int MAX_REACH = 40, VECTOR = 8;
  Arena::Scope scope(arena);
  const int n = F.rows, whole = ceil_div(n, VECTOR) * VECTOR;
  sorting::Buckets buckets(F.data, 2, n, arena);
  const int reach = buckets.largest, room = whole + reach;
  if (reach > MAX_REACH) return false;

  double *x = arena.take<double>(room), *y = arena.take<double>(room);
  i64 *up = arena.take<i64>(room), *down = arena.take<i64>(room);
  int* row = arena.take<int>(n);
  for (int k = 0; k < room; ++k) x[k] = y[k] = infinity(), up[k] = down[k] = 0;
  for (int i = 0; i < n; ++i) {
    const int k = buckets.place(i);
    x[k] = F.data[2 * i], y[k] = F.data[2 * i + 1], row[k] = i;
  }
  for (int d = 1; d < reach; ++d) {
    INDEPENDENT
    for (int k = 0; k < whole; ++k) {
      const i64 inverted = (x[k + d] < x[k]) | ((x[k + d] == x[k]) & (y[k + d] < y[k]));
      up[k] += inverted, down[k + d] += inverted;
    }
  }
  int* from = arena.take<int>(n);
  for (int k = 0; k < n; ++k) from[k + up[k] - down[k]] = k;
  for (int i = 0, before = from[0]; i < n; before = from[i++]) {
    const int k = from[i];
    items[i] = {0, row[k], (i > 0) & (x[k] == x[before]) & (y[k] == y[before])};
  }
  return true;
}

inline Item* sort_rows(Objectives F, Arena& arena, int threads) {
  Item* items = arena.take<Item>(F.rows);
#ifdef __AVX2__
  if (F.cols == 2 && 0 < F.rows && F.rows <= 1024 && sort_pairs(F, items, arena)) return items;
#endif
  sort_values(F.data, F.cols, F.rows, items, arena, threads);
  break_ties(F, items, F.rows, 1, arena);
  return items;
}
