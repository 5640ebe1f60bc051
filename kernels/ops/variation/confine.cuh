#pragma once
#include "../../core/kernel.cuh"

INLINE void confine(Team& team, Matrix<const double> given, Vector<const double> lower,
                    Vector<const double> upper, Matrix<double> X, Vector<i64> nans) {
  const Range own = team.share(X.rows);
  const double* const values = given[own.begin];
  double* const confined = X[own.begin];
  const double bottom = lower[0], top = upper[0];
  const bool alike = is_one_box(team, lower, upper);
  const i64 found = team.sum(own.size() * X.cols, [&](int k) {
    confined[k] = lesser(greater(bottom, values[k]), top);
    return values[k] != values[k];
  });
  if (found) team.once([&] { team.add_across(&nans[0], found); });
  each_shared(team, alike ? 0 : X.rows, X.cols,
              [&](int i, int v) { X[i][v] = lesser(greater(lower[v], given[i][v]), upper[v]); });
}
KERNEL(confine)
