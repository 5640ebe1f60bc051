#pragma once
#include "../core/kernel.cuh"

INLINE void universal_sampling(Team& team, Rng rng, Vector<const double> fitness,
                               Matrix<int> parents) {
  constexpr u32 OFFSET = 12, SHUFFLE = 13;
  const int n = fitness.size, count = 2 * parents.rows;
  double* wheel = team.take<double>(n);
  int* pointers = team.take<int>(count);
  team.once([&] {
    double total = 0;
    for (int i = 0; i < n; ++i) wheel[i] = total += fitness[i];
    if (!(total > 0))
      for (int i = 0; i < n; ++i) wheel[i] = i + 1;
  });
  team.sort(
      count, [](int) { return 0; }, [&](int k) { return uniform(rng.draw(SHUFFLE, k).a); },
      pointers);
  const double offset = uniform(rng.draw(OFFSET, 0).a), spacing = wheel[n - 1] / count;
  team.each(count, [&](int k) {
    const double pointer = (offset + pointers[k]) * spacing;
    parents.data[k] = bisect(n - 1, [&](int i) { return wheel[i] <= pointer; });
  });
}
KERNEL(universal_sampling)
