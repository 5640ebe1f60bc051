// Helpers for the kernels that evaluate problems.
#pragma once
#include "kernel.cuh"

// The total violation of constraints g <= 0.
template <class... G> INLINE double excess(G... g) { return (0.0 + ... + greater(0.0, g)); }

// evaluate(x, f) fills f and returns the violation.
template <class Evaluate>
INLINE void evaluate_constrained(Team& team, Points points, Evaluate evaluate) {
  team.each(points.size(),
            [&](int i) { points.violation[i] = evaluate(points.X[i], points.F[i]); });
}

template <class Evaluate> INLINE void evaluate_rows(Team& team, Points points, Evaluate evaluate) {
  evaluate_constrained(team, points,
                       [&](const double* x, double* f) { return evaluate(x, f), 0.0; });
}

// Calls store(row, the row's sum from column `begin` on). Taking LANES rows at once keeps a CPU
// from waiting on each addition.
template <class Store> INLINE void sum_rows(Team& team, Matrix<double> X, int begin, Store store) {
  team.each(ceil_div(X.rows, LANES), [&](int group) {
    const auto row = [&](int lane) { return lesser(group * LANES + lane, X.rows - 1); };
    double sums[LANES] = {};
    for (int v = begin; v < X.cols; ++v)
      for (int lane = 0; lane < LANES; ++lane) sums[lane] += X[row(lane)][v];
    for (int lane = 0; lane < LANES; ++lane) store(row(lane), sums[lane]);
  });
}

// The objectives of DTLZ and WFG: products of along(0), along(1), ..., each closed by an across(i).
template <class Along, class Across>
INLINE void product_shape(double* f, int objectives, double size, Along along, Across across) {
  for (int i = 0; i + 1 < objectives; ++i) {
    f[objectives - 1 - i] = size * across(i);
    size *= along(i);
  }
  f[0] = size;
}
