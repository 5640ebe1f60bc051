#pragma once
#include "../../core/dominance.cuh"

INLINE void duel(Team& team, Points members, Points trials, Matrix<double> standing) {
  each_shared(team, members.size(), [&](int i) {
    const double old = members.violation[i], fresh = trials.violation[i];
    bool is_worse = old < fresh;
    if (old == 0 && fresh == 0) {
      ROLLED for (int m = 0; m < members.F.cols; ++m) is_worse |= members.F[i][m] < trials.F[i][m];
    }
    standing[0][i] = is_worse ? old : infinity();
    standing[1][i] = dominates(members, i, trials, i) ? infinity() : fresh;
  });
}
KERNEL(duel)
