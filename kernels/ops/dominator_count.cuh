#pragma once
#include "../core/dominance.cuh"

// Adds to the counts of this team's rows their dominators among the sources.
INLINE void add_dominators(Team& team, Scores scores, Range sources, Vector<int> counts) {
  const Range own = team.share(counts.size);
  Tile tile(team, scores);
  for (int begin = sources.begin; begin < sources.end; begin += Tile::POINTS) {
    tile.load(team, sources.end - begin, [&](int j) { return begin + j; });
    team.each(own.size(), [&](int k) {
      int found = 0;
      for (int w = 0; w < tile.words(); ++w) found += count_bits(tile.dominators(w, own.begin + k));
      counts[own.begin + k] += found;
    });
  }
}

INLINE void dominator_count(Team& team, Matrix<const double> F, Vector<const double> violation,
                            Vector<int> counts) {
  const Range own = team.share(F.rows);
  team.each(own.size(), [&](int k) { counts[own.begin + k] = 0; });
  add_dominators(team, {F, violation}, {0, F.rows}, counts);
}
KERNEL(dominator_count)
