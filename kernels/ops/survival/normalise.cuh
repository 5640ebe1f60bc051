#pragma once
#include "ideal.cuh"

// Solves A b = 1 by Gauss-Jordan elimination with row pivoting. The right side is A's last column.
INLINE void solve_for_ones(Matrix<double> A) {
  ROLLED for (int c = 0; c < A.rows; ++c) {
    int pivot = c;
    ROLLED for (int r = c + 1; r < A.rows; ++r) pivot =
        fabs(A[r][c]) > fabs(A[pivot][c]) ? r : pivot;
    const double divisor = A[pivot][c];
    ROLLED for (int j = 0; j < A.cols; ++j) {
      const double value = A[pivot][j];
      A[pivot][j] = A[c][j], A[c][j] = value / divisor;
    }
    ROLLED for (int r = 0; r < A.rows; ++r) {
      const double factor = A[r][c];
      ROLLED for (int j = 0; j < A.cols && r != c; ++j) A[r][j] -= factor * A[c][j];
    }
  }
}

// How far a scaled point is from an axis: its largest value, where those off the axis count a
// million times unless they are negligible.
INLINE double off_axis(double scaled) { return scaled < 1e-3 ? 0.0 : 1e6 * scaled; }

// The usable points. Their two largest off-axis values give the achievement for any axis.
struct Contenders {
  Team& team;
  const Matrix<const double> F;
  int* const rows;
  const int count;
  const Matrix<double> scaled;  // [objective][contender]
  double *const largest, *const second;

  INLINE Contenders(Team& team, Matrix<const double> F, Vector<const double> violation)
      : team(team),
        F(F),
        rows(team.take<int>(F.rows)),
        count(list_usable(team, F, violation, rows)),
        scaled{team.take<double>(i64(F.cols) * count), F.cols, count},
        largest(team.take<double>(count)),
        second(team.take<double>(count)) {}

  INLINE const double* at(int k) const { return F[rows[k]]; }

  INLINE void measure(const double* ideal, const double* scale) const {
    team.each(count, [&](int k) { largest[k] = second[k] = 0; });
    ROLLED for (int m = 0; m < F.cols; ++m) {
      double* const values = scaled[m];
      const double origin = ideal[m], unit = scale[m];
      team.each(count, [&](int k) { values[k] = at(k)[m]; });
      team.each(count, [&](int k) {
        const double off = greater(0.0, off_axis(values[k] = (values[k] - origin) / unit));
        second[k] = greater(second[k], lesser(largest[k], off)),
        largest[k] = greater(largest[k], off);
      });
    }
  }

  INLINE double achievement(int k, int axis) const {
    const double own = scaled[axis][k], top = largest[k], next = second[k];
    return greater(off_axis(own) == top ? next : top, own);
  }
};

INLINE void normalise(Team& team, Matrix<const double> F, Vector<const double> violation,
                      Vector<const int> ranks, Vector<const double> ideal, Matrix<double> extremes,
                      Vector<double> scale) {
  constexpr double TINY = 1e-6;
  const int M = F.cols;
  double* range = team.take<double>(M);
  double* achievements = team.take<double>(F.rows);
  const Matrix<double> plane{team.take<double>(M * (M + 1)), M, M + 1};
  const Contenders pool(team, F, violation);
  if (pool.count == 0) return;
  const auto worst_of = [&](int m, auto counts) {
    return most(team, pool.count, [&](int k) { return counts(k) ? pool.at(k)[m] : ideal[m]; });
  };
  ROLLED for (int m = 0; m < M; ++m) {
    double worst = worst_of(m, [&](int k) { return ranks[pool.rows[k]] == 0; });
    if (worst <= ideal[m]) worst = worst_of(m, [](int) { return true; });
    team.once([&] {
      range[m] = worst > ideal[m] ? worst - ideal[m] : 1.0;
      if (scale[m] == 0) scale[m] = range[m];
    });
  }

  // The point nearest to each axis, among the pool and the holder of that title so far.
  pool.measure(ideal.data, scale.data);
  team.each(M, [&](int axis) {
    double& held = plane[axis][M] = 0;
    ROLLED for (int m = 0; m < M; ++m) {
      const double value = (extremes[axis][m] - ideal[m]) / scale[m];
      held = greater(held, m == axis ? value : off_axis(value));
    }
  });
  ROLLED for (int axis = 0; axis < M; ++axis) {
    team.each(pool.count, [&](int k) { achievements[k] = pool.achievement(k, axis); });
    const int best = first_least(team, pool.count, [&](int k) { return achievements[k]; });
    const double* winner = achievements[best] <= plane[axis][M] ? pool.at(best) : extremes[axis];
    team.each(M, [&](int m) { plane[axis][m] = (extremes[axis][m] = winner[m]) - ideal[m]; });
  }

  team.once([&] {
    ROLLED for (int axis = 0; axis < M; ++axis) plane[axis][M] = 1;
    solve_for_ones(plane);
  });
  const auto intercept = [&](int m) { return 1.0 / plane[m][M]; };
  const bool unsound = team.any(
      M, [&](int m) { return !(is_finite(intercept(m)) & (intercept(m) > TINY * range[m])); });
  team.each(M, [&](int m) {
    const double reach = greater(range[m], extremes[m][m] - ideal[m]);
    scale[m] = unsound ? range[m] : lesser(intercept(m), reach);
  });
}
KERNEL(normalise)

INLINE void rescale(Team& team, Matrix<const double> F, Vector<const double> ideal,
                    Vector<const double> scale, Matrix<double> scaled) {
  each_shared(team, F.rows, F.cols, [&](int i, int m) {
    const bool is_known = is_finite(F[i][m]) & (scale[m] > 0) & is_finite(scale[m]);
    scaled[i][m] = is_known ? (F[i][m] - ideal[m]) / scale[m] : F[i][m];
  });
}
KERNEL(rescale)
