#pragma once
#include "../../core/kernel.cuh"

// The last front that has a survivor when the best `keep` are kept.
INLINE int last_front_kept(Team& team, Vector<const int> ranks, int keep) {
  int low = 0, high = 0;
  const auto enough = [&](int last) {
    return team.sum(ranks.size, [&](int i) { return ranks[i] <= last; }) >= keep;
  };
  while (!enough(high)) low = high + 1, high = 2 * high + 1;
  return low + bisect(high - low, [&](int k) { return !enough(low + k); });
}

INLINE void cull(Team& team, Vector<const int> ranks, Vector<const double> score,
                 Vector<int> destination) {
  const int n = ranks.size, newcomers = destination.size, keep = n - newcomers;
  if (newcomers == 1) {  // the worst point needs no sort
    const double last = most(team, n, [&](int i) { return double(ranks[i]); });
    const double worst =
        team.least(n, [&](int i) { return ranks[i] == last ? score[i] : infinity(); });
    const int back =
        team.first(n, [&](int k) { return ranks[keep - k] == last && score[keep - k] == worst; });
    return team.once([&] { destination[0] = keep - back; });
  }
  int *members = team.take<int>(n), *order = team.take<int>(n);
  bool* survives = team.take<bool>(n);
  const int last = last_front_kept(team, ranks, keep);
  const int room =
      keep - int(team.sum(n, [&](int i) { return bool(survives[i] = ranks[i] < last); }));
  const int count = team.compact(n, [&](int i) { return ranks[i] == last; }, members);
  team.sort(count, [](int) { return 0; }, [&](int k) { return -score[members[k]]; }, order);
  team.each(room, [&](int k) { survives[members[order[k]]] = true; });

  int *vacated = members, *entering = order;
  team.compact(keep, [&](int i) { return !survives[i]; }, vacated);
  const int moves = team.compact(newcomers, [&](int j) { return survives[keep + j]; }, entering);
  team.each(newcomers, [&](int j) { destination[j] = keep + j; });
  team.each(moves, [&](int k) { destination[entering[k]] = vacated[k]; });
}
KERNEL(cull)
