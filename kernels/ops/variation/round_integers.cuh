#pragma once
#include "../../core/kernel.cuh"

INLINE void round_integers(Team& team, Vector<const bool> integer, Vector<const double> lower,
                           Vector<const double> upper, Matrix<double> X) {
  each_shared(team, X.rows, X.cols, [&](int i, int v) {
    if (integer[v]) X[i][v] = clamp(floor(X[i][v] + 0.5), lower[v], upper[v]);
  });
}
KERNEL(round_integers)
