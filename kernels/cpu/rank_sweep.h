// Ranks for up to three objectives. In lexicographic order a front dominates a point exactly when
// one of its members is no worse in the remaining objectives, and if one front does, so do all
// before it: bisection finds the point's front.
#pragma once
#include <memory>
#include <vector>

#include "sort_rows.h"

// Also serves one objective. A front is known by its smallest last value.
inline void rank_two(Objectives F, Item* items, int limit, int* ranks, Arena& arena) {
  int n = F.rows, peeled = 0;
  for (int i = 0; i < n; ++i) items[i].key = order_key(F[items[i].index][F.cols - 1]);
  // While fronts are large, a pass for each is quicker than a search for each point.
  for (bool worthwhile = true; worthwhile && n > 0 && peeled < limit; ++peeled) {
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
  if (peeled == limit) return;
  u64* lowest = arena.take<u64>(n + 1);
  for (int i = 0, fronts = 0, front = 0; i < n; ++i) {
    const u64 y = items[i].key;
    if (!items[i].repeats) front = bisect(fronts, [&](int k) { return lowest[k] <= y; });
    lowest[front] = y;
    if (front == fronts && peeled + fronts < limit) ++fronts;
    ranks[items[i].index] = peeled + front;
  }
}

// The members of a front that are minimal in (y, z), by rising y and so falling z. They are kept
// in short flights, so that an insertion moves little however long the staircase is.
class Staircase {
 public:
  struct Step {
    u64 y, z;
  };

  explicit Staircase(Step step) : first{step} {}

  // Where a point belongs: after the steps whose y is no greater.
  struct Place {
    int flight, after;
    bool covered;
  };

  Place locate(Step point) {
    const int at =
        later ? bisect(int(later->size()), [&](int i) { return (*later)[i].y <= point.y; }) : 0;
    const Flight& steps = flight(at);
    const int after = bisect(int(steps.size()), [&](int i) { return steps[i].y <= point.y; });
    return {at, after, bool((after > 0) & (steps[greater(after - 1, 0)].z <= point.z))};
  }

  // Adds a point that is not covered and drops the steps that it covers.
  void add(Step point, Place place) {
    Flight& steps = flight(place.flight);
    const auto after = steps.begin() + place.after;
    const auto begin = after - (place.after > 0 && after[-1].y == point.y),
               end = first_lower(after, steps.end(), point.z);
    const bool reaches_on = end == steps.end();
    if (begin == end) {
      steps.insert(begin, point);
    } else {
      *begin = point;
      steps.erase(begin + 1, end);
    }
    if (reaches_on && later) drop_covered(place.flight, point.z);
    if (steps.size() > MAX_STEPS) split(place.flight, steps);
  }

 private:
  using Flight = std::vector<Step>;
  struct Landing {
    u64 y;  // of the flight's first step
    Flight steps;
  };
  static constexpr size_t MAX_STEPS = 64;

  static Flight::iterator first_lower(Flight::iterator step, Flight::iterator end, u64 z) {
    while (step != end && step->z >= z) ++step;
    return step;
  }

  Flight& flight(int at) { return at ? (*later)[at - 1].steps : first; }

  void drop_covered(int at, u64 z) {
    auto next = later->begin() + at;
    while (next != later->end() && next->steps.back().z >= z) ++next;
    next = later->erase(later->begin() + at, next);
    if (next == later->end()) return;
    next->steps.erase(next->steps.begin(), first_lower(next->steps.begin(), next->steps.end(), z));
    next->y = next->steps[0].y;
  }

  void split(int at, Flight& steps) {
    Flight upper(steps.begin() + MAX_STEPS / 2, steps.end());
    steps.resize(MAX_STEPS / 2);
    if (!later) later = std::make_unique<std::vector<Landing>>();
    later->insert(later->begin() + at, Landing{upper[0].y, std::move(upper)});
  }

  Flight first;
  std::unique_ptr<std::vector<Landing>> later;
};

inline void rank_three(Objectives F, const Item* items, int limit, int* ranks) {
  constexpr int AHEAD = 16;
  std::vector<Staircase> fronts;
  for (int i = 0, rank = 0; i < F.rows; ranks[items[i++].index] = rank) {
    const int upcoming = items[lesser(i + AHEAD, F.rows - 1)].index, count = int(fronts.size());
    __builtin_prefetch(F[upcoming] + 1), __builtin_prefetch(F[upcoming] + 2),
        __builtin_prefetch(ranks + upcoming, 1);
    if (items[i].repeats) continue;
    const Staircase::Step step{order_key(F[items[i].index][1]), order_key(F[items[i].index][2])};
    Staircase::Place place{};
    rank = 0;
    for (int end = count; rank < end;) {
      const int middle = (rank + end) / 2;
      const Staircase::Place probed = fronts[middle].locate(step);
      if (probed.covered) rank = middle + 1;
      else end = middle, place = probed;
    }
    if (rank < count) fronts[rank].add(step, place);
    else if (rank < limit) fronts.emplace_back(step);
  }
}
