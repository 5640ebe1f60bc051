// The stages of ranking, counting and crowding one large population over many blocks.
// gpumoo/_ops/tiled.py puts them in order.
#pragma once
#include "../ops/crowding.cuh"
#include "../ops/dominator_count.cuh"
#include "peel.cuh"

template <class Body> INLINE void each_shared(Team& team, int n, Body body) {
  const Range own = team.share(n);
  team.each(own.size(), [&](int i) { body(own.begin + i); });
}

INLINE void count_up(Team& team, int stride, Vector<int> values) {
  each_shared(team, values.size, [&](int i) { values[i] = i * stride; });
}
KERNEL(count_up)

// Lexicographic order, violation first, puts every point after its dominators.
INLINE void merge_rows(Team& team, Matrix<const double> F, Vector<const double> violation,
                       int width, Vector<const int> order, Vector<int> merged) {
  const Scores scores{F, violation};
  each_shared(team, F.rows, [&](int i) {
    merge_into(order.data, merged.data, F.rows, width, i, [&](int a, int b) {
      for (int column = 0; column <= F.cols; ++column) {
        const u64 first = scores.key(a, column), second = scores.key(b, column);
        if (first != second) return first < second;
      }
      return a < b;
    });
  });
}
KERNEL(merge_rows)

INLINE void peel_tile(Team& team, Matrix<const double> F, Vector<const double> violation,
                      Vector<const int> sources, int limit, Vector<int> ranks) {
  peel(team, {F, violation}, sources.size, [&](int i) { return sources[i]; }, limit, ranks);
}
KERNEL(peel_tile)

// Raises the rank of every later point above those of its dominators among the sources.
INLINE void pass_ranks(Team& team, Matrix<const double> F, Vector<const double> violation,
                       Vector<const int> sources, Vector<const int> later, int limit,
                       Vector<int> ranks) {
  Tile tile(team, {F, violation});
  int* source_ranks = team.take<int>(sources.size);
  int* highest = team.take<int>(ceil_div(sources.size, 32));
  team.each(sources.size, [&](int j) { source_ranks[j] = ranks[sources[j]]; });
  team.each(ceil_div(sources.size, 32), [&](int w) {
    highest[w] = 0;
    for (int j = 32 * w; j < lesser(32 * w + 32, sources.size); ++j)
      highest[w] = greater(highest[w], source_ranks[j]);
  });
  // Backwards, because later sources tend to rank higher and so make earlier ones irrelevant.
  for (int begin = (sources.size - 1) / Tile::POINTS * Tile::POINTS; begin >= 0;
       begin -= Tile::POINTS) {
    tile.load(team, sources.size - begin, [&](int j) { return sources[begin + j]; });
    each_shared(team, later.size, [&](int i) {
      int rank = ranks[later[i]];
      for (int w = tile.words() - 1; w >= 0 && rank < limit; --w)
        if (highest[begin / 32 + w] >= rank)
          rank = rank_above(tile.dominators(w, later[i]), rank,
                            [&](int j) { return source_ranks[begin + 32 * w + j]; });
      ranks[later[i]] = lesser(rank, limit);
    });
  }
}
KERNEL(pass_ranks)

INLINE void count_more(Team& team, Matrix<const double> F, Vector<const double> violation,
                       int begin, int end, Vector<int> counts) {
  add_dominators(team, {F, violation}, {begin, end}, counts);
}
KERNEL(count_more)

INLINE void merge_fronts(Team& team, Matrix<const double> F, Vector<const int> ranks, int objective,
                         int width, Vector<const int> order, Vector<int> merged) {
  each_shared(team, F.rows, [&](int i) {
    merge_into(order.data, merged.data, F.rows, width, i, [&](int a, int b) {
      if (ranks[a] != ranks[b]) return ranks[a] < ranks[b];
      const u64 first = order_key(F[a][objective]), second = order_key(F[b][objective]);
      return first != second ? first < second : a < b;
    });
  });
}
KERNEL(merge_fronts)

INLINE void add_crowding(Team& team, Matrix<const double> F, Vector<const int> ranks, int objective,
                         Vector<const int> order, Vector<double> distance) {
  const auto value = [&](int place) { return F[order[place]][objective]; };
  each_shared(team, F.rows, [&](int place) {
    const int i = order[place];
    const Range front{bisect(F.rows, [&](int p) { return ranks[order[p]] < ranks[i]; }),
                      bisect(F.rows, [&](int p) { return ranks[order[p]] <= ranks[i]; })};
    distance[i] =
        (objective ? distance[i] : 0.0) + gap_at(place, front, measure(front, value), value);
  });
}
KERNEL(add_crowding)
