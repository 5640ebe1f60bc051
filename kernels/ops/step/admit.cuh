#pragma once
#include "../../core/kernel.cuh"

INLINE void admit(Team& team, Matrix<const double> F, Matrix<const double> G,
                  Vector<const double> signs, Points points, Vector<i64> failures) {
  const Range own = team.share(F.rows);
  const i64 failed = team.sum(own.size(), [&](int k) {
    const int i = own.begin + k;
    bool missing = false;
    double violation = 0;
    for (int m = 0; m < F.cols; ++m) missing |= F[i][m] != F[i][m];
    for (int c = 0; c < G.cols; ++c)
      missing |= G[i][c] != G[i][c], violation += greater(0.0, G[i][c]);
    for (int m = 0; m < F.cols; ++m) points.F[i][m] = missing ? infinity() : signs[m] * F[i][m];
    points.violation[i] = missing ? infinity() : lesser(violation, 0x1.fffffffffffffp1023);
    return missing;
  });
  if (failed) team.once([&] { team.add_across(&failures[0], failed); });
}
KERNEL(admit)
