// The team on the CPU: one thread, whose loops the compiler vectorises. core/kernel.cuh describes
// the collectives.
#pragma once
#include <cstring>

#include "arena.h"
#include "sort.h"

#ifdef __clang__
#define INDEPENDENT
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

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

  // Packs the wanted cells densely, so that no vector lane computes something unwanted.
  template <class Wanted, class Load, class Compute, class Store>
  void each_where(int rows, int cols, Wanted wanted, Load load, Compute compute, Store store) {
    using In = decltype(load(0, 0));
    using Out = decltype(compute(In{}));
    constexpr int BATCH = 128, LANES = 4;
    struct {
      int r, c;
    } cells[2 * BATCH];
    alignas(64) double in[In::count][2 * BATCH], out[Out::count][2 * BATCH];
    int count = 0;
    const auto flush = [&] {
      const int padded = ceil_div(count, LANES) * LANES;  // a scalar tail is slower than a repeat
      for (int i = 0; i < padded; ++i) {
        const auto cell = cells[lesser(i, count - 1)];
        const In loaded = load(cell.r, cell.c);
        for (int k = 0; k < In::count; ++k) in[k][i] = loaded.at[k];
      }
      for (int i = 0; i < padded; ++i) {
        In loaded;
        for (int k = 0; k < In::count; ++k) loaded.at[k] = in[k][i];
        const Out computed = compute(loaded);
        for (int k = 0; k < Out::count; ++k) out[k][i] = computed.at[k];
      }
      for (int i = 0; i < count; ++i) {
        Out computed;
        for (int k = 0; k < Out::count; ++k) computed.at[k] = out[k][i];
        store(cells[i].r, cells[i].c, computed);
      }
      count = 0;
    };
    for (int r = 0; r < rows; ++r)
      for (int c = 0; c < cols;) {
        for (const int end = lesser(cols, c + BATCH); c < end; ++c) {
          cells[count] = {r, c};
          count += wanted(r, c);
        }
        if (count >= BATCH || (r + 1 == rows && c == cols)) flush();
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
    const int holder = *target;
    if (holder < 0) *target = value;
    return holder;
  }

  template <class Value> i64 sum(int n, Value value) {
    i64 total = 0;
    for (int i = 0; i < n; ++i) total += value(i);
    return total;
  }

  template <class Value> double least(int n, Value value) {
    double even = infinity(), odd = n % 2 ? value(n - 1) : infinity();  // two chains overlap
    for (int i = 0; i + 1 < n; i += 2)
      even = lesser(even, value(i)), odd = lesser(odd, value(i + 1));
    return lesser(even, odd) + 0.0;  // never -0.0, as on the device
  }

  template <class Test> int first(int n, Test test) {
    int i = 0;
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
