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

inline Item* sort_rows(Objectives F, Arena& arena, int threads) {
  Item* items = arena.take<Item>(F.rows);
  sort_values(F.data, F.cols, F.rows, items, arena, threads);
  break_ties(F, items, F.rows, 1, arena);
  return items;
}
