#pragma once
#include "../ops/numerics/elementary.cuh"
#include "rows.cuh"

namespace toolkit {

using portable::PI;
constexpr double OPTIMUM = 0.35;

INLINE double unit(double y) { return clamp(y, 0.0, 1.0); }

INLINE double linear(double y) {
  return y <= OPTIMUM ? (OPTIMUM - y) / OPTIMUM : (y - OPTIMUM) / (1.0 - OPTIMUM);
}

INLINE double flat(double y) {
  return y < 0.75 ? 0.8 * y / 0.75 : unit(0.8 + 0.2 * greater(0.0, y - 0.85) / 0.15);
}

// A narrow well at the optimum, and slopes that lead away from it to 0.05 at both bounds.
INLINE double deceptive(double y) {
  const double offset = fabs(y - OPTIMUM), slope_length = y < OPTIMUM ? 0.349 : 0.649;
  return offset <= 0.001 ? offset / 0.001 : 1.0 - 0.95 * (offset - 0.001) / slope_length;
}

INLINE double multimodal(double y, double hills) {
  const double t = (y <= OPTIMUM ? 0.5 : -0.5) * linear(y);
  return unit((1.0 + portable::cos(122.0 * PI * (0.5 - t)) + 4.0 * hills * t * t) / (hills + 2.0));
}

// Raises y to a power between 0.02 and 50 that depends on the mean of other variables.
INLINE double biased(double y, double mean) {
  return unit(portable::pow(y, mean <= 0.5 ? 0.02 + 1.96 * mean : 1.0 + 98.0 * (mean - 0.5)));
}

INLINE double nonseparable(const double* y, int n) {
  double total = 0;
  ROLLED for (int i = 0; i < n; ++i) total +=
      y[i] + 2.0 * sum_of(0, i, [&](int j) { return fabs(y[i] - y[j]); });
  const int half = (n + 1) / 2;
  return unit(total / (half * (1.0 + 2 * (n - half))));
}

// Transforms the n variables, of which the first k give the position. Returns how many remain.
INLINE int transform(int number, double* y, int k, int n) {
  double others = 0;
  if (number == 7 || number == 9) ROLLED for (int v = n - 1; v >= 0; --v) {
      const double original = y[v];
      if (v < (number == 7 ? k : n - 1)) y[v] = biased(original, others / (n - 1 - v));
      others += original;
    }
  if (number == 8) ROLLED for (int v = 0; v < n; ++v) {
      const double original = y[v];
      if (v >= k) y[v] = biased(original, others / v);
      others += original;
    }
  ROLLED for (int v = 0; v < n; ++v) {
    if (number == 5 || (number == 9 && v < k)) y[v] = deceptive(y[v]);
    else if (number == 4 || number == 9) y[v] = multimodal(y[v], number == 4 ? 10.0 : 95.0);
    else if (v >= k) y[v] = linear(y[v]);
    if (number == 1) y[v] = unit(portable::pow(v >= k ? flat(y[v]) : y[v], 0.02));
  }
  if (number != 2 && number != 3) return n;
  ROLLED for (int pair = 0; pair < (n - k) / 2; ++pair) y[k + pair] =
      nonseparable(y + k + 2 * pair, 2);
  return k + (n - k) / 2;
}

INLINE double reduce(int number, const double* y, int begin, int end) {
  if (number == 6 || number == 9) return nonseparable(y + begin, end - begin);
  const auto weight = [&](int v) { return number == 1 ? v + 1.0 : 1.0; };
  return sum_of(begin, end, [&](int v) { return weight(v) * y[v]; }) / sum_of(begin, end, weight);
}

INLINE void shape(int number, const double* x, int M, double* h) {
  if (number == 3)
    return product_shape(h, M, 1.0, [&](int i) { return x[i]; }, [&](int i) { return 1.0 - x[i]; });
  const auto sine = [&](int i) { return portable::sin(0.5 * PI * x[i]); };
  const auto cosine = [&](int i) { return portable::cos(0.5 * PI * x[i]); };
  if (number >= 4) return product_shape(h, M, 1.0, sine, cosine);
  product_shape(
      h, M, 1.0, [&](int i) { return 1.0 - cosine(i); }, [&](int i) { return 1.0 - sine(i); });
  h[M - 1] = number == 1 ? 1.0 - x[0] + portable::sin(10.0 * PI * x[0]) / (10.0 * PI)
                         : 1.0 - x[0] * squared(portable::cos(5.0 * PI * x[0]));
}

}  // namespace toolkit

INLINE void wfg(Team& team, int number, int k, Points all) {
  const Points points = all.part(team.share(all.size()));
  const int n = points.X.cols, M = points.F.cols, group = k / (M - 1);
  const Matrix<double> work{team.take<double>(i64(points.size()) * n), points.size(), n};
  team.each(points.size(), [&](int i) {
    double *y = work[i], *f = points.F[i];
    ROLLED for (int v = 0; v < n; ++v) y[v] = points.X[i][v] / (2.0 * (v + 1));
    const double distance = toolkit::reduce(number, y, k, toolkit::transform(number, y, k, n));
    ROLLED for (int m = 0; m + 1 < M; ++m) {
      const double position = toolkit::reduce(number, y, m * group, (m + 1) * group);
      y[m] = number == 3 && m > 0 ? distance * (position - 0.5) + 0.5 : position;
    }
    toolkit::shape(number, y, M, f);
    ROLLED for (int m = 0; m < M; ++m) f[m] = distance + 2.0 * (m + 1) * f[m];
    points.violation[i] = 0;
  });
}
KERNEL(wfg)
