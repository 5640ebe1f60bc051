#pragma once
#include "../numerics/elementary.cuh"
#include "normalise.cuh"

constexpr double WAITING = -1.0, FAR = 1e100;

template <class Value> INLINE double p_norm(int M, double p, Value value) {
  const auto term = [&](int m) { return portable::pow(fabs(value(m)), p); };
  return portable::pow(sum_of(0, M, term), 1.0 / p);
}

// Counts a chosen point among the two nearest of `count` others, whose values are in `columns`.
INLINE void approach(Team& team, Matrix<double> columns, int count, int chosen, double p,
                     double* totals, double* nearest, double* second) {
  ROLLED for (int m = 0; m < columns.rows; ++m) {
    const double *column = columns[m], own = column[chosen];
    team.each(count, [&](int k) {
      totals[k] = (m ? totals[k] : 0.0) + portable::pow(fabs(column[k] - own), p);
    });
  }
  team.each(count, [&](int k) {
    const double distance = portable::pow(totals[k], 1.0 / p);
    second[k] = lesser(second[k], greater(nearest[k], distance));
    nearest[k] = lesser(nearest[k], distance);
  });
}

INLINE void estimate_geometry(Team& team, Matrix<const double> F, Vector<const int> ranks,
                              Matrix<double> scaled, Vector<double> exponent,
                              Matrix<double> neighbours, Vector<double> score) {
  const int n = F.rows, M = F.cols;
  int *rows = team.take<int>(n), *extremes = team.take<int>(M);
  double* values = team.take<double>(n);
  const Matrix<double> plane{team.take<double>(M * (M + 1)), M, M + 1};
  const auto is_member = [&](int i) {
    bool usable = ranks[i] == 0;
    ROLLED for (int m = 0; m < M; ++m) usable &= is_finite(F[i][m]);
    return usable;
  };
  const int count = team.compact(n, is_member, rows);
  const bool spans = count >= M;
  ROLLED for (int m = 0; m < M; ++m) {
    const double low = count ? team.least(count, [&](int k) { return F[rows[k]][m]; }) : 0.0;
    team.each(n, [&](int i) { scaled[m][i] = clamp(F[i][m] - low, -FAR, FAR); });
  }
  team.each(n, [&](int i) {
    score[i] = spans && is_member(i) ? WAITING : 0.0;
    neighbours[0][i] = neighbours[1][i] = infinity();
  });
  const auto closest_waiting = [&](auto distance) {
    team.each(count,
              [&](int k) { values[k] = score[rows[k]] < 0 ? distance(rows[k]) : infinity(); });
    return rows[first_least(team, count, [&](int k) { return values[k]; })];
  };
  ROLLED for (int axis = 0; axis < M && spans; ++axis) {
    const int extreme = closest_waiting([&](int i) {
      return sum_of(0, M, [&](int m) { return m == axis ? 0.0 : squared(scaled[m][i]); });
    });
    team.each(M + 1, [&](int m) { plane[axis][m] = m < M ? scaled[m][extreme] : 1.0; });
    team.once([&] { score[extremes[axis] = extreme] = infinity(); });
  }
  if (spans) team.once([&] { solve_for_ones(plane); });
  const auto intercept = [&](int m) { return 1.0 / plane[m][M]; };
  const bool has_plane =
      spans && !team.any(M, [&](int m) { return !(is_finite(intercept(m)) & (intercept(m) > 0)); });
  ROLLED for (int m = 0; m < M; ++m) {
    const double highest = most(team, count, [&](int k) { return scaled[m][rows[k]]; });
    const double unit = has_plane ? intercept(m) : highest > 0 ? highest : 1.0;
    team.each(n, [&](int i) { scaled[m][i] = clamp(scaled[m][i] / unit, -FAR, FAR); });
  }

  double p = 1.0;
  if (count > M) {
    const auto mean = [&](int i) { return sum_of(0, M, [&](int m) { return scaled[m][i]; }) / M; };
    const double c = mean(closest_waiting([&](int i) {
      const double centre = mean(i);
      return sum_of(0, M, [&](int m) { return squared(scaled[m][i] - centre); });
    }));
    const double estimate = portable::log(double(M)) / (0.0 - portable::log(c));
    p = (c > 0) & (c < 1) & (estimate > 0.1) ? lesser(estimate, 20.0) : 1.0;
  }
  team.once([&] { exponent[0] = p; });
  team.each(n, [&](int i) {
    const double norm = p_norm(M, p, [&](int m) { return scaled[m][i]; });
    neighbours[2][i] = norm > 0 ? norm : 1.0;
    if (ranks[i] > 0) score[i] = 1.0 / norm;
  });
  ROLLED for (int axis = 0; axis < M && spans; ++axis)
      approach(team, scaled, n, extremes[axis], p, values, neighbours[0], neighbours[1]);
}
KERNEL(estimate_geometry)

INLINE void spread_out(Team& team, Matrix<const double> scaled, Vector<const double> exponent,
                       Matrix<double> neighbours, Vector<double> score) {
  int* rows = team.take<int>(score.size);
  const int count = team.compact(score.size, [&](int i) { return score[i] < 0; }, rows);
  const auto of_waiting = [&](auto source) {
    return transposed(
        team, {0, count}, source.rows, [&](int k, int m) { return source[m][rows[k]]; }, 1);
  };
  const Matrix<double> columns = of_waiting(scaled), near = of_waiting(neighbours);
  double* values = team.take<double>(count);
  const int rounds = lesser(count, team.stretch(score.size).size());
  ROLLED for (int round = 0; round < rounds; ++round) {
    team.each(count, [&](int k) {
      values[k] = score[rows[k]] < 0 ? -((near[0][k] + near[1][k]) / near[2][k]) : 1.0;
    });
    const int chosen = first_least(team, count, [&](int k) { return values[k]; });
    team.once([&] { score[rows[chosen]] = -values[chosen]; });
    approach(team, columns, count, chosen, exponent[0], values, near[0], near[1]);
  }
  // Only those that still wait need theirs in the next launch.
  team.each(2, count,
            [&](int m, int k) { neighbours[m][rows[k]] = score[rows[k]] < 0 ? near[m][k] : 0.0; });
}
KERNEL(spread_out)
