// The adaptive grid archive of Knowles and Corne. An empty row has an infinite violation.
#pragma once
#include "../../core/dominance.cuh"

enum Verdict { DOMINATED, INDIFFERENT, DOMINATING };

struct GridArchive {
  static constexpr int OUTSIDERS = 2;
  Team& team;
  const Points members;
  const int capacity, depth, per_word;
  // A cell's coordinates, packed into words: [word][row], with the outsiders after the members.
  const Matrix<int> cells;
  int *table, *keeper, *crowd;
  double* values;

  INLINE GridArchive(Team& team, Points members, int depth)
      : team(team),
        members(members),
        capacity(members.size()),
        depth(depth),
        per_word(30 / depth),
        cells{team.take<int>(i64(capacity + OUTSIDERS) * members.F.cols),
              ceil_div(members.F.cols, per_word), capacity + OUTSIDERS},
        table(team.take<int>(2 * capacity)),
        keeper(team.take<int>(capacity)),
        crowd(team.take<int>(capacity)),
        values(team.take<double>(capacity + OUTSIDERS)) {}

  INLINE bool holds(int row) const { return members.violation[row] < infinity(); }

  // Lays 2^depth cells an objective over the finite range of the members and two outsiders.
  INLINE void lay_grid(const double* first, const double* second) {
    const double divisions = double(1 << depth);
    ROLLED for (int m = 0; m < members.F.cols; ++m) {
      team.each(capacity, [&](int row) { values[row] = members.F[row][m]; });
      team.once([&] { values[capacity] = first[m], values[capacity + 1] = second[m]; });
      const Extent extent = finite_extent(team, cells.cols, [&](int row) { return values[row]; });
      const double half_range = 0.5 * extent.high - 0.5 * extent.low;  // halves cannot overflow
      int* const word = cells[m / per_word];
      const int kept = m % per_word ? ~0 : 0;
      team.each(cells.cols, [&](int row) {
        const double fraction =
            (0.5 * clamp(values[row], extent.low, extent.high) - 0.5 * extent.low) / half_range;
        word[row] = (word[row] & kept) << depth |
                    int(half_range > 0 ? lesser(fraction * divisions, divisions - 1.0) : 0.0);
      });
    }
  }

  INLINE int members_beside(int outsider) {
    team.each(capacity, [&](int row) { table[row] = holds(row); });
    ROLLED for (int w = 0; w < cells.rows; ++w) {
      const int *word = cells[w], own = word[capacity + outsider];
      team.each(capacity, [&](int row) { table[row] &= word[row] == own; });
    }
    return int(team.sum(capacity, [&](int row) { return table[row]; }));
  }

  // Counts a full archive's members by cell through a hash table, so only occupied cells cost
  // memory. crowd[keeper[row]] is then the count for that row's cell.
  INLINE void count_crowds() {
    const int slots = 2 * capacity;
    const auto share_cell = [&](int a, int b) {
      int w = 0;
      while (w < cells.rows && cells[w][a] == cells[w][b]) ++w;
      return w == cells.rows;
    };
    team.each(slots, [&](int slot) { table[slot] = -1; });
    team.each(capacity, [&](int row) { crowd[row] = keeper[row] = 0; });
    ROLLED for (int w = 0; w < cells.rows; ++w) team.each(capacity, [&](int row) {
      keeper[row] = int((u32(keeper[row]) + cells[w][row]) * 0x9E3779B1u);
    });
    team.each(capacity, [&](int row) {
      int slot = below(keeper[row], slots), holder;
      while (!share_cell(holder = team.claim(&table[slot], row), row))
        slot = slot + 1 < slots ? slot + 1 : 0;
      team.add(&crowd[keeper[row] = holder], 1);
    });
  }

  // A random member of a most crowded cell, or `capacity` if the outsider's is as crowded.
  INLINE int choose_victim(const double* outsider, u32 word) {
    lay_grid(outsider, outsider);
    count_crowds();
    const int largest = int(most(team, capacity, [&](int row) { return double(crowd[row]); }));
    if (members_beside(0) >= largest) return capacity;
    const int count =
        team.compact(capacity, [&](int row) { return crowd[keeper[row]] == largest; }, table);
    return table[below(word, count)];
  }

  INLINE Verdict offer(Rng rng, Points points, int i) {
    constexpr u32 VICTIM = 8;
    const double *point = points.F[i], excess = points.violation[i];
    if (excess == infinity()) return DOMINATED;
    int blocker = capacity, beaten = 0;
    unrolled_on_cpu(members.F.cols, [&](auto objectives) {
      blocker = team.first(capacity, [&](int row) {
        const double *member = members.F[row], own = members.violation[row];
        return dominates(member, own, point, excess, objectives) |
               ((own == excess) & same_point(member, point, objectives));
      });
      if (blocker < capacity) return;
      const auto is_beaten = [&](int row) {
        return holds(row) &
               dominates(point, excess, members.F[row], members.violation[row], objectives);
      };
      if (team.first(capacity, is_beaten) < capacity)
        beaten = team.compact(capacity, is_beaten, table);
    });
    if (blocker < capacity) return dominates(members, blocker, points, i) ? DOMINATED : INDIFFERENT;
    team.each(beaten, [&](int k) {
      members.violation[table[k]] = infinity();
      ROLLED for (int m = 0; m < members.F.cols; ++m) members.F[table[k]][m] = infinity();
    });
    int slot = team.first(capacity, [&](int row) { return !holds(row); });
    if (slot == capacity) slot = choose_victim(point, rng.draw(VICTIM, i).a);
    if (slot < capacity) copy_point(team, points, i, members, slot);
    return beaten ? DOMINATING : INDIFFERENT;
  }
};
