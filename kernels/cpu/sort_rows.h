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

// For two objectives, between which crossover leaves too many ties to break one by one. It sorts
// by the second, then by the first. Returns false where another method must do it.
inline bool sort_small_pairs([[maybe_unused]] Objectives F, [[maybe_unused]] int* order) {
#ifdef __AVX2__
  using network::MOST;
  const int n = F.rows;
  if (n < 24 || n > MOST) return false;
  double x[MOST], y[MOST], x_by_y[MOST];
  int by_y[MOST], found[MOST];
  for (int i = 0; i < n; ++i) x[i] = F.data[2 * i], y[i] = F.data[2 * i + 1];
  network::roughly(y, n, by_y);
  for (int k = 0; k < n; ++k) x_by_y[k] = x[by_y[k]];
  network::roughly(x_by_y, n, found);
  for (int k = 0; k < n; ++k) order[k] = by_y[found[k]];
  return network::settle(
      order, n, [&](int a, int b) { return (x[a] < x[b]) | ((x[a] == x[b]) & (y[a] < y[b])); });
#else
  return false;
#endif
}

inline Item* sort_rows(Objectives F, Arena& arena, int threads) {
  const int n = F.rows;
  Item* items = arena.take<Item>(n);
  Arena::Scope scope(arena);
  if (n <= 256) {
    int* order = arena.take<int>(n);
    double* firsts = arena.take<double>(n);
    for (int i = 0; i < n; ++i) firsts[i] = F[i][0];
    argsort(firsts, n, order, arena, 1);
    for (int k = 0; k < n; ++k) items[k] = {order_key(firsts[order[k]]), order[k], 0};
  } else {
    sort_values(F.data, F.cols, n, items, arena, threads);
  }
  // Each thread takes whole runs of equal keys.
  const int slices = clamp(n / 32768, 1, threads);
  if (slices == 1) return break_ties(F, items, n, 1, arena), items;
  int* bounds = arena.take<int>(slices + 1);
  for (int s = 0; s <= slices; ++s) {
    const u64 key = items[lesser(piece_of(n, s, slices).begin, n - 1)].key;
    bounds[s] = s < slices ? bisect(n, [&](int k) { return items[k].key < key; }) : n;
  }
  in_parallel(slices, slices, [&](int s) {
    break_ties(F, items + bounds[s], bounds[s + 1] - bounds[s], 1, thread_arena());
  });
  return items;
}
