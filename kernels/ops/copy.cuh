#pragma once
#include "../core/kernel.cuh"

INLINE void copy(Team& team, Matrix<const double> source, Matrix<double> target) {
  team.each(source.rows * source.cols, [&](int i) { target.data[i] = source.data[i]; });
}
KERNEL(copy)
