#pragma once
#include "../core/elementary.cuh"
#include "../core/problem.cuh"

INLINE void zdt(Team& team, int number, Points points) {
  using portable::PI;
  const int n = points.X.cols;
  // The sum of x[1..] waits in f[1].
  if (number != 4)
    sum_rows(
        team, points.X, 1, [](double x) { return x; },
        [&](int i, double sum) { points.F[i][1] = sum; });
  const auto mean_of_rest = [&](const double* f) { return f[1] / (n - 1); };
  if (number <= 3) {
    evaluate_rows(team, points, [&](const double* x, double* f) {
      const double g = 1.0 + 9.0 * mean_of_rest(f), ratio = x[0] / g;
      double h = 1.0 - (number == 2 ? ratio * ratio : sqrt(ratio));
      if (number == 3) h = h - ratio * portable::sin(10.0 * PI * x[0]);
      f[0] = x[0], f[1] = g * h;
    });
  } else if (number == 4) {
    evaluate_rows(team, points, [&](const double* x, double* f) {
      const double total =
          sum_of(1, n, [&](int v) { return x[v] * x[v] - 10.0 * portable::cos(4.0 * PI * x[v]); });
      const double g = (1.0 + 10.0 * (n - 1)) + total;
      f[0] = x[0], f[1] = g * (1.0 - sqrt(x[0] / g));
    });
  } else {
    evaluate_rows(team, points, [&](const double* x, double* f) {
      const double wave = squared(portable::sin(6.0 * PI * x[0])),
                   g = 1.0 + 9.0 * sqrt(sqrt(mean_of_rest(f)));
      f[0] = 1.0 - portable::exp(-4.0 * x[0]) * (wave * wave * wave);
      f[1] = g * (1.0 - squared(f[0] / g));
    });
  }
}
KERNEL(zdt)
