#pragma once
#include "../core/kernel.cuh"

INLINE void replace(Team& team, Vector<const int> destination, Points pool, Vector<int> ranks,
                    Vector<double> score) {
  const int keep = pool.size() - destination.size;
  int* entering = team.take<int>(destination.size);
  const int moves =
      team.compact(destination.size, [&](int j) { return destination[j] < keep; }, entering);
  team.copy_rows(
      moves, pool.X.cols, [&](int k) { return pool.X[keep + entering[k]]; },
      [&](int k) { return pool.X[destination[entering[k]]]; });
  team.each(moves, [&](int k) {
    const int from = keep + entering[k], to = destination[entering[k]];
    for (int m = 0; m < pool.F.cols; ++m) pool.F[to][m] = pool.F[from][m];
    pool.violation[to] = pool.violation[from], ranks[to] = ranks[from], score[to] = score[from];
  });
}
KERNEL(replace)
