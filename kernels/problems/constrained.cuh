// The small constrained problems, one kernel each.
#pragma once
#include "../ops/numerics/elementary.cuh"
#include "rows.cuh"

INLINE void mopc1(Team& team, Points points) {
  evaluate_constrained(team, points, [](const double* row, double* f) {
    const double x = row[0], y = row[1];
    f[0] = 4.0 * (x * x + y * y);
    f[1] = squared(x - 5.0) + squared(y - 5.0);
    return excess(squared(x - 5.0) + y * y - 25.0, 7.7 - (squared(x - 8.0) + squared(y + 3.0)));
  });
}
KERNEL(mopc1)

INLINE void srn(Team& team, Points points) {
  evaluate_constrained(team, points, [](const double* row, double* f) {
    const double x = row[0], y = row[1];
    f[0] = 2.0 + squared(x - 2.0) + squared(y - 1.0);
    f[1] = 9.0 * x - squared(y - 1.0);
    return excess(x * x + y * y - 225.0, x - 3.0 * y + 10.0);
  });
}
KERNEL(srn)

INLINE void tnk(Team& team, Points points) {
  evaluate_constrained(team, points, [](const double* row, double* f) {
    const double x = row[0], y = row[1], r = x * x + y * y;
    double wave = r > 0 ? (y * y - x * x) / r : 1.0;  // cos(2 atan(x / y)), doubled up to 16
    for (int doubling = 0; doubling < 3; ++doubling) wave = 2.0 * wave * wave - 1.0;
    f[0] = x, f[1] = y;
    return excess(1.0 + 0.1 * wave - r, 2.0 * (squared(x - 0.5) + squared(y - 0.5)) - 1.0);
  });
}
KERNEL(tnk)

INLINE void osy(Team& team, Points points) {
  evaluate_constrained(team, points, [](const double* x, double* f) {
    f[0] = -(25.0 * squared(x[0] - 2.0) + squared(x[1] - 2.0) + squared(x[2] - 1.0) +
             squared(x[3] - 4.0) + squared(x[4] - 1.0));
    f[1] = sum_of(0, 6, [&](int v) { return x[v] * x[v]; });
    return excess((2.0 - x[0] - x[1]) / 2.0, (x[0] + x[1] - 6.0) / 6.0, (x[1] - x[0] - 2.0) / 2.0,
                  (x[0] - 3.0 * x[1] - 2.0) / 2.0, (squared(x[2] - 3.0) + x[3] - 4.0) / 4.0,
                  (4.0 - squared(x[4] - 3.0) - x[5]) / 4.0);
  });
}
KERNEL(osy)
