#pragma once
#include "../../core/kernel.cuh"

INLINE void weigh_dominance(Team& team, Matrix<const double> F, Vector<const double> violation,
                            Vector<const double> weights, Vector<double> totals) {
  const Range own = team.share(F.rows);
  const Matrix<double> columns = transposed(
      team, own, F.cols + 1, [&](int i, int m) { return m < F.cols ? F[i][m] : violation[i]; });
  double* sums = team.take<double>(columns.cols);
  team.each(columns.cols / LANES, [&](int group) {
    const Lanes zero{}, one = zero + 1.0, excess = lanes_at(columns[F.cols] + group * LANES);
    Lanes total = zero;
    ROLLED for (int j = 0; j < F.rows; ++j) {
      Lanes lower = zero, higher = zero;
      ROLLED for (int m = 0; m < F.cols; ++m) {
        const Lanes value = lanes_at(columns[m] + group * LANES);
        lower = value < F[j][m] ? one : lower, higher = value > F[j][m] ? one : higher;
      }
      // From 1 for a point that dominates j to -1 for one that j dominates.
      Lanes lead = excess == zero ? lower - higher : zero;
      lead = excess < violation[j] ? one : excess > violation[j] ? -one : lead;
      total += weights.size ? (lead < zero ? zero + weights[j] : zero) : (lead > zero ? one : zero);
    }
    lanes_at(sums + group * LANES) = total;
  });
  team.each(own.size(), [&](int k) { totals[own.begin + k] = sums[k]; });
}
KERNEL(weigh_dominance)

INLINE void spea2_fitness(Team& team, Matrix<const double> F, Vector<const double> raw, int k,
                          Vector<int> ranks, Vector<double> score) {
  const Range own = team.share(F.rows);
  const Matrix<double> columns =
      transposed(team, own, F.cols, [&](int i, int m) { return F[i][m]; });
  // The k + 1 least squared distances, with a point's own. Each new one sinks through them, which
  // leaves no branch to miss.
  const Matrix<double> least = transposed(team, own, k + 1, [](int, int) { return infinity(); });
  team.each(columns.cols / LANES, [&](int group) {
    ROLLED for (int j = 0; j < F.rows; ++j) {
      Lanes sinking{};
      ROLLED for (int m = 0; m < F.cols; ++m) {
        const Lanes offset = F[j][m] - lanes_at(columns[m] + group * LANES);
        sinking += offset * offset;
      }
      ROLLED for (int place = 0; place <= k; ++place) {
        const Lanes held = lanes_at(least[place] + group * LANES);
        lanes_at(least[place] + group * LANES) = sinking < held ? sinking : held;
        sinking = sinking < held ? held : sinking;
      }
    }
  });
  each_shared(team, F.rows, [&](int i) {
    ranks[i] = raw[i] > 0;
    score[i] = 0.0 - (raw[i] + 1.0 / (sqrt(least[k][i - own.begin]) + 2.0));
  });
}
KERNEL(spea2_fitness)
