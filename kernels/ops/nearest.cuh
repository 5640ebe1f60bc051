#pragma once
#include "../core/elementary.cuh"
#include "../core/kernel.cuh"

INLINE void nearest(Team& team, Matrix<const double> F, Vector<double> distance) {
  const Range own = team.share(F.rows);
  unrolled(F.cols, [&](auto objectives) {
    team.each(own.size(), [&](int k) {
      const int i = own.begin + k;
      const auto closest_in = [&](int begin, int end) {
        double closest = infinity();
        for (int j = begin; j < end; ++j)
          closest = lesser(
              closest, sum_of(0, objectives, [&](int m) { return squared(F[i][m] - F[j][m]); }));
        return closest;
      };
      distance[i] = sqrt(lesser(closest_in(0, i), closest_in(i + 1, F.rows)));
    });
  });
}
KERNEL(nearest)
