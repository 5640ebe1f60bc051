#pragma once
#include "../../core/kernel.cuh"

enum Measure { EUCLIDEAN, MANHATTAN, SHORTFALL };

INLINE void nearest(Team& team, Matrix<const double> F, Matrix<const double> others, int measure,
                    int skip_own_row, Vector<double> distance) {
  const Range own = team.share(F.rows), sources = team.stretch(others.rows);
  const Matrix<double> columns =
      transposed(team, own, F.cols, [&](int i, int m) { return F[i][m]; });
  double* rows = transposed(team, own, 1, [](int i, int) { return double(i); }).data;
  // Between passes, `distance` holds the least total so far.
  double* least = transposed(team, own, 1, [&](int i, int) {
                    return sources.begin ? distance[i] : infinity();
                  }).data;
  const auto search = [&](auto objectives, auto term) {
    team.each(columns.cols / LANES, [&](int group) {
      const Lanes zero{}, skipped = skip_own_row ? lanes_at(rows + group * LANES) : zero - 1.0;
      Lanes best = lanes_at(least + group * LANES), row = zero + double(sources.begin);
      ROLLED for (int j = sources.begin; j < sources.end; ++j, row += 1.0) {
        Lanes total = row == skipped ? zero + infinity() : zero;
        for (int m = 0; m < objectives; ++m)
          total += term(others[j][m] - lanes_at(columns[m] + group * LANES), zero);
        best = total < best ? total : best;
      }
      lanes_at(least + group * LANES) = best;
    });
  };
  unrolled(F.cols, [&](auto objectives) {
    if (measure == EUCLIDEAN) search(objectives, [](Lanes d, Lanes) { return d * d; });
    if (measure == MANHATTAN)
      search(objectives, [](Lanes d, Lanes zero) { return d < zero ? -d : d; });
    if (measure == SHORTFALL)
      search(objectives, [](Lanes d, Lanes zero) { return d * (d < zero ? zero : d); });
  });
  team.each(own.size(), [&](int k) {
    distance[own.begin + k] =
        measure == MANHATTAN || sources.end < others.rows ? least[k] : sqrt(least[k]);
  });
}
KERNEL(nearest)
