// Ranks for up to three objectives. In lexicographic order a front dominates a point exactly when
// one of its members is no worse in the remaining objectives, and if one front does, so do all
// before it: bisection finds the point's front.
#pragma once
#include <memory>
#include <vector>

#include "sort_rows.h"

// Calls front_of(point) for each distinct point in order, and gives its copies the same rank.
template <class FrontOf>
inline void sweep(Objectives F, const Item* items, int* ranks, FrontOf front_of) {
  constexpr int AHEAD = 16;
  int rank = 0;
  for (int i = 0; i < F.rows; ++i) {
    const int upcoming = items[lesser(i + AHEAD, F.rows - 1)].index;
    __builtin_prefetch(F[upcoming] + F.cols - 1);
    __builtin_prefetch(ranks + upcoming, 1);
    if (!items[i].repeats) rank = front_of(F[items[i].index]);
    ranks[items[i].index] = rank;
  }
}

// Also serves one objective. A front is known by its smallest last value.
inline void rank_two(Objectives F, const Item* items, int limit, int* ranks, Arena& arena) {
  u64* lowest = arena.take<u64>(lesser(F.rows, limit) + 1);
  int fronts = 0;
  sweep(F, items, ranks, [&](const double* point) {
    const u64 y = order_key(point[F.cols - 1]);
    const int rank = bisect(fronts, [&](int front) { return lowest[front] <= y; });
    lowest[rank] = y;
    if (rank == fronts && fronts < limit) ++fronts;
    return rank;
  });
}

// The members of a front that are minimal in (y, z), by rising y and so falling z. They are kept
// in short flights, so that an insertion moves little however long the staircase is.
class Staircase {
 public:
  struct Step {
    u64 y, z;
  };

  explicit Staircase(Step step) : first{step} {}

  bool covers(Step point) const {
    const Flight& steps = flight(flight_of(point.y));
    const int after = bisect(int(steps.size()), [&](int i) { return steps[i].y <= point.y; });
    return (after > 0) & (steps[greater(after - 1, 0)].z <= point.z);
  }

  // Adds a point that is not covered and drops the steps that it covers.
  void add(Step point) {
    const int at = flight_of(point.y);
    Flight& steps = const_cast<Flight&>(flight(at));
    const auto begin =
        steps.begin() + bisect(int(steps.size()), [&](int i) { return steps[i].y < point.y; });
    const auto end = first_lower(begin, steps.end(), point.z);
    const bool reaches_on = end == steps.end();
    if (begin == end) {
      steps.insert(begin, point);
    } else {
      *begin = point;
      steps.erase(begin + 1, end);
    }
    if (reaches_on && later) drop_covered(at, point.z);
    if (steps.size() > MAX_STEPS) split(at, steps);
  }

 private:
  using Flight = std::vector<Step>;
  struct Landing {
    u64 y;  // of the flight's first step
    Flight steps;
  };
  static constexpr size_t MAX_STEPS = 128;

  static Flight::iterator first_lower(Flight::iterator step, Flight::iterator end, u64 z) {
    while (step != end && step->z >= z) ++step;
    return step;
  }

  int flight_of(u64 y) const {
    return later ? bisect(int(later->size()), [&](int i) { return (*later)[i].y <= y; }) : 0;
  }

  const Flight& flight(int at) const { return at ? (*later)[at - 1].steps : first; }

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
  std::vector<Staircase> fronts;
  sweep(F, items, ranks, [&](const double* point) {
    const Staircase::Step step{order_key(point[1]), order_key(point[2])};
    const int count = int(fronts.size());
    const int rank = bisect(count, [&](int front) { return fronts[front].covers(step); });
    if (rank < count) fronts[rank].add(step);
    else if (rank < limit) fronts.emplace_back(step);
    return rank;
  });
}
