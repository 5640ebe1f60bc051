// Picks each of many sites with a small probability, by drawing the gaps between picked ones.
#pragma once
#include "../../core/kernel.cuh"
#include "rough.cuh"

// The gaps start afresh in each segment of rows, so that teams can share a large population.
INLINE int rows_a_segment(int cols) { return greater(1, 4096 / cols); }

// Calls body(the segment's rows of X, the purpose of its draws) for this team's segments.
template <class Body>
INLINE void for_segments(Team& team, Matrix<double> X, u32 purpose, Body body) {
  const int rows = rows_a_segment(X.cols);
  const Range own = team.share(ceil_div(X.rows, rows));
  for (int s = own.begin; s < own.end; ++s)
    body(X.part({s * rows, lesser(s * rows + rows, X.rows)}), purpose | u32(s) << 8);
}

struct SitePicker {
  static constexpr int MAX_BATCH = 256;
  Team& team;
  const float probability;
  int *const gaps, *const sites;
  u32* const words;

  INLINE SitePicker(Team& team, double probability)
      : team(team),
        probability(float(probability)),
        gaps(team.take<int>(MAX_BATCH)),
        sites(team.take<int>(MAX_BATCH)),
        words(team.take<u32>(MAX_BATCH)) {}

  // Calls visit(count) on ascending batches of `sites`, each with a random word in `words`. The
  // sites do not depend on the size of a batch.
  template <class Visit> INLINE void pick(Rng rng, u32 purpose, int total, Visit visit) {
    if (probability < rough::TINY) return;
    const float gap_scale = 1.0f / rough::log2_of_1_plus(-probability);
    int drawn = 0;
    for (i64 next = 0; next < total;) {
      const float ample = 1.15f * probability * float(total - int(next)) + 12.0f;
      const int batch = int(lesser(ample, float(MAX_BATCH))) / 8 * 8;
      team.each_draw(rng, purpose, {drawn, drawn + batch}, [&](int k, Words random) {
        gaps[k] = 1 + int(lesser(rough::log2(rough::uniform(random.a)) * gap_scale, 0x1p30f));
        words[k] = random.b;
      });
      const i64 covered = team.scan(
          batch, [&](int k) { return i64(gaps[k]); },
          [&](int k, i64 before) {
            sites[k] = int(lesser(next + before + gaps[k] - 1, i64(total)));
          });
      visit(bisect(batch, [&](int k) { return sites[k] < total; }));
      next += covered, drawn += batch;
    }
  }
};
