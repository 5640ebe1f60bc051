// Ranking in lexicographic order. A point's dominators are then the earlier points that are no
// worse in the objectives after the first, which takes one comparison of integer keys for each.
#pragma once
#include "../core/dominance.cuh"

// Infeasible points come last, by violation alone.
struct Lexicographic : Scores {
  INLINE u64 coarse(int i) const {
    const u64 excess = excess_key(i);
    return excess ? SIGN_BIT | excess : order_key(F[i][0]) >> 1;
  }

  INLINE bool before(int a, int b) const {
    const u64 first = excess_key(a), second = excess_key(b);
    if (first | second) return first < second;
    ROLLED for (int m = 0; m < F.cols; ++m) {
      const u64 x = bits_of(F[a][m]), y = bits_of(F[b][m]);
      if (x != y && (x | y) << 1) return order_key(F[a][m]) < order_key(F[b][m]);
    }
    return false;
  }

  INLINE u64 excess_key(int i) const {
    return violation.size ? greater(i64(bits_of(violation[i])), 0ll) : 0;
  }
};

// A source is no worse than a point if its key is under the point's key plus one. So a repeat of
// the point before it neither dominates nor is dominated; it gets that point's rank at the end.
constexpr u64 REPEAT = ~0ull, INFEASIBLE = REPEAT - 1;

// `keys` is [objective after the first][place], and its rows are padded to whole warps.
INLINE void lay_out_keys(Team& team, Matrix<const double> F, Vector<const double> violation,
                         Vector<const int> order, Matrix<u64> keys, Vector<int> found) {
  const Lexicographic points{F, violation};
  each_shared(team, F.rows, [&](int place) {
    const int i = order[place];
    const u64 fixed = place && !points.before(order[place - 1], i) ? REPEAT
                      : points.excess_key(i)                       ? INFEASIBLE
                                                                   : 0;
    ROLLED for (int c = 0; c < keys.rows; ++c) keys[c][place] =
        fixed ? fixed : order_key(F[i][F.cols - 1 - c]);
    found[place] = 0;
  });
}

// Bit j says whether the point at place first + j is no worse than that at `place`.
INLINE u32 no_worse(Matrix<u64> keys, int first, int place, u32 candidates) {
  ROLLED for (int c = 0; c < keys.rows && candidates; ++c) {
    const u64 bound = keys[c][place] + 1;
    u32 under = 0;
    for_warp_of_keys(keys[c] + first, [&](int j, u64 key) { under |= key < bound ? 1u << j : 0; });
    candidates &= under;
  }
  return candidates;
}

// Raises the ranks at some places above those of their dominators at these places. One warp
// settles 32 points among themselves, then all later points take their ranks from those. The work
// does not depend on the number of fronts.
INLINE void peel(Team& team, Matrix<u64> keys, Range places, int* found) {
  u32* higher = team.take<u32>(WARP);  // for each of the 32, those of them with a higher rank
  ROLLED for (int first = places.begin; first < places.end; first += WARP) {
    team.each(WARP, [&](int j) {
      const bool present = first + j < places.end;
      const u32 dominators = present ? no_worse(keys, first, first + j, lanes_before()) : 0;
      int rank = present ? found[first + j] : 0;
#pragma unroll
      for (int source = 0; source + 1 < WARP; ++source) {
        const int above = __shfl_sync(WHOLE_WARP, rank, source) + 1;
        if (dominators >> source & 1) rank = greater(rank, above);
      }
      if (present) found[first + j] = rank;
      // From the highest bit of the ranks down, keeping track of those that agree so far.
      u32 above = 0, level = WHOLE_WARP;
      const int any_bits = warp_reduce(rank, [](int a, int b) { return a | b; });
      ROLLED for (int bit = 31 - __clz(any_bits); bit >= 0; --bit) {
        const bool own = rank >> bit & 1;
        const u32 set = ballot(own);
        above |= own ? 0 : level & set, level &= own ? set : ~set;
      }
      higher[j] = above;
    });
    team.each(places.end - first - WARP, [&](int k) {
      const int place = first + WARP + k;
      int best = -1;
      ROLLED for (u32 left = no_worse(keys, first, place, WHOLE_WARP); left; left &= higher[best])
          best = 31 - __clz(left);
      if (best >= 0) found[place] = greater(found[place], found[first + best] + 1);
    });
  }
}

INLINE void hand_out_ranks(Team& team, Matrix<const double> F, Vector<const double> violation,
                           Vector<const int> order, Matrix<u64> keys, Vector<int> found, int limit,
                           Vector<int> ranks) {
  const Lexicographic points{F, violation};
  each_shared(team, F.rows, [&](int place) {
    int original = place;
    ROLLED while (keys[0][original] == REPEAT && place - original < 8)-- original;
    if (keys[0][original] == REPEAT)
      original = bisect(original, [&](int p) { return points.before(order[p], order[place]); });
    ranks[order[place]] = lesser(found[original], limit);
  });
}

INLINE void rank_in_block(Team& team, Scores scores, int limit, Vector<int> ranks) {
  const int n = ranks.size, columns = greater(scores.F.cols - 1, 1),
            padded = ceil_div(n, WARP) * WARP;
  int* order = team.take<int>(n);
  team.sort(n, Lexicographic{scores}, order);
  const Vector<int> found{team.take<int>(n), n};
  const Matrix<u64> keys{team.take<u64>(columns * padded), columns, padded};
  lay_out_keys(team, scores.F, scores.violation, {order, n}, keys, found);
  peel(team, keys, {0, n}, found.data);
  hand_out_ranks(team, scores.F, scores.violation, {order, n}, keys, found, limit, ranks);
}
