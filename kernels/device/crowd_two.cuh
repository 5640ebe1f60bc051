// Ranks and crowding from one sort, for the commonest case: two objectives, all points feasible
// and of ordinary size. Lexicographic order then sorts every front by both objectives.
#pragma once
#include "peel.cuh"

// One warp moves the points that set a new low in the second objective from `waiting` to `joined`,
// and returns their number. An entry is a row, or its complement for a repeat of the one before.
INLINE int split_off_front(Matrix<const double> F, int* waiting, int count, int* joined) {
  u64 lowest = ~0ull;
  int size = 0;
  bool last_joined = false;
  ROLLED for (int k = lane(); k - lane() < count; k += WARP) {
    const int entry = k < count ? waiting[k] : -1;
    const u64 y = entry < 0 ? ~0ull : order_key(F[entry][1]);
    u64 through = lesser(y, lowest);
    for (int distance = 1; distance < WARP; distance *= 2)
      through = lesser(through, __shfl_up_sync(WHOLE_WARP, through, distance));
    const u64 before = __shfl_up_sync(WHOLE_WARP, through, 1);
    const u32 originals = ballot(entry >= 0) & (2 * lanes_before() + 1);
    const u32 lows = ballot(y < (lane() ? before : lowest));
    const bool joins = originals ? lows >> (31 - __clz(originals)) & 1 : last_joined;
    const u32 joiners = ballot(joins && k < count);
    const int ahead = size + count_bits(joiners & lanes_before());
    __syncwarp();  // all have read their entries
    if (k < count) (joins ? joined[ahead] : waiting[k - ahead]) = entry;
    size += count_bits(joiners), last_joined = joiners >> 31;
    lowest = __shfl_sync(WHOLE_WARP, through, WARP - 1);
  }
  __syncwarp();  // the next front reads what this one left
  return size;
}

// Returns false, having written nothing, in any other case.
INLINE bool rank_and_crowd_two(Team& team, Matrix<const double> F, Vector<const double> violation,
                               int* ranks, double* distance) {
  constexpr int MAX_FRONTS = 48;  // past these, one warp would keep the block waiting
  const int n = F.rows;
  const Lexicographic points{F, violation};
  const auto is_huge = [](double x) { return bits_of(x) << 1 > bits_of(1e300) << 1; };
  if (F.cols != 2 || team.any(n, [&](int i) {
        return points.excess_key(i) || is_huge(F[i][0]) || is_huge(F[i][1]);
      }))
    return false;
  int *grouped = team.take<int>(n), *waiting = team.take<int>(n);
  int* starts = team.take<int>(MAX_FRONTS + 1);
  team.sort(n, points, grouped);
  team.each(n, [&](int k) {
    waiting[k] = k && !points.before(grouped[k - 1], grouped[k]) ? ~grouped[k] : grouped[k];
  });
  team.each(WARP, [&](int j) {
    ROLLED for (int front = 0, placed = 0; front <= MAX_FRONTS; ++front) {
      if (placed == n) {
        ROLLED for (int rest = front + j; rest <= MAX_FRONTS; rest += WARP) starts[rest] = n;
        return;
      }
      if (j == 0) starts[front] = placed;
      placed += split_off_front(F, waiting, n - placed, grouped + placed);
    }
  });
  if (team.any(1, [&](int) { return starts[MAX_FRONTS] < n; })) return false;

  const auto row = [&](int k) { return grouped[k] < 0 ? ~grouped[k] : grouped[k]; };
  team.each(n, [&](int k) {
    int rank = 0;
    ROLLED while (starts[rank + 1] <= k)++ rank;
    const int first = starts[rank], last = starts[rank + 1] - 1;
    const auto gap = [&](int place, int m) {
      const double range = fabs(F[row(last)][m] - F[row(first)][m]);
      if (place == first || place == last) return range > 0 || last - first < 2 ? infinity() : 0.0;
      return range > 0 ? fabs(F[row(place + 1)][m] - F[row(place - 1)][m]) / range : 0.0;
    };
    // Equal points go by row in both objectives, so in the second they run against the front.
    int begin = k, end = k;
    ROLLED while (grouped[begin] < 0)-- begin;
    ROLLED while (end < last && grouped[end + 1] < 0)++ end;
    ranks[row(k)] = rank, distance[row(k)] = gap(k, 0) + gap(begin + end - k, 1);
  });
  return true;
}
