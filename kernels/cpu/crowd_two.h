// Ranks and crowding from one sort, for the commonest case: two objectives, all points feasible
// and of ordinary size. Lexicographic order then sorts every front by both objectives.
#pragma once
#include "rank_sweep.h"

// Gaps over the range, between the neighbours of values that rise or fall along a front.
inline void relative_gaps(const double* values, int n, double* gaps) {
  const double range = fabs(values[n - 1] - values[0]), divisor = range > 0 ? range : 1.0;
  for (int k = 1; k + 1 < n; ++k) gaps[k] = fabs(values[k + 1] - values[k - 1]) / divisor;
  gaps[0] = gaps[n - 1] = range > 0 || n <= 2 ? infinity() : 0.0;
}

// Returns false, having done nothing, in any other case.
inline bool rank_and_crowd_two(Team& team, Objectives F, Vector<const double> violation, int* ranks,
                               double* distance) {
  const int n = F.rows;
  if (F.cols != 2 || team.sum(violation.size, [&](int i) { return violation[i] > 0; }) ||
      team.sum(2 * n, [&](int i) { return fabs(F.data[i]) > 1e300; }))
    return false;
  Item* items = sort_rows(F, team.arena, team.threads);
  int *sorted = team.take<int>(n), *grouped = team.take<int>(n), *ends = team.take<int>(n);
  team.each(n, [&](int k) { sorted[k] = items[k].index, ends[k] = 0; });
  rank_two(F, items, n, ranks, team.arena);

  int fronts = 0;
  for (int i = 0; i < n; ++i) ++ends[ranks[i]], fronts = greater(fronts, ranks[i] + 1);
  sorting::accumulate(ends, fronts);
  double *x = team.take<double>(n), *y = team.take<double>(n);
  for (int k = 0; k < n; ++k) {
    const int i = sorted[k], place = ends[ranks[i]]++;
    grouped[place] = i, x[place] = F[i][0], y[place] = F[i][1];
  }
  double *x_gaps = team.take<double>(n), *y_gaps = team.take<double>(n);
  for (int front = 0, begin = 0; front < fronts; begin = ends[front++]) {
    const int end = ends[front];
    relative_gaps(x + begin, end - begin, x_gaps + begin);
    relative_gaps(y + begin, end - begin, y_gaps + begin);
    // Equal points go by row in both objectives, so in y they run against the front's direction.
    for (int k = begin; k + 1 < end; ++k) {
      const int first = k;
      while (k + 1 < end && x[k + 1] == x[first]) ++k;
      if (k > first) std::swap(y_gaps[first], y_gaps[k]);
    }
  }
  team.each(n, [&](int k) { distance[grouped[k]] = x_gaps[k] + y_gaps[k]; });
  return true;
}
