#pragma once
#include "../core/kernel.cuh"

INLINE void admit(Team& team, Matrix<const double> F, Matrix<const double> G,
                  Vector<const double> signs, Points points, Vector<i64> failures) {
  const i64 failed = team.sum(F.rows, [&](int i) {
    bool missing = false;
    double violation = 0;
    for (int m = 0; m < F.cols; ++m) missing |= F[i][m] != F[i][m];
    for (int c = 0; c < G.cols; ++c)
      missing |= G[i][c] != G[i][c], violation += greater(0.0, G[i][c]);
    for (int m = 0; m < F.cols; ++m) points.F[i][m] = missing ? infinity() : signs[m] * F[i][m];
    points.violation[i] = missing ? infinity() : lesser(violation, 0x1.fffffffffffffp1023);
    return missing;
  });
  team.once([&] { failures[0] += failed; });
}
KERNEL(admit)
