// The small unconstrained problems, one kernel each.
#pragma once
#include "../ops/numerics/elementary.cuh"
#include "rows.cuh"

INLINE void sch1(Team& team, Points points) {
  evaluate_rows(team, points,
                [](const double* x, double* f) { f[0] = x[0] * x[0], f[1] = squared(x[0] - 2.0); });
}
KERNEL(sch1)

INLINE void sch2(Team& team, Points points) {
  evaluate_rows(team, points, [](const double* row, double* f) {
    const double x = row[0];
    f[0] = x <= 1 ? -x : x <= 3 ? x - 2.0 : x <= 4 ? 4.0 - x : x - 4.0;
    f[1] = squared(x - 5.0);
  });
}
KERNEL(sch2)

INLINE void fon(Team& team, Points points) {
  const int n = points.X.cols;
  const double centre = 1.0 / sqrt(double(n));
  evaluate_rows(team, points, [&](const double* x, double* f) {
    f[0] = 1.0 - portable::exp(-sum_of(0, n, [&](int v) { return squared(x[v] - centre); }));
    f[1] = 1.0 - portable::exp(-sum_of(0, n, [&](int v) { return squared(x[v] + centre); }));
  });
}
KERNEL(fon)

INLINE void kursawe(Team& team, Points points) {
  evaluate_rows(team, points, [](const double* x, double* f) {
    f[0] = sum_of(0, 2, [&](int v) {
      return -10.0 * portable::exp(-0.2 * sqrt(x[v] * x[v] + x[v + 1] * x[v + 1]));
    });
    f[1] = sum_of(0, 3, [&](int v) {
      return portable::pow(fabs(x[v]), 0.8) + 5.0 * portable::sin(x[v] * x[v] * x[v]);
    });
  });
}
KERNEL(kursawe)

INLINE void mop5(Team& team, Points points) {
  evaluate_rows(team, points, [](const double* row, double* f) {
    const double x = row[0], y = row[1], r = x * x + y * y;
    f[0] = 0.5 * r + portable::sin(r);
    f[1] = squared(3.0 * x - 2.0 * y + 4.0) / 8.0 + squared(x - y + 1.0) / 27.0 + 15.0;
    f[2] = 1.0 / (r + 1.0) - 1.1 * portable::exp(-r);
  });
}
KERNEL(mop5)

INLINE void mop6(Team& team, Points points) {
  evaluate_rows(team, points, [](const double* x, double* f) {
    const double g = 1.0 + 10.0 * x[1], ratio = x[0] / g;
    f[0] = x[0];
    f[1] = g * (1.0 - ratio * ratio - ratio * portable::sin(8.0 * portable::PI * x[0]));
  });
}
KERNEL(mop6)
