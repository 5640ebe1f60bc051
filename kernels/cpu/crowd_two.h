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

// Moves the points that set a new low in the second objective, and their repeats, from `waiting`
// to `joined`. Returns their number.
inline int split_off_front(Objectives F, int* waiting, int count, int* joined) {
  double lowest = infinity();
  int size = 0;
  for (int k = 0; k < count; ++k) {
    const int i = waiting[k];
    const double y = F.data[2 * i + 1];
    joined[size] = waiting[k - size] = i;
    if (__builtin_expect(y == lowest, 0)) size += F.data[2 * i] == F.data[2 * joined[size - 1]];
    else size += y < lowest;
    lowest = lesser(lowest, y);
  }
  return size;
}

// Returns false, having written some results, in any other case, and where the fronts are so many
// that a pass for each would not pay.
inline bool rank_and_crowd_two(Team& team, Objectives F, Vector<const double> violation, int* ranks,
                               double* distance) {
  const int n = F.rows;
  if (F.cols != 2 || team.any(violation.size, [&](int i) { return violation[i] > 0; }) ||
      team.any(2 * n, [&](int i) { return fabs(F.data[i]) > 1e300; }))
    return false;
  int *waiting = team.take<int>(n), *joined = team.take<int>(n);
  if (!sort_small_pairs(F, waiting)) {
    const Item* items = sort_rows(F, team.arena, team.threads);
    team.each(n, [&](int k) { waiting[k] = items[k].index; });
  }
  double *x = team.take<double>(n), *y = team.take<double>(n);
  double *x_gaps = team.take<double>(n), *y_gaps = team.take<double>(n);
  i64 visits = 0;
  for (int rank = 0, left = n, size; left > 0; ++rank, left -= size) {
    if ((visits += left) > 48ll * n) return false;
    size = split_off_front(F, waiting, left, joined);
    for (int k = 0; k < size; ++k) x[k] = F.data[2 * joined[k]], y[k] = F.data[2 * joined[k] + 1];
    relative_gaps(x, size, x_gaps), relative_gaps(y, size, y_gaps);
    // Equal points go by row in both objectives, so in y they run against the front's direction.
    for (int first = 0, last; first + 1 < size; first = last + 1) {
      last = first +=
          team.first(size - 1 - first, [&](int k) { return x[first + k] == x[first + k + 1]; });
      while (last + 1 < size && x[last + 1] == x[first]) ++last;
      std::swap(y_gaps[first], y_gaps[last]);
    }
    for (int k = 0; k < size; ++k)
      ranks[joined[k]] = rank, distance[joined[k]] = x_gaps[k] + y_gaps[k];
  }
  return true;
}
