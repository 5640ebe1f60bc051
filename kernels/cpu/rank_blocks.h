// Ranks for any number of objectives. A point's dominators are the intersection, over the
// objectives, of the points that precede it in each: a few vector ANDs of prefix bit sets.
//
// The points are distinct and numbered in lexicographic order. Since ties in an objective break
// by that number, p dominates q exactly when p precedes q in every objective.
#pragma once
#include <memory>
#include <numeric>

#include "bit_set.h"
#include "sort_rows.h"

struct DistinctPoints {
  Objectives F;
  const int* rows;
  int count;

  int* sorted_by(int objective, Arena& arena) const {
    int* order = arena.take<int>(count);
    Arena::Scope scope(arena);
    double* values = arena.take<double>(count);
    for (int i = 0; i < count; ++i) values[i] = F[rows[i]][objective];
    argsort(values, count, order, arena, 1);
    return order;
  }
};

template <class Set>
inline void rank_one_block(DistinctPoints points, int limit, int* ranks, Arena& arena) {
  const int n = points.count;
  Set *dominators = arena.take<Set>(n), seen{};
  for (int i = 0; i < n; ++i) dominators[i] = seen, seen.flip(i);
  for (int m = 1; m < points.F.cols; ++m) {
    Arena::Scope scope(arena);
    const int* order = points.sorted_by(m, arena);
    seen = {};
    for (int i = 0; i < n; ++i) dominators[order[i]].keep(seen), seen.flip(order[i]);
  }
  std::fill_n(ranks, n, 0);
  rank_from_dominators(dominators, n, limit, ranks);
}

// Many points are cut into the leaves of a k-d tree. No leaf holds a dominator of an earlier one,
// and the boxes of most pairs of leaves show that neither does the earlier of the later.
class BlockRanker {
 public:
  using Set = BitSet<2>;
  static constexpr int BLOCK = Set::capacity;

  BlockRanker(DistinctPoints points, int limit, Arena& arena, int threads)
      : n(points.count),
        objectives(points.F.cols),
        blocks(ceil_div(n, BLOCK)),
        limit(limit),
        threads(threads),
        place{arena.take<int>(i64(objectives) * n), objectives, n},
        low{arena.take<int>(i64(blocks) * objectives), blocks, objectives},
        high{arena.take<int>(i64(blocks) * objectives), blocks, objectives},
        point_at(arena.take<int>(n)),
        ranks(arena.take<int>(n)),
        floors(arena.take<int>(blocks)),
        passed(arena.take<int>(blocks)) {
    find_places(points);
    cut_into_blocks(arena);
    find_boxes();
    std::fill_n(ranks, n, 0), std::fill_n(floors, blocks, 0), std::fill_n(passed, blocks, 0);
  }

  void rank(int* result) {
    in_parallel(threads, threads, [&](int) {
      Arena::Scope scope(thread_arena());
      // Allocated before any block is claimed, so that no thread waits for one that has failed.
      Source source(*this, thread_arena());
      for (int block; (block = next_block++) < blocks;) source.spread(block);
    });
    for (int i = 0; i < n; ++i) result[point_at[i]] = ranks[i];
  }

 private:
  int size_of(int block) const { return lesser(BLOCK, n - block * BLOCK); }

  static int read(const int& shared) { return __atomic_load_n(&shared, __ATOMIC_RELAXED); }

  static void raise(int& shared, int value) {
    for (int seen = read(shared); seen < value;)
      if (__atomic_compare_exchange_n(&shared, &seen, value, true, __ATOMIC_RELAXED,
                                      __ATOMIC_RELAXED))
        return;
  }

  void find_places(DistinctPoints points) {
    std::iota(place[0], place[0] + n, 0);
    in_parallel(lesser(threads, 4), objectives - 1, [&](int m) {  // each thread holds 28 n bytes
      Arena::Scope scope(thread_arena());
      const int* order = points.sorted_by(m + 1, thread_arena());
      for (int i = 0; i < n; ++i) place[m + 1][order[i]] = i;
    });
  }

  // Orders count points so that the `left` lowest in an objective come first.
  void split(int* points, int count, int left, int objective, Arena& arena) {
    constexpr int BINS = 1024;
    Arena::Scope scope(arena);
    u64* tagged = arena.take<u64>(count);
    const int shift = 32 + greater(0, 32 - __builtin_clz(n) - 10);
    int next[BINS] = {};
    for (int i = 0; i < count; ++i)
      ++next[(tagged[i] = u64(place[objective][points[i]]) << 32 | points[i]) >> shift];
    sorting::accumulate(next, BINS);
    for (int i = 0; i < count; ++i) points[next[tagged[i] >> shift]++] = int(tagged[i]);
    const int bin = bisect(BINS, [&](int b) { return next[b] <= left; });
    std::nth_element(points + (bin ? next[bin - 1] : 0), points + left, points + next[bin],
                     [&](int a, int b) { return place[objective][a] < place[objective][b]; });
  }

  void cut(int first, int count, int depth, int helpers, Arena& arena) {
    if (count == 1) return;
    const int left = count / 2, points = lesser(count * BLOCK, n - first * BLOCK);
    split(point_at + first * BLOCK, points, left * BLOCK, depth % objectives, arena);
    in_parallel(helpers, 2, [&](int right) {
      cut(first + right * left, right ? count - left : left, depth + 1, helpers / 2,
          thread_arena());
    });
  }

  void cut_into_blocks(Arena& arena) {
    std::iota(point_at, point_at + n, 0);
    cut(0, blocks, 0, threads, arena);
    // Within a block, lexicographic order puts dominators first.
    Arena::Scope scope(arena);
    int *block_of = arena.take<int>(n), *filled = arena.take<int>(blocks);
    for (int i = 0; i < n; ++i) block_of[point_at[i]] = i / BLOCK;
    std::fill_n(filled, blocks, 0);
    for (int point = 0; point < n; ++point)
      point_at[block_of[point] * BLOCK + filled[block_of[point]]++] = point;
  }

  // Renumbers the places by block order on the way.
  void find_boxes() {
    in_parallel(threads, objectives, [&](int m) {
      Arena::Scope scope(thread_arena());
      int* by_point = thread_arena().take<int>(n);
      std::copy_n(place[m], n, by_point);
      for (int block = 0; block < blocks; ++block) {
        int least = n, most = 0;
        for (int i = block * BLOCK, end = i + size_of(block); i < end; ++i) {
          place[m][i] = by_point[point_at[i]];
          least = lesser(least, place[m][i]), most = greater(most, place[m][i]);
        }
        low[block][m] = least, high[block][m] = most;
      }
    });
  }

  // One thread's tables for the block whose ranks it is passing on.
  class Source {
   public:
    Source(BlockRanker& all, Arena& arena)
        : all(all),
          tallies{arena.take<Tally>(i64(all.objectives) * (all.n / 32 + 1)), all.objectives,
                  all.n / 32 + 1},
          prefix{arena.take<Set>(all.objectives * (BLOCK + 1)), all.objectives, BLOCK + 1},
          by_place{arena.take<int>(all.objectives * BLOCK), all.objectives, BLOCK},
          dominators(arena.take<Set>(BLOCK)),
          open(arena.take<int>(all.objectives)) {}

    void spread(int own) {
      block = own, size = all.size_of(block);
      find_dominators();
      while (__atomic_load_n(&all.passed[block], __ATOMIC_ACQUIRE) < block)
        std::this_thread::yield();
      int* own_ranks = all.ranks + block * BLOCK;
      for (int i = 0; i < size; ++i) own_ranks[i] = greater(own_ranks[i], all.floors[block]);
      rank_from_dominators(dominators, size, all.limit, own_ranks);
      number_by_falling_rank(own_ranks);
      for (int target = block + 1; target < all.blocks; ++target) {
        pass_to(target);
        __atomic_fetch_add(&all.passed[target], 1, __ATOMIC_RELEASE);
      }
    }

   private:
    struct Tally {
      u32 members, before;  // which of 32 places the block holds, and how many earlier ones
    };

    int members_before(int m, u32 place) const {
      const Tally tally = tallies[m][place / 32];
      return tally.before + count_bits(tally.members & ((1u << place % 32) - 1));
    }

    void find_dominators() {
      for (int m = 0; m < all.objectives; ++m) {
        const int* places = all.place[m] + block * BLOCK;
        Tally* row = tallies[m];
        std::fill_n(row, tallies.cols, Tally{});
        for (int i = 0; i < size; ++i) row[places[i] / 32].members |= 1u << places[i] % 32;
        for (int w = 0, total = 0; w < tallies.cols; ++w)
          row[w].before = total, total += count_bits(row[w].members);
        for (int i = 0; i < size; ++i) by_place[m][members_before(m, places[i])] = i;
        Set seen{};
        for (int k = 0; k < size; ++k) {
          const int i = by_place[m][k];
          if (m == 0) dominators[i] = seen;
          else dominators[i].keep(seen);
          seen.flip(i);
        }
      }
    }

    // Then the lowest bit of any set of dominators is the one that decides.
    void number_by_falling_rank(const int* own_ranks) {
      int bit_of[BLOCK];
      Item items[BLOCK];
      for (int i = 0; i < size; ++i) items[i] = {u64(all.n - own_ranks[i]), i, 0};
      sorting::by_key(items, size, spare);
      for (int bit = 0; bit < size; ++bit) {
        bit_of[items[bit].index] = bit;
        rank_after[bit] = lesser(own_ranks[items[bit].index] + 1, all.limit);
      }
      for (int m = 0; m < all.objectives; ++m) {
        Set seen{};
        prefix[m][0] = seen;
        for (int k = 0; k < size; ++k) seen.flip(bit_of[by_place[m][k]]), prefix[m][k + 1] = seen;
      }
    }

    void pass_to(int target) {
      int open_count = 0;  // the objectives that the two boxes do not decide
      for (int m = 0; m < all.objectives; ++m) {
        if (all.low[block][m] > all.high[target][m]) return;
        if (all.high[block][m] > all.low[target][m]) open[open_count++] = m;
      }
      if (open_count == 0) return raise(all.floors[target], rank_after[0]);
      if (read(all.floors[target]) >= rank_after[0]) return;

      const int first = target * BLOCK, count = all.size_of(target);
      int in_reach[BLOCK], candidates[BLOCK], candidate_count = 0;
      std::fill_n(in_reach, BLOCK, 1);
      for (int k = 0; k < open_count; ++k) {
        const int *places = all.place[open[k]] + first, corner = all.low[block][open[k]];
        for (int i = 0; i < count; ++i) in_reach[i] &= places[i] > corner;
      }
      for (int i = 0; i < count; ++i) {
        candidates[candidate_count] = first + i;
        candidate_count += in_reach[i] & (read(all.ranks[first + i]) < rank_after[0]);
      }
      for (int c = 0; c < candidate_count; ++c) {
        const int point = candidates[c];
        const auto preceding = [&](int m) -> const Set& {
          return prefix[m][members_before(m, all.place[m][point])];
        };
        Set found = preceding(open[0]);
        for (int k = 1; k < open_count; ++k) found.keep(preceding(open[k]));
        if (!found.empty()) raise(all.ranks[point], rank_after[found.lowest()]);
      }
    }

    BlockRanker& all;
    Matrix<Tally> tallies;
    Matrix<Set> prefix;
    Matrix<int> by_place;
    Set* dominators;
    int* open;
    Arena& spare = thread_arena();
    int block, size, rank_after[BLOCK];
  };

  const int n, objectives, blocks, limit, threads;
  Matrix<int> place;      // [objective][point]: the point's position in that objective's order
  Matrix<int> low, high;  // [block][objective]: the block's box
  int *point_at, *ranks;
  int* floors;  // a rank that the whole block has reached
  int* passed;  // how many earlier blocks have passed their ranks to it
  std::atomic<int> next_block{0};
};

inline void rank_many(Objectives F, const Item* items, int limit, int* ranks, Arena& arena,
                      int threads) {
  int *rows = arena.take<int>(F.rows), count = 0;
  for (int i = 0; i < F.rows; ++i) rows[count] = items[i].index, count += !items[i].repeats;
  const DistinctPoints points{F, rows, count};
  int* found = arena.take<int>(count);
  if (count <= BitSet<1>::capacity) rank_one_block<BitSet<1>>(points, limit, found, arena);
  else if (count <= BitSet<2>::capacity) rank_one_block<BitSet<2>>(points, limit, found, arena);
  else BlockRanker(points, limit, arena, clamp(count / 2048, 1, threads)).rank(found);
  for (int i = 0, point = -1; i < F.rows; ++i)
    ranks[items[i].index] = lesser(found[point += !items[i].repeats], limit);
}
