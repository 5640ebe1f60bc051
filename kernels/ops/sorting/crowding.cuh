#pragma once
#include "../../core/kernel.cuh"

// One objective within one front.
struct Spread {
  double scale;  // 1, or a half where the finite range would overflow
  double range;  // of the scaled finite values
  double ends;   // what the first and last member get
};

// value(place) ascends over the front's places.
template <class Value> INLINE Spread measure(Range front, Value value) {
  const double first = value(front.begin), last = value(front.end - 1);
  double low = first, high = last;
  if (!is_finite(first) || !is_finite(last)) {
    const int begin =
        bisect(front.size(), [&](int k) { return value(front.begin + k) == -infinity(); });
    const int end =
        bisect(front.size(), [&](int k) { return value(front.begin + k) < infinity(); });
    low = begin < end ? value(front.begin + begin) : 0.0;
    high = begin < end ? value(front.begin + end - 1) : 0.0;
  }
  const double scale = is_finite(high - low) ? 1.0 : 0.5;
  return {scale, fabs(high * scale - low * scale),
          first < last || front.size() <= 2 ? infinity() : 0.0};
}

template <class Value> INLINE double gap_at(int place, Range front, Spread spread, Value value) {
  if (place == front.begin || place == front.end - 1) return spread.ends;
  const double before = value(place - 1), after = value(place + 1);
  return before < after ? (after * spread.scale - before * spread.scale) / spread.range : 0.0;
}

// Along a front of two objectives the second falls as the first rises, so its order is the
// first's turned round, except within runs of equal points. Returns false if that is not so.
template <class Value, class FrontOf> INLINE bool mirror(Team& team, int n, const int* order,
                                                         Value value, FrontOf front_of,
                                                         int* mirrored) {
  return !team.any(n, [&](int place) {
    const Range front = front_of(place);
    const auto at = [&](int p) { return value(front.begin + p); };
    const double own = value(place), before = value(greater(place - 1, front.begin)),
                 after = value(lesser(place + 1, front.end - 1));
    int begin = place - front.begin, end = begin + 1;
    const bool repeats = (place > front.begin) & (before == own),
               is_repeated = (place + 1 < front.end) & (after == own);
    if (repeats | is_repeated) {
      begin = bisect(begin, [&](int p) { return at(p) > own; });
      end += bisect(front.size() - end, [&](int p) { return at(end + p) >= own; });
    }
    mirrored[place] = front.end - end + (place - front.begin - begin);
    return (own < after) | (is_repeated && order[place] > order[place + 1]);
  });
}

INLINE void crowding(Team& team, Matrix<const double> F, Vector<const int> ranks,
                     Vector<double> distance) {
  const int n = F.rows;
  int *order = team.take<int>(n), *rank_at = team.take<int>(n), *spare = team.take<int>(n),
      *places = team.take<int>(n);
  double* sorted = team.take<double>(n);
  Range* fronts = team.take<Range>(n);  // by rank
  Spread* spreads = team.take<Spread>(n);
  int count = 0;
  const auto value = [&](int place) { return sorted[place]; };
  const auto front_of = [&](int place) { return fronts[rank_at[place]]; };
  const auto gather = [&](int m) {
    team.each(n, [&](int place) { sorted[place] = F[order[place]][m]; });
  };
  ROLLED for (int m = 0; m < F.cols; ++m) {
    if (m == 1 && F.cols == 2 && (gather(m), mirror(team, n, order, value, front_of, places))) {
      team.each(n, [&](int place) { spare[places[place]] = order[place]; });
      order = spare;
    } else {
      team.sort(n, [&](int i) { return ranks[i]; }, [&](int i) { return F[i][m]; }, order);
    }
    gather(m);
    if (m == 0) {
      team.each(n, [&](int place) { rank_at[place] = ranks[order[place]]; });
      count =
          1 + team.compact(
                  n - 1, [&](int place) { return rank_at[place] != rank_at[place + 1]; }, places);
      team.each(count, [&](int k) {
        fronts[k] = {k ? places[k - 1] + 1 : 0, k + 1 < count ? places[k] + 1 : n};
      });
    }
    team.each(count, [&](int k) { spreads[k] = measure(fronts[k], value); });
    team.each(n, [&](int place) {
      const int i = order[place];
      distance[i] =
          (m ? distance[i] : 0.0) + gap_at(place, front_of(place), spreads[rank_at[place]], value);
    });
  }
}
KERNEL(crowding)
