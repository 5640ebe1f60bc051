#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/elementary.cuh"

// The angle of a vector in the first quadrant. Halved three times, it is within reach of a series.
INLINE double angle(double across, double along, double length) {
  double t = length > 0 ? across / (length + along) : 0.0;
  ROLLED for (int halving = 0; halving < 2; ++halving) t = t / (1.0 + sqrt(1.0 + t * t));
  double series = 0;
  for (int k = 17; k > 0; k -= 2) series = 1.0 / k - t * t * series;
  return 8.0 * t * series;
}

INLINE double spent(double step, double planned) {
  return lesser(1.0, step / greater(planned - 1, 1.0));
}

INLINE void keep_by_angle(Team& team, Rng clock, double planned, double alpha, Points pool,
                          Vector<const double> ideal, Vector<const int> niche,
                          Vector<const double> across, Vector<const double> chords,
                          Vector<double> occupied, Points kept) {
  const int M = pool.F.cols;
  const double pressure =
      (M > 2 ? M : 1) * portable::pow(spent(double(clock.step), planned), alpha);
  const Range own = team.share(kept.size());
  int* winners = team.take<int>(own.size());
  each_shared(team, kept.size(), [&](int d) {
    const double half = 0.5 * lesser(1.5, chords[d]);
    const double gap = greater(1e-64, 2.0 * angle(half, sqrt(1.0 - half * half), 1.0));
    double least_violation = infinity(), least_cost = infinity();
    int winner = d;
    ROLLED for (int i = 0; i < pool.size(); ++i) {
      if (niche[i] != d || pool.violation[i] > least_violation) continue;
      const double square = sum_of(0, M, [&](int m) { return squared(pool.F[i][m] - ideal[m]); });
      const double length = sqrt(square), along = sqrt(greater(0.0, square - across[i]));
      const double cost = lesser(
          infinity(), length * (1.0 + pressure * angle(sqrt(across[i]), along, length) / gap));
      if ((pool.violation[i] < least_violation) | (cost < least_cost))
        winner = i, least_violation = pool.violation[i], least_cost = cost;
    }
    occupied[d] = least_violation < infinity();
    winners[d - own.begin] = winner = least_violation < infinity() ? winner : d;
    kept.violation[d] = least_violation;
    ROLLED for (int m = 0; m < M; ++m) kept.F[d][m] = occupied[d] ? pool.F[winner][m] : infinity();
  });
  team.copy_rows(
      own.size(), pool.X.cols, [&](int k) { return pool.X[winners[k]]; },
      [&](int k) { return kept.X[own.begin + k]; });
}
KERNEL(keep_by_angle)

INLINE void adapt_directions(Team& team, Rng clock, double planned, Matrix<const double> F,
                             Vector<const int> ranks, Matrix<const double> original,
                             Matrix<double> directions) {
  const auto tenths = [&](double step) {
    return lesser(10.0, floor(10 * step / greater(planned - 1, 1.0)));
  };
  if (tenths(double(clock.step)) == tenths(double(clock.step) - 1)) return;
  double* ranges = team.take<double>(F.cols);
  ROLLED for (int m = 0; m < F.cols; ++m) {
    const Extent extent =
        finite_extent(team, F.rows, [&](int i) { return ranks[i] ? infinity() : 0.5 * F[i][m]; });
    team.once([&] { ranges[m] = greater(0.0, extent.high - extent.low); });
  }
  const double widest = most(team, F.cols, [&](int m) { return ranges[m]; });
  each_shared(team, directions.rows, [&](int d) {
    const auto stretched = [&](int m) {
      return original[d][m] * greater(1e-64, ranges[m] / widest);
    };
    const double length = sqrt(sum_of(0, F.cols, [&](int m) { return squared(stretched(m)); }));
    ROLLED for (int m = 0; m < F.cols; ++m) directions[d][m] = stretched(m) / length;
  });
}
KERNEL(adapt_directions)
