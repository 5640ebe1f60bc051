#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/elementary.cuh"

INLINE void shared_fitness(Team& team, Matrix<const double> F, Vector<const int> dominators,
                           double sigma, double alpha, Vector<double> fitness) {
  const int n = F.rows;
  double* ranges = team.take<double>(F.cols);
  for (int m = 0; m < F.cols; ++m) {
    const Extent extent = finite_extent(team, n, [&](int i) { return F[i][m]; });
    team.once([&] { ranges[m] = extent.high > extent.low ? extent.high - extent.low : 1.0; });
  }
  const Range others = team.stretch(n);
  each_shared(team, n, [&](int i) {
    double niche = others.begin ? fitness[i] : 0.0;  // it waits there between passes
    for (int j = others.begin; j < others.end; ++j) {
      if (dominators[j] != dominators[i]) continue;
      const double d =
          sqrt(sum_of(0, F.cols, [&](int m) { return squared((F[i][m] - F[j][m]) / ranges[m]); }));
      if (d < sigma) niche += 1.0 - (alpha == 1 ? d / sigma : portable::pow(d / sigma, alpha));
    }
    fitness[i] = niche;
    if (others.end < n) return;
    int ahead = 0, level = 0;
    for (int j = 0; j < n; ++j)
      ahead += dominators[j] < dominators[i], level += dominators[j] == dominators[i];
    fitness[i] = (n - ahead - 0.5 * (level - 1)) / greater(niche, 1.0);
  });
}
KERNEL(shared_fitness)
