// Ranks for up to three objectives. In lexicographic order a front dominates a point exactly when
// one of its members is no worse in the remaining objectives, and if one front does, so do all
// before it: bisection finds the point's front.
//
// Threads take bands of the last objective. No point is dominated from a higher band, and the
// lower bands only put a floor under its rank. So each thread follows just behind the one below.
#pragma once
#include "sort_rows.h"
#include "staircase.h"

// One band's fronts for one or two objectives. A front is known by its smallest last value.
class FrontsOfTwo {
 public:
  static constexpr bool has_middle = false;

  int place(u64, u64 last, int floor, int limit) {
    const u64* const from = lowest.data() + lesser(floor, count);
    const int rank =
        floor + bisect(greater(count - floor, 0), [=](int k) { return from[k] <= last; });
    if (rank >= limit) return limit;
    if (rank >= int(lowest.size())) lowest.resize(2 * rank + 256, ~0ull);
    lowest[rank] = last, count = greater(count, rank + 1);
    return rank;
  }

 private:
  std::vector<u64> lowest;
  int count = 0;
};

class FrontsOfThree {
 public:
  static constexpr bool has_middle = true;

  int place(u64 middle, u64 last, int floor, int limit) {
    const Staircase::Step step{middle, last};
    Staircase::Place place{};
    int rank = floor;
    for (int end = int(fronts.size()); rank < end;) {
      const int probe = (rank + end) / 2;
      const Staircase::Place probed = fronts[probe].locate(step);
      if (probed.covered) rank = probe + 1;
      else end = probe, place = probed;
    }
    if (rank >= limit) return limit;
    if (rank >= int(fronts.size())) fronts.resize(rank + 1), place = fronts[rank].locate(step);
    fronts[rank].add(step, place);
    return rank;
  }

 private:
  std::vector<Staircase> fronts;
};

// An item's key is its last objective. Once it is ranked, the key is the middle objective and
// `repeats` is the complement of the rank, which is what the bands above need to know.
template <class Fronts> class Band {
 public:
  static constexpr int CHUNK = 2048;

  Band(Objectives F, u64 top, int limit, int offset, int* ranks)
      : F(F), top(top), limit(limit - offset), offset(offset), ranks(ranks) {}

  void sweep(Item* items, int count) {
    const int own = pick(items, count);
    if (Fronts::has_middle) {
      for (int k = 0; k < own; ++k) middles[k] = order_key(F[items[picked[k]].index][1]);
      if (lower_fronts) find_floors(items, count, own);
    }
    for (int k = 0; k < own; ++k) {
      Item& item = items[picked[k]];
      const u64 middle = Fronts::has_middle ? middles[k] : 0;
      if (!item.repeats) rank = fronts.place(middle, item.key, floors[k], limit);
      if (rank) ranks[item.index] = offset + rank;
      item.key = middle, item.repeats = ~rank;
    }
  }

 private:
  // Lists this band's items, each with the number of fronts that the lower bands have before it.
  int pick(const Item* items, int count) {
    int own = 0, floor = lower_fronts;
    for (int i = 0; i < count; ++i) {
      floor = greater(floor, -items[i].repeats);
      picked[own] = i, floors[own] = floor;
      own += (items[i].repeats >= 0) & (items[i].key <= top);
    }
    lower_fronts = floor;
    return own;
  }

  // With three objectives, only those of the fronts count that reach low enough in the middle one.
  void find_floors(const Item* items, int count, int own) {
    lowest_middle.resize(lower_fronts + 1, ~0ull);
    for (int i = 0, k = 0; i < count; ++i) {
      u64& lowest = lowest_middle[items[i].repeats < 0 ? ~items[i].repeats : lower_fronts];
      lowest = lesser(lowest, items[i].repeats < 0 ? items[i].key : ~0ull);
      if (k == own || picked[k] != i) continue;
      floors[k] = bisect(floors[k], [&](int front) { return lowest_middle[front] <= middles[k]; });
      ++k;
    }
  }

  const Objectives F;
  const u64 top;
  const int limit, offset;
  int* const ranks;
  Fronts fronts;
  std::vector<u64> lowest_middle;  // of each front of the lower bands
  int lower_fronts = 0, rank = 0, picked[CHUNK], floors[CHUNK];
  u64 middles[CHUNK];
};

inline int bands_for(int n, int threads) { return clamp(n / 32768, 1, lesser(threads, 8)); }

// Ranks the items from `offset` on. They must have that rank already, which spares the first front
// its scattered writes.
template <class Fronts> __attribute__((noinline)) void sweep(Objectives F, Item* items, int n,
                                                             int limit, int offset, int* ranks,
                                                             int threads) {
  constexpr int SAMPLE = 512, CHUNK = Band<Fronts>::CHUNK;
  const int bands = bands_for(n, threads);
  u64 sample[SAMPLE];
  if (bands > 1) {
    for (int k = 0; k < SAMPLE; ++k) sample[k] = items[i64(k) * n / SAMPLE].key;
    std::sort(sample, sample + SAMPLE);
  }
  struct alignas(64) Progress {
    std::atomic<int> items{0};
  } progress[8];
  in_parallel(bands, bands, [&](int b) {
    // Also if this band runs out of memory, the one above must not wait for good.
    const std::unique_ptr<Progress, void (*)(Progress*)> at_exit(
        &progress[b], [](Progress* p) { p->items = ~0u >> 1; });
    Band<Fronts> band(F, b + 1 < bands ? sample[(b + 1) * SAMPLE / bands] : ~0ull, limit, offset,
                      ranks);
    for (int begin = 0; begin < n; begin += CHUNK) {
      const int end = lesser(begin + CHUNK, n);
      while (b && progress[b - 1].items.load(std::memory_order_acquire) < end)
        std::this_thread::yield();
      band.sweep(items + begin, end - begin);
      progress[b].items.store(end, std::memory_order_release);
    }
  });
}

inline void prepare_sweep(Objectives F, Item* items, int* ranks, int threads) {
  const int slices = bands_for(F.rows, threads);
  in_parallel(slices, slices, [&](int s) {
    const Range own = piece_of(F.rows, s, slices);
    std::fill_n(ranks + own.begin, own.size(), 0);
    for (int i = own.begin; i < own.end; ++i)
      items[i].key = order_key(F[items[i].index][F.cols - 1]);
  });
}

// Also serves one objective.
inline void rank_two(Objectives F, Item* items, int limit, int* ranks, int threads) {
  prepare_sweep(F, items, ranks, threads);
  int n = F.rows, peeled = 0;
  // While fronts are large, a pass for each is quicker than a search for each point.
  for (bool worthwhile = bands_for(n, threads) == 1; worthwhile && n > 0 && peeled < limit;
       ++peeled) {
    u64 lowest = ~0ull;
    int left = 0, joins = 0;
    for (int i = 0; i < n; ++i) {
      const Item item = items[i];
      joins = (item.repeats & joins) | (item.key < lowest);
      lowest = lesser(lowest, item.key);
      ranks[item.index] = peeled + !joins;
      items[left] = item, left += !joins;
    }
    worthwhile = n - left > n / 12, n = left;
  }
  if (n > 0 && peeled < limit) sweep<FrontsOfTwo>(F, items, n, limit, peeled, ranks, threads);
}

inline void rank_three(Objectives F, Item* items, int limit, int* ranks, int threads) {
  prepare_sweep(F, items, ranks, threads);
  sweep<FrontsOfThree>(F, items, F.rows, limit, 0, ranks, threads);
}
