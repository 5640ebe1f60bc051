#pragma once
#include "crowding.cuh"
#include "rank.cuh"
#ifndef GPUMOO_DEVICE
#include "../cpu/crowd_two.h"
#endif

INLINE void rank_and_crowd(Team& team, Matrix<const double> F, Vector<const double> violation,
                           Vector<int> ranks, Vector<double> distance) {
#ifndef GPUMOO_DEVICE
  if (rank_and_crowd_two(team, F, violation, ranks.data, distance.data)) return;
#endif
  rank(team, F, violation, F.rows, ranks);
  crowding(team, F, {ranks.data, ranks.size}, distance);
}
KERNEL(rank_and_crowd)
