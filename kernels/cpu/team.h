// The team on the CPU: one thread, whose loops the compiler vectorises. core/kernel.cuh describes
// the collectives.
#pragma once
#include <cstring>

#include "arena.h"
#include "draws.h"
#include "sort.h"

constexpr int LANES = 4;
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8)));

struct Team {
  Arena& arena;
  int threads = 1;  // how many an op may use by itself, when there are fewer runs than cores
  int part = 0, parts = 1;

  template <class T> T* take(i64 n) { return arena.take<T>(n); }

  Range share(int n) const {
    return {int(i64(n) * part / parts), int(i64(n) * (part + 1) / parts)};
  }

  void sync() {}

  template <class Body> void each(int n, Body body) {
    INDEPENDENT
    for (int i = 0; i < n; ++i) body(i);
  }

  template <class Body> void each(int rows, int cols, Body body) {
    for (int r = 0; r < rows; ++r) each(cols, [&](int c) { body(r, c); });
  }

  template <class Body> void each_draw(Rng rng, u32 purpose, Range elements, Body body) {
    for (int begin = elements.begin; begin < elements.end; begin += Draws::SIZE) {
      const int count = lesser(elements.end - begin, int(Draws::SIZE));
      const Draws draws(rng, purpose, begin, count);
      each(count, [&](int i) { body(begin - elements.begin + i, draws[i]); });
    }
  }

  template <class From, class To> void copy_rows(int rows, int cols, From from, To to) {
    for (int r = 0; r < rows; ++r) memcpy(to(r), from(r), cols * sizeof(double));
  }

  // Packs the wanted cells densely, so that no vector lane computes something unwanted.
  template <class Wanted, class Load, class Compute, class Store>
  void each_where(int rows, int cols, Wanted wanted, Load load, Compute compute, Store store) {
    using In = decltype(load(0, 0));
    using Out = decltype(compute(In{}));
    constexpr int BATCH = 128, ROOM = BATCH + 32 + LANES;
    int row_of[ROOM], col_of[ROOM], count = 0;
    alignas(64) double in[In::count][ROOM], out[Out::count][ROOM];
    for (int r = 0; r < rows; ++r)
      for (int first = 0; first < cols; first += 32) {
        for (u32 mask = wanted(r, first / 32) & ~0u >> greater(0, first + 32 - cols); mask;
             mask &= mask - 1) {
          const int c = first + __builtin_ctz(mask);
          const In loaded = load(r, c);
          for (int k = 0; k < In::count; ++k) in[k][count] = loaded.at[k];
          row_of[count] = r, col_of[count++] = c;
        }
        if (count < BATCH && (r + 1 < rows || first + 32 < cols)) continue;
        for (int k = 0; k < In::count; ++k)
          std::fill_n(in[k] + count, LANES, 0.5);  // spares a scalar tail
        for (int i = 0; i < ceil_div(count, LANES) * LANES; ++i) {
          In loaded;
          for (int k = 0; k < In::count; ++k) loaded.at[k] = in[k][i];
          const Out computed = compute(loaded);
          for (int k = 0; k < Out::count; ++k) out[k][i] = computed.at[k];
        }
        for (int i = 0; i < count; ++i) {
          Out computed;
          for (int k = 0; k < Out::count; ++k) computed.at[k] = out[k][i];
          store(row_of[i], col_of[i], computed);
        }
        count = 0;
      }
  }

  void slide(int* values, Range range, int by) {
    memmove(values + range.begin + by, values + range.begin,
            greater(range.size(), 0) * sizeof(int));
  }

  template <class Body> void once(Body body) { body(); }

  // Volatile keeps a loop that calls these from being vectorised as if they could not collide.
  static void add(volatile int* target, int amount) { *target = *target + amount; }
  static void set_bits(volatile u32* target, u32 bits) { *target = *target | bits; }
  static void lower(volatile u64* target, u64 value) { *target = lesser(u64(*target), value); }
  static int claim(volatile int* target, int value) {
    const int before = *target,
              holder = before + (before >> 31 & (value + 1));  // no branch to miss
    *target = holder;
    return holder;
  }

  template <class Value> i64 sum(int n, Value value) {
    i64 total = 0;
    for (int i = 0; i < n; ++i) total += value(i);
    return total;
  }

  template <class Value> double least(int n, Value value) {
    Lanes lows = Lanes{} + infinity();
    int i = 0;
    for (; i + LANES <= n; i += LANES) {
      const Lanes values{value(i), value(i + 1), value(i + 2), value(i + 3)};
      lows = values < lows ? values : lows;
    }
    double low = lesser(lesser(lows[0], lows[1]), lesser(lows[2], lows[3]));
    for (; i < n; ++i) low = lesser(low, value(i));
    return low + 0.0;  // never -0.0, as on the device
  }

  template <class Test> int first(int n, Test test) {
    constexpr int STRETCH = 32;
    int i = 0;
    while (i < lesser(n, STRETCH) && !test(i)) ++i;
    // A scan that has come this far is likely to go on, so it skips ahead by vectors.
    for (i64 hits = i < STRETCH; !hits && i + STRETCH <= n; i += hits ? 0 : STRETCH)
      for (int k = i; k < i + STRETCH; ++k) hits += test(k);
    while (i < n && !test(i)) ++i;
    return i;
  }

  template <class Value, class Emit> i64 scan(int n, Value value, Emit emit) {
    i64 total = 0;
    for (int i = 0; i < n; ++i) {
      const i64 step = value(i);
      emit(i, total);
      total += step;
    }
    return total;
  }

  template <class Test> int compact(int n, Test test, int* indices) {
    int count = 0;
    for (int i = 0; i < n; ++i) {
      indices[count] = i;
      count += bool(test(i));
    }
    return count;
  }

  template <class Group, class Value> void sort(int n, Group group, Value value, int* order) {
    Arena::Scope scope(arena);
    double* values = take<double>(n);
    Item* items = take<Item>(n);
    each(n, [&](int i) { values[i] = value(i); });
    sort_values(values, 1, n, items, arena, threads);
    int last = 0;
    for (int i = 0; i < n; ++i) last = greater(last, group(i));
    if (last == 0) return each(n, [&](int i) { order[i] = items[i].index; });
    int* next = take<int>(last + 1);
    std::fill_n(next, last + 1, 0);
    for (int i = 0; i < n; ++i) ++next[group(i)];
    sorting::accumulate(next, last + 1);
    for (int i = 0; i < n; ++i) order[next[group(items[i].index)]++] = items[i].index;
  }
};

#define EXPORT extern "C" __attribute__((visibility("default")))

#define KERNEL(name)                                                                        \
  EXPORT __attribute__((flatten)) void gpumoo_##name(Team& team, const Argument* arguments, \
                                                     i64 run) {                             \
    Signature<decltype(name)>::call<name>(team, arguments, run);                            \
  }
