// The adaptive grid archive of Knowles and Corne. An empty row has an infinite violation.
#pragma once
#include "dominance.cuh"

enum Verdict { DOMINATED, INDIFFERENT, DOMINATING };

struct GridArchive {
  Team& team;
  const Points members;
  const int capacity, depth;
  int* cells;  // [objective][row], with one more row for an outsider
  int *table, *keeper, *crowd;
  u32* hashes;

  INLINE GridArchive(Team& team, Points members, int depth)
      : team(team),
        members(members),
        capacity(members.size()),
        depth(depth),
        cells(team.take<int>(i64(capacity + 1) * members.F.cols)),
        table(team.take<int>(2 * capacity)),
        keeper(team.take<int>(capacity)),
        crowd(team.take<int>(capacity)),
        hashes(team.take<u32>(capacity)) {}

  INLINE bool holds(int row) const { return members.violation[row] < infinity(); }

  INLINE int* cells_of(int objective) const { return cells + i64(objective) * (capacity + 1); }

  INLINE bool share_cell(int a, int b) const {
    bool same = true;
    for (int m = 0; m < members.F.cols; ++m) same &= cells_of(m)[a] == cells_of(m)[b];
    return same;
  }

  // Lays 2^depth cells an objective over the finite range of the members and the outsider.
  INLINE void lay_grid(const double* outsider) {
    const double divisions = double(1 << depth);
    for (int m = 0; m < members.F.cols; ++m) {
      const Extent extent =
          finite_extent(team, capacity, [&](int row) { return members.F[row][m]; });
      const double own = outsider[m];
      const double low = is_finite(own) ? lesser(extent.low, own) : extent.low;
      const double high = is_finite(own) ? greater(extent.high, own) : extent.high;
      const double half_range = 0.5 * high - 0.5 * low;  // halves cannot overflow
      const auto cell = [&](double value) {
        const double fraction = (0.5 * clamp(value, low, high) - 0.5 * low) / half_range;
        return int(half_range > 0 ? lesser(fraction * divisions, divisions - 1.0) : 0.0);
      };
      team.each(capacity, [&](int row) { cells_of(m)[row] = cell(members.F[row][m]); });
      team.once([&] { cells_of(m)[capacity] = cell(own); });
    }
  }

  INLINE int members_beside_outsider() {
    return int(team.sum(capacity, [&](int row) { return holds(row) & share_cell(row, capacity); }));
  }

  // Counts a full archive's members by cell through a hash table, so only occupied cells cost
  // memory. crowd[keeper[row]] is then the count for that row's cell.
  INLINE void count_crowds() {
    team.each(2 * capacity, [&](int slot) { table[slot] = -1; });
    team.each(capacity, [&](int row) { crowd[row] = 0, hashes[row] = 0; });
    for (int m = 0; m < members.F.cols; ++m)
      team.each(capacity,
                [&](int row) { hashes[row] = (hashes[row] + cells_of(m)[row]) * 0x9E3779B1u; });
    team.each(capacity, [&](int row) {
      int slot = below(hashes[row], 2 * capacity), holder;
      while ((holder = team.claim(&table[slot], row)) >= 0 && !share_cell(holder, row))
        slot = slot + 1 < 2 * capacity ? slot + 1 : 0;
      keeper[row] = holder < 0 ? row : holder;
      team.add(&crowd[keeper[row]], 1);
    });
  }

  // A random member of a most crowded cell, or `capacity` if the outsider's is as crowded.
  INLINE int choose_victim(const double* outsider, u32 word) {
    lay_grid(outsider);
    count_crowds();
    const int largest = int(most(team, capacity, [&](int row) { return double(crowd[row]); }));
    if (members_beside_outsider() >= largest) return capacity;
    const int count =
        team.compact(capacity, [&](int row) { return crowd[keeper[row]] == largest; }, table);
    return table[below(word, count)];
  }

  INLINE Verdict offer(Rng rng, Points points, int i) {
    constexpr u32 VICTIM = 8;
    const double *point = points.F[i], excess = points.violation[i];
    if (excess == infinity()) return DOMINATED;
    int blocker = capacity, beaten = 0;
    unrolled(members.F.cols, [&](auto objectives) {
      blocker = team.first(capacity, [&](int row) {
        const double *member = members.F[row], own = members.violation[row];
        return dominates(member, own, point, excess, objectives) |
               ((own == excess) & same_point(member, point, objectives));
      });
      if (blocker < capacity) return;
      beaten = team.compact(
          capacity,
          [&](int row) {
            return holds(row) &
                   dominates(point, excess, members.F[row], members.violation[row], objectives);
          },
          table);
    });
    if (blocker < capacity) return dominates(members, blocker, points, i) ? DOMINATED : INDIFFERENT;
    team.each(beaten, [&](int k) {
      members.violation[table[k]] = infinity();
      for (int m = 0; m < members.F.cols; ++m) members.F[table[k]][m] = infinity();
    });
    int slot = team.first(capacity, [&](int row) { return !holds(row); });
    if (slot == capacity) slot = choose_victim(point, rng.draw(VICTIM, i).a);
    if (slot < capacity) copy_point(team, points, i, members, slot);
    return beaten ? DOMINATING : INDIFFERENT;
  }
};
