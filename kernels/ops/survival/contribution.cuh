#pragma once
#include "../../core/kernel.cuh"

constexpr double REFERENCE = 1.1;

// A point that is worse than p in one objective only bounds what p alone dominates there.
template <class Count>
INLINE double bound_of(const double* p, int axis, Matrix<double> columns, Count M) {
  const Lanes far = Lanes{} + REFERENCE;
  Lanes bounds = far;
  ROLLED for (int j = 0; j < columns.cols; j += LANES) {
    Lanes value = lanes_at(columns[axis] + j);
    value = value > p[axis] ? value : far;
    ROLLED for (int m = 0; m < M; ++m) if (m != axis) value =
        lanes_at(columns[m] + j) <= p[m] ? value : far;
    bounds = value < bounds ? value : bounds;
  }
  double least = REFERENCE;
  for (int lane = 0; lane < LANES; ++lane)
    least = lesser(least, reinterpret_cast<const double*>(&bounds)[lane]);
  return least;
}

// What point k alone dominates. `rivals` and the 4 x M values of `state` are this thread's own.
//
// It is summed in slices: an odometer turns objectives 1, 2, ... from one level to the next at
// which a rival cuts into the slice, and objective 0 gives the length of each strip.
template <class Count> INLINE double exclusive_volume(Matrix<double> P, Matrix<double> columns,
                                                      int k, Count M, unsigned short* rivals,
                                                      double* state) {
  const double* p = P[k];
  double *bound = state, *level = state + M, *next = state + 2 * M, *sum = state + 3 * M;
  ROLLED for (int m = 0; m < M; ++m) bound[m] = bound_of(p, m, columns, M);
  int count = 0;
  ROLLED for (int j = 0; j < P.rows; ++j) {
    bool reaches = j != k;
    ROLLED for (int m = 0; m < M; ++m) reaches &= P.data[j * M + m] < bound[m];
    rivals[count] = j, count += reaches;
  }
  ROLLED for (int m = 0; m < M; ++m) level[m] = p[m], next[m] = bound[m], sum[m] = 0;
  while (true) {
    next[0] = bound[0];
    ROLLED for (int d = 0; d < M; ++d) {
      u64 lowest = bits_of(next[d]);  // as an integer, so that choosing it is no branch
      ROLLED for (int r = 0; r < count; ++r) {
        const double* q = P.data + rivals[r] * M;
        bool cuts = (d == 0) | (q[d] > level[d]);
        ROLLED for (int m = 0; m < d; ++m) cuts &= greater(q[m], p[m]) < next[m];
        ROLLED for (int m = d + 1; m < M; ++m) cuts &= q[m] <= level[m];
        lowest = lesser(lowest, bits_of(greater(q[d], p[d])) | (u64(cuts) - 1));
      }
      next[d] = from_bits(lowest);
    }
    sum[0] = next[0] - p[0];
    int d = 1;
    ROLLED for (; d < M; ++d) {
      sum[d] += sum[d - 1] * (next[d] - level[d]), sum[d - 1] = 0;
      const bool has_more = next[d] < bound[d];
      level[d] = has_more ? next[d] : p[d], next[d] = bound[d];
      if (has_more) break;
    }
    if (d == M) return sum[M - 1];
  }
}

INLINE void contribution(Team& team, Matrix<const double> F, Vector<const int> ranks,
                         Vector<double> score) {
  const int n = F.rows, M = F.cols;
  const Range own = team.share(n);
  const double last = most(team, n, [&](int i) { return double(ranks[i]); });
  int *rows = team.take<int>(n), *order = team.take<int>(n);
  const int count = team.compact(n, [&](int i) { return ranks[i] == last; }, rows);
  each_shared(team, n, [&](int i) { score[i] = 0; });
  if (count == 1) return;
  if (M <= 2) {
    team.sort(count, [](int) { return 0; }, [&](int k) { return F[rows[k]][0]; }, order);
    return team.each(count, [&](int place) {
      const int i = rows[order[place]];
      if (i < own.begin || i >= own.end) return;
      if (place == 0 || place == count - 1) return void(score[i] = infinity());
      const double *before = F[rows[order[place - 1]]], *after = F[rows[order[place + 1]]];
      score[i] = greater(0.0, (after[0] - F[i][0]) * (before[M - 1] - F[i][M - 1]));
    });
  }
  const Matrix<double> scaled{team.take<double>(count * M), count, M};
  ROLLED for (int m = 0; m < M; ++m) {
    const Extent extent = finite_extent(team, n, [&](int i) { return 0.5 * F[i][m]; });
    const double range = extent.high > extent.low ? extent.high - extent.low : 1.0;
    team.each(count, [&](int k) {
      scaled[k][m] = greater(0.0, lesser(REFERENCE, (0.5 * F[rows[k]][m] - extent.low) / range));
    });
  }
  const int first = bisect(count, [&](int k) { return rows[k] < own.begin; }),
            mine = bisect(count, [&](int k) { return rows[k] < own.end; }) - first;
  const Matrix<unsigned short> rivals{team.take<unsigned short>(i64(mine) * count), mine, count};
  const Matrix<double> states{team.take<double>(mine * 4 * M), mine, 4 * M};
  const Matrix<double> columns =
      transposed(team, {0, count}, M, [&](int k, int m) { return scaled[k][m]; });
  unrolled_on_cpu(M, [&](auto objectives) {
    team.each(mine, [&](int k) {
      score[rows[first + k]] =
          exclusive_volume(scaled, columns, first + k, objectives, rivals[k], states[k]);
    });
  });
}
KERNEL(contribution)
