#pragma once
#include "ideal.cuh"

// Solves A b = 1 by Gauss-Jordan elimination with row pivoting. The right side is A's last column.
INLINE void solve_for_ones(Matrix<double> A) {
  for (int c = 0; c < A.rows; ++c) {
    int pivot = c;
    for (int r = c + 1; r < A.rows; ++r) pivot = fabs(A[r][c]) > fabs(A[pivot][c]) ? r : pivot;
    const double divisor = A[pivot][c];
    for (int j = 0; j < A.cols; ++j) {
      const double value = A[pivot][j];
      A[pivot][j] = A[c][j], A[c][j] = value / divisor;
    }
    for (int r = 0; r < A.rows; ++r) {
      const double factor = A[r][c];
      for (int j = 0; j < A.cols && r != c; ++j) A[r][j] -= factor * A[c][j];
    }
  }
}

INLINE void normalise(Team& team, Matrix<const double> F, Vector<const double> violation,
                      Vector<const int> ranks, Vector<const double> ideal, Matrix<double> extremes,
                      Vector<double> scale) {
  constexpr double NEGLIGIBLE = 1e-3, OFF_AXIS = 1e6, TINY = 1e-6;
  const int M = F.cols;
  int* usable = team.take<int>(F.rows);
  double *pool_range = team.take<double>(M), *front_range = team.take<double>(M);
  double* achievement = team.take<double>(F.rows + 1);
  const Matrix<double> plane{team.take<double>(M * (M + 1)), M, M + 1};
  const int count =
      team.compact(F.rows, [&](int i) { return is_usable(F[i], violation[i], M); }, usable);
  if (count == 0) return;
  for (int m = 0; m < M; ++m) {
    const double worst = most(team, count, [&](int k) { return F[usable[k]][m]; });
    const double worst_in_front =
        most(team, count, [&](int k) { return ranks[usable[k]] ? ideal[m] : F[usable[k]][m]; });
    team.once([&] {
      pool_range[m] = worst > ideal[m] ? worst - ideal[m] : 1.0;
      front_range[m] = worst_in_front - ideal[m];
      if (scale[m] == 0) scale[m] = pool_range[m];
    });
  }

  // The point nearest to each axis, among the pool and the holder of that title so far.
  for (int axis = 0; axis < M; ++axis) {
    const auto contender = [&](int k) -> const double* {
      return k < count ? F[usable[k]] : extremes[axis];
    };
    unrolled(M, [&](auto objectives) {
      team.each(count + 1, [&](int k) {
        double largest = 0;
        for (int m = 0; m < objectives; ++m) {
          const double value = (contender(k)[m] - ideal[m]) / scale[m];
          const double weight = m == axis ? 1.0 : OFF_AXIS * !(value < NEGLIGIBLE);
          largest = greater(largest, value * weight);
        }
        achievement[k] = largest;
      });
    });
    const double best = team.least(count + 1, [&](int k) { return achievement[k]; });
    const double* winner =
        contender(team.first(count + 1, [&](int k) { return achievement[k] == best; }));
    team.each(M, [&](int m) { plane[axis][m] = (extremes[axis][m] = winner[m]) - ideal[m]; });
  }

  team.once([&] {
    for (int axis = 0; axis < M; ++axis) plane[axis][M] = 1;
    solve_for_ones(plane);
    bool sound = true;
    for (int m = 0; m < M; ++m)
      sound &= is_finite(1.0 / plane[m][M]) & (1.0 / plane[m][M] > TINY * pool_range[m]);
    for (int m = 0; m < M; ++m) {
      const double fallback =
          front_range[m] > TINY * pool_range[m] ? front_range[m] : pool_range[m];
      scale[m] = sound ? lesser(1.0 / plane[m][M], pool_range[m]) : fallback;
    }
  });
}
KERNEL(normalise)
