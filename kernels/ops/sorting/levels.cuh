#pragma once
#include "fronts.cuh"

// The first `size` rows are in `order` by rank.
INLINE void mark_starts(Team& team, int size, Fronts arrays) {
  const auto rank_at = [&](int place) { return arrays.ranks[arrays.order[place]]; };
  each_shared(team, size + 1, [&](int place) {
    const int earlier_fronts = place ? rank_at(place - 1) + 1 : 0;
    if (place == size) arrays.n_fronts[0] = earlier_fronts;
    if (place == size || rank_at(place) == earlier_fronts) arrays.starts[earlier_fronts] = place;
  });
}

INLINE void levels_build(Team& team, int size, Fronts arrays) {
  team.sort(
      size, [&](int row) { return arrays.ranks[row]; }, [](int) { return 0.0; }, arrays.order.data);
  mark_starts(team, size, arrays);
}
KERNEL(levels_build)

// The last `dropping` members of front k go down a level, and push down those they dominate.
template <class Update> INLINE void cascade_down(Update& u, int k, int dropping, bool whole_front) {
  for (; dropping > 0; ++k) {
    const Range dropped{u.starts[k + 1] - dropping, u.starts[k + 1]};
    int pushed = 0;
    if (!whole_front && k + 1 < u.fronts) {
      const Range below = u.front(k + 1);
      pushed = u.mark_dominated(below, &u.order[dropped.begin], dropping);
      u.compared += i64(dropping) * below.size();
      whole_front = pushed == below.size();
      if (!whole_front) u.gather(below, pushed, true);
    }
    if (whole_front || k + 1 == u.fronts) {  // they become a front of their own
      u.team.slide(u.starts.data, {k + 1, ++u.fronts}, +1);
      u.shift_ranks(k + 1, +1);
      pushed = 0;
    }
    u.team.once([&] { u.starts[k + 1] = dropped.begin; });
    u.set_ranks(dropped, k + 1);
    dropping = pushed;
  }
}

INLINE void levels_insert(Team& team, Vector<const double> point, double violation, int search,
                          Fronts arrays) {
  unrolled_on_cpu(point.size, [&](auto objectives) {
    Update<decltype(objectives)> u(team, arrays, objectives);
    if (u.size >= u.order.size) return;
    const Probe target = u.locate(point.data, violation, search, false);
    const int row = u.size++, k = target.front;
    team.once([&] {
      ROLLED for (int m = 0; m < objectives; ++m) u.F[row][m] = point[m];
      u.violation[row] = violation, u.ranks[row] = k;
      u.order[row] = row;  // its place for now, and for good in a new last front
      if (k == u.fronts) u.starts[k + 1] = u.size;
    });
    if (k == u.fronts) return ++u.fronts, u.commit();

    const Range members = u.front(k);
    int dropping = 0;
    if (target.hit >= 0) {
      dropping = u.mark_dominated(members, &u.order[row], 1);
      u.compared += members.end - target.hit - 1;
      u.gather(members, dropping, true);
    }
    team.slide(u.order.data, {members.end - dropping, row}, +1);
    team.once([&] { u.order[members.end - dropping] = row; });
    u.shift_starts(k, +1);
    cascade_down(u, k, dropping, dropping == members.size());
    u.commit();
  });
}
KERNEL(levels_insert)

// Some rows have left front k. A member of the next front rises if one of them dominated it and
// nothing that stayed does; then the risers are the ones who left.
template <class Update> INLINE void cascade_up(Update& u, int k, const int* left, int leaving) {
  for (; leaving > 0; ++k) {
    const Range stayed = u.front(k);
    if (stayed.size() == 0) {
      u.team.slide(u.starts.data, {k + 1, u.fronts + 1}, -1);
      --u.fronts;
      return u.shift_ranks(k + 1, -1);
    }
    if (k + 1 == u.fronts) return;
    const Range below = u.front(k + 1);
    u.compared += i64(leaving) * below.size();
    if (u.mark_dominated(below, left, leaving) == 0) return;
    const int freed = u.team.compact(below.size(), [&](int j) { return u.moves[j]; }, u.reordered);
    u.compared += u.team.sum(freed, [&](int i) {
      const int j = u.reordered[i];
      const int passed =
          u.first_dominator(&u.order[stayed.begin], stayed.size(), u.order[below.begin + j]);
      u.moves[j] = passed == stayed.size();
      return lesser(passed + 1, stayed.size());
    });
    leaving = int(u.team.sum(freed, [&](int i) { return u.moves[u.reordered[i]]; }));
    u.gather(below, leaving, false);
    u.team.once([&] { u.starts[k + 1] += leaving; });
    u.set_ranks({below.begin, below.begin + leaving}, k);
    left = &u.order[below.begin];
  }
}

INLINE void levels_remove(Team& team, Vector<const int> leaver, Fronts arrays) {
  unrolled_on_cpu(arrays.F.cols, [&](auto objectives) {
    Update<decltype(objectives)> u(team, arrays, objectives);
    const auto place_of = [&](int row) {
      const Range members = u.front(u.ranks[row]);
      return members.begin +
             team.first(members.size(), [&](int j) { return u.order[members.begin + j] == row; });
    };
    const int row = leaver[0], last = u.size - 1, k = u.ranks[row];
    team.slide(u.order.data, {place_of(row) + 1, u.size}, -1);
    u.shift_starts(k, -1);
    cascade_up(u, k, leaver.data, 1);
    if (row != last) {
      const int place = place_of(last);
      team.once([&] {
        ROLLED for (int m = 0; m < objectives; ++m) u.F[row][m] = u.F[last][m];
        u.violation[row] = u.violation[last], u.ranks[row] = u.ranks[last], u.order[place] = row;
      });
    }
    u.commit();
  });
}
KERNEL(levels_remove)

INLINE void levels_find(Team& team, Vector<const double> point, double violation, int search,
                        Fronts arrays, Vector<int> found) {
  Update<int> u(team, arrays, point.size, false);
  const int hit = u.locate(point.data, violation, search, true).hit, row = u.order[greater(hit, 0)];
  team.once([&] {
    const bool is_equal =
        hit >= 0 && u.violation[row] == violation && same_point(u.F[row], point.data, point.size);
    found[0] = is_equal ? row : -1;
  });
  u.commit();
}
KERNEL(levels_find)

INLINE void levels_read(Team& team, Vector<const int> ranks, Vector<const int> row,
                        Vector<int> found) {
  team.once([&] { found[0] = ranks[row[0]]; });
}
KERNEL(levels_read)
