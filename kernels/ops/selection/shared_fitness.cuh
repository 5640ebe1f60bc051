#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/elementary.cuh"

INLINE void niche_shares(Team& team, Matrix<const double> F, Vector<const int> dominators,
                         double sigma, double alpha, Vector<double> shares) {
  const int n = F.rows;
  double* ranges = team.take<double>(F.cols);
  for (int m = 0; m < F.cols; ++m) {
    const Extent extent = finite_extent(team, n, [&](int i) { return F[i][m]; });
    team.once([&] { ranges[m] = extent.high > extent.low ? extent.high - extent.low : 1.0; });
  }
  const Range others = team.stretch(n);
  each_shared(team, n, [&](int i) {
    double niche = others.begin ? shares[i] : 0.0;  // it waits there between passes
    for (int j = others.begin; j < others.end; ++j) {
      if (dominators[j] != dominators[i]) continue;
      const double d =
          sqrt(sum_of(0, F.cols, [&](int m) { return squared((F[i][m] - F[j][m]) / ranges[m]); }));
      if (d < sigma) niche += 1.0 - (alpha == 1 ? d / sigma : portable::pow(d / sigma, alpha));
    }
    shares[i] = others.end < n ? niche : 1.0 / greater(niche, 1.0);
  });
}
KERNEL(niche_shares)

INLINE void shared_fitness(Team& team, Vector<const int> dominators, Vector<const double> shares,
                           Vector<double> fitness) {
  const int n = dominators.size;
  each_shared(team, n, [&](int i) {
    int ahead = 0, level = 0;
    double total = 0;
    ROLLED for (int j = 0; j < n; ++j) {
      ahead += dominators[j] < dominators[i], level += dominators[j] == dominators[i];
      total += dominators[j] == dominators[i] ? shares[j] : 0.0;
    }
    fitness[i] = (n - ahead - 0.5 * (level - 1)) * level * (shares[i] / total);
  });
}
KERNEL(shared_fitness)
