#pragma once
#include "../ops/numerics/elementary.cuh"
#include "rows.cuh"

INLINE void zdt(Team& team, int number, Points points) {
  using portable::PI;
  const int n = points.X.cols;
  const Range own = team.share(points.size());
  double* rest = team.take<double>(own.size());  // the sums of x[1..]
  if (number <= 3) {
    sum_rows(team, points.X.part(own), 1, [](double x) { return x; }, rest);
    double *firsts = team.take<double>(own.size()), *seconds = team.take<double>(own.size());
    const auto fill = [&](auto shape) {
      team.each(own.size(), [&](int k) { firsts[k] = points.X[own.begin + k][0]; });
      team.each(own.size(), [&](int k) {
        const double g = 1.0 + 9.0 * (rest[k] / (n - 1));
        seconds[k] = g * shape(firsts[k], firsts[k] / g);
      });
    };
    if (number == 1) fill([](double, double ratio) { return 1.0 - sqrt(ratio); });
    if (number == 2) fill([](double, double ratio) { return 1.0 - ratio * ratio; });
    if (number == 3)
      fill([](double x, double ratio) {
        return 1.0 - sqrt(ratio) - ratio * portable::sin(10.0 * PI * x);
      });
    team.each(own.size(), [&](int k) {
      const int i = own.begin + k;
      points.F.data[2 * i] = firsts[k], points.F.data[2 * i + 1] = seconds[k],
                        points.violation[i] = 0;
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
                   g = 1.0 + 9.0 * sqrt(sqrt(sum_of(1, n, [&](int v) { return x[v]; }) / (n - 1)));
      f[0] = 1.0 - portable::exp(-4.0 * x[0]) * (wave * wave * wave);
      f[1] = g * (1.0 - squared(f[0] / g));
    });
  }
}
KERNEL(zdt)
