// Picks each of many sites with a small probability, by drawing the gaps between picked ones.
#pragma once
#include "elementary.cuh"
#include "kernel.cuh"

// Calls visit(count, sites, words) on the picked sites in ascending batches, with a random word
// for each site. The sites do not depend on the size of a batch.
template <class Visit> INLINE void for_picked_sites(Team& team, Rng rng, u32 purpose, i64 total,
                                                    double probability, Visit visit) {
  constexpr int MAX_BATCH = 256;
  const double log_skip = portable::log(1.0 - probability);
  if (!(log_skip < 0)) return;
  double* gaps = team.take<double>(MAX_BATCH);
  i64* sites = team.take<i64>(MAX_BATCH);
  u32* words = team.take<u32>(MAX_BATCH);
  int drawn = 0;
  for (i64 next = 0; next < total;) {
    const int batch =
        int(lesser(double(total - next) * probability + 8.0, double(MAX_BATCH))) / 8 * 8;
    team.sync();
    team.each_draw(rng, purpose, {drawn, drawn + batch}, [&](int k, Words random) {
      gaps[k] = lesser(portable::log(uniform(random.a)) / log_skip, double(total));
      words[k] = random.b;
    });
    const i64 covered = team.scan(
        batch, [&](int k) { return i64(gaps[k]) + 1; },
        [&](int k, i64 before) { sites[k] = next + before + i64(gaps[k]); });
    visit(bisect(batch, [&](int k) { return sites[k] < total; }), sites, words);
    next += covered, drawn += batch;
  }
}
