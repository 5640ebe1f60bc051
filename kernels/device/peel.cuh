// Ranking within one block: all-pairs dominance into bit sets, then one front a round.
#pragma once
#include "../core/dominance.cuh"

// One above the highest rank among the set bits, or `rank` if that is more.
template <class RankOf> INLINE int rank_above(u32 dominators, int rank, RankOf rank_of) {
  for (; dominators; dominators &= dominators - 1)
    rank = greater(rank, rank_of(__ffs(dominators) - 1) + 1);
  return rank;
}

// Raises the ranks of rows row_at(0..n-1) above those of their dominators among these rows.
template <class RowAt>
INLINE void peel(Team& team, Scores scores, int n, RowAt row_at, int limit, Vector<int> ranks) {
  const int words = ceil_div(n, 32);
  // Word-major, so that neighbouring threads use neighbouring banks.
  Matrix<u32> dominators{team.take<u32>(words * n), words, n};
  u32 *done = team.take<u32>(words), *finishing = team.take<u32>(words);
  int* found = team.take<int>(n);
  Tile tile(team, scores);
  for (int begin = 0; begin < n; begin += Tile::POINTS) {
    tile.load(team, n - begin, [&](int j) { return row_at(begin + j); });
    team.each(tile.words(), n,
              [&](int w, int i) { dominators[begin / 32 + w][i] = tile.dominators(w, row_at(i)); });
  }
  team.each(words, [&](int w) { finishing[w] = 0; });
  for (bool waiting = true; waiting;) {
    team.each(words, [&](int w) { done[w] = finishing[w]; });
    waiting = false;
    for (int i = threadIdx.x; i < n; i += blockDim.x) {
      if (done[i / 32] >> i % 32 & 1) continue;
      int w = words - 1;
      while (w >= 0 && !(dominators[w][i] & ~done[w])) --w;
      if (w >= 0) {
        waiting = true;
        continue;
      }
      int rank = ranks[row_at(i)];
      for (w = 0; w < words; ++w)
        rank = rank_above(dominators[w][i], rank, [&](int j) { return found[32 * w + j]; });
      ranks[row_at(i)] = found[i] = lesser(rank, limit);
      atomicOr(&finishing[i / 32], 1u << i % 32);
    }
    waiting = __syncthreads_or(waiting);
  }
}
