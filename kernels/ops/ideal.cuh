#pragma once
#include "../core/kernel.cuh"

INLINE bool is_usable(const double* point, double violation, int objectives) {
  bool usable = violation == 0;
  for (int m = 0; m < objectives; ++m) usable &= is_finite(point[m]);
  return usable;
}

INLINE void update_ideal(Team& team, Matrix<const double> F, Vector<const double> violation,
                         Vector<double> ideal) {
  bool* usable = team.take<bool>(F.rows);
  team.each(F.rows, [&](int i) { usable[i] = is_usable(F[i], violation[i], F.cols); });
  for (int m = 0; m < F.cols; ++m) {
    const double best = team.least(F.rows, [&](int i) { return usable[i] ? F[i][m] : infinity(); });
    team.once([&] { ideal[m] = lesser(ideal[m], best); });
  }
}
KERNEL(update_ideal)
