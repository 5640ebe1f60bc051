#pragma once
#include "../ops/numerics/elementary.cuh"
#include "rows.cuh"

// For the problems whose distance is not a sum of squares.
INLINE double dtlz_distance(int number, const double* x, int begin, int end) {
  if (number == 1 || number == 3)
    return 100.0 * (end - begin + sum_of(begin, end, [&](int v) {
                      return squared(x[v] - 0.5) -
                             portable::cos(20.0 * portable::PI * (x[v] - 0.5));
                    }));
  if (number == 6) return sum_of(begin, end, [&](int v) { return portable::pow(x[v], 0.1); });
  return 1.0 + 9.0 * (sum_of(begin, end, [&](int v) { return x[v]; }) / (end - begin));
}

INLINE void dtlz(Team& team, int number, Points points) {
  using portable::PI;
  const int M = points.F.cols;
  if (number == 1 || number == 7)
    return evaluate_rows(team, points, [&](const double* x, double* f) {
      const double g = dtlz_distance(number, x, M - 1, points.X.cols);
      if (number == 1)
        return product_shape(
            f, M, 0.5 * (1.0 + g), [&](int i) { return x[i]; }, [&](int i) { return 1.0 - x[i]; });
      for (int m = 0; m + 1 < M; ++m) f[m] = x[m];
      f[M - 1] = (1.0 + g) * M - sum_of(0, M - 1, [&](int m) {
                   return x[m] * (1.0 + portable::sin(3.0 * PI * x[m]));
                 });
    });

  // The angles of all rows lie side by side, so that their sines and cosines vectorise.
  const Points own = points.part(team.share(points.size()));
  const int n = own.size();
  double *radius = team.take<double>(n), *sines = team.take<double>(n * (M - 1)),
         *cosines = team.take<double>(n * (M - 1));
  const bool squares = number != 3 && number != 6;
  if (squares) sum_rows(team, own.X, M - 1, [](double x) { return squared(x - 0.5); }, radius);
  team.each(n, [&](int row) {
    const double *x = own.X[row],
                 g = squares ? radius[row] : dtlz_distance(number, x, M - 1, own.X.cols);
    radius[row] = 1.0 + g;
    ROLLED for (int i = 0; i + 1 < M; ++i) sines[i * n + row] =
        number >= 5 && i > 0 ? (0.5 + g * x[i]) / (1.0 + g) : x[i];
  });
  if (number == 4)
    team.each(n * (M - 1), [&](int k) { sines[k] = portable::pow(sines[k], 100.0); });
  team.each(n * (M - 1), [&](int k) {
    const double angle = 0.5 * PI * sines[k];
    sines[k] = portable::sin(angle), cosines[k] = portable::cos(angle);
  });
  team.each(n, [&](int row) {
    product_shape(
        own.F[row], M, radius[row], [&](int i) { return cosines[i * n + row]; },
        [&](int i) { return sines[i * n + row]; });
    own.violation[row] = 0;
  });
}
KERNEL(dtlz)
