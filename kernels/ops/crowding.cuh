#pragma once
#include "../core/kernel.cuh"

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

INLINE void crowding(Team& team, Matrix<const double> F, Vector<const int> ranks,
                     Vector<double> distance) {
  const int n = F.rows;
  int* order = team.take<int>(n);
  double* sorted = team.take<double>(n);
  Range* fronts = team.take<Range>(n);  // by rank
  Spread* spreads = team.take<Spread>(n);
  int* starts = team.take<int>(n);
  int count = 0;
  const auto value = [&](int place) { return sorted[place]; };
  for (int m = 0; m < F.cols; ++m) {
    team.sort(n, [&](int i) { return ranks[i]; }, [&](int i) { return F[i][m]; }, order);
    team.each(n, [&](int place) { sorted[place] = F[order[place]][m]; });
    if (m == 0)
      count = team.compact(
          n, [&](int p) { return p == 0 || ranks[order[p - 1]] != ranks[order[p]]; }, starts);
    team.each(count, [&](int k) {
      const int rank = ranks[order[starts[k]]];
      fronts[rank] = {starts[k], k + 1 < count ? starts[k + 1] : n};
      spreads[rank] = measure(fronts[rank], value);
    });
    team.each(n, [&](int place) {
      const int i = order[place];
      distance[i] =
          (m ? distance[i] : 0.0) + gap_at(place, fronts[ranks[i]], spreads[ranks[i]], value);
    });
  }
}
KERNEL(crowding)
