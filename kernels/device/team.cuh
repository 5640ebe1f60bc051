// The team on CUDA: one thread block. core/kernel.cuh describes the collectives.
#pragma once

constexpr int MAX_THREADS = 256, LANES = 1;
using Lanes = double;

extern __shared__ u64 shared_scratch[];
__shared__ u64 thread_totals[MAX_THREADS];
__shared__ u64 block_total;

// Where a launch's blocks stand among all (run, part) pairs, and where their scratch is.
struct Launch {
  char* workspace;  // null when the scratch fits in shared memory
  i64 scratch_bytes, first_block, parts;
};

template <int Count> struct Arguments {
  Argument at[Count];
};

// One step of a merge sort in which each element finds its own place: `from` holds sorted
// stretches of `width`. `before` is a strict total order.
template <class Before>
INLINE void merge_into(const int* from, int* to, int n, int width, int i, Before before) {
  const int own = i / width * width, sibling = own ^ width, element = from[i];
  const int smaller = bisect(clamp(n - sibling, 0, width),
                             [&](int j) { return before(from[sibling + j], element); });
  to[lesser(own, sibling) + (i - own) + smaller] = element;
}

struct Team {
  i64 run;
  int part, parts;
  char *scratch, *scratch_end;

  INLINE explicit Team(Launch launch) {
    const i64 block = launch.first_block + blockIdx.x;
    run = block / launch.parts;
    part = int(block % launch.parts);
    parts = int(launch.parts);
    scratch = launch.workspace ? launch.workspace + blockIdx.x * launch.scratch_bytes
                               : reinterpret_cast<char*>(shared_scratch);
    scratch_end = scratch + launch.scratch_bytes;
  }

  template <class T> INLINE T* take(i64 n) {
    T* taken = reinterpret_cast<T*>(scratch);
    scratch += (n * sizeof(T) + 7) / 8 * 8;
    if (scratch > scratch_end) __trap();
    return taken;
  }

  INLINE Range share(int n) const {
    return {int(i64(n) * part / parts), int(i64(n) * (part + 1) / parts)};
  }

  INLINE void sync() { __syncthreads(); }

  template <class Body> INLINE void each(int n, Body body) {
    for (int i = threadIdx.x; i < n; i += blockDim.x) body(i);
    sync();  // ends each
  }

  template <class Body> INLINE void each(int rows, int cols, Body body) {
    each(rows * cols, [&](int i) { body(i / cols, i % cols); });
  }

  template <class Body> INLINE void each_draw(Rng rng, u32 purpose, Range elements, Body body) {
    each(elements.size(), [&](int i) { body(i, rng.draw(purpose, elements.begin + i)); });
  }

  template <class From, class To> INLINE void copy_rows(int rows, int cols, From from, To to) {
    each(rows, cols, [&](int r, int c) { to(r)[c] = from(r)[c]; });
  }

  template <class Wanted, class Load, class Compute, class Store>
  INLINE void each_where(int rows, int cols, Wanted wanted, Load load, Compute compute,
                         Store store) {
    each(rows, cols, [&](int r, int c) {
      if (wanted(r, c / 32) >> c % 32 & 1) store(r, c, compute(load(r, c)));
    });
  }

  // The leading edge moves first, so that nothing is overwritten before it is read.
  INLINE void slide(int* values, Range range, int by) {
    for (int moved = 0; moved < range.size(); moved += blockDim.x) {
      const int k = moved + threadIdx.x, i = by > 0 ? range.end - 1 - k : range.begin + k;
      const int value = k < range.size() ? values[i] : 0;
      sync();
      if (k < range.size()) values[i + by] = value;
    }
    sync();
  }

  template <class Body> INLINE void once(Body body) {
    sync();
    if (threadIdx.x == 0) body();
    sync();
  }

  static INLINE void add(int* target, int amount) { atomicAdd(target, amount); }
  static INLINE void set_bits(u32* target, u32 bits) { atomicOr(target, bits); }
  static INLINE void lower(u64* target, u64 value) { atomicMin(target, value); }
  static INLINE int claim(int* target, int value) {
    const int before = atomicCAS(target, -1, value);
    return before < 0 ? value : before;
  }

  template <class Value> INLINE i64 sum(int n, Value value) {
    once([&] { block_total = 0; });
    u64 own = 0;
    for (int i = threadIdx.x; i < n; i += blockDim.x) own += value(i);
    if (own) atomicAdd(&block_total, own);
    sync();
    return block_total;
  }

  template <class Value> INLINE double least(int n, Value value) {
    u64 own = order_key(infinity());
    once([&] { block_total = own; });
    for (int i = threadIdx.x; i < n; i += blockDim.x)
      own = lesser(own, order_key(lesser(infinity(), value(i))));
    if (int(threadIdx.x) < n) atomicMin(&block_total, own);
    sync();
    return from_order_key(block_total);
  }

  // The first i that passes, or n.
  template <class Test> INLINE int first(int n, Test test) {
    once([&] { block_total = n; });
    int i = threadIdx.x;
    while (i < n && !test(i)) i += blockDim.x;
    if (i < n) atomicMin(&block_total, u64(i));
    sync();
    return int(block_total);
  }

  // Calls emit(i, value(0) + ... + value(i - 1)) for all i and returns the total.
  template <class Value, class Emit> INLINE i64 scan(int n, Value value, Emit emit) {
    const int length = ceil_div(n, blockDim.x), me = threadIdx.x;
    const int begin = lesser(me * length, n), end = lesser(begin + length, n);
    i64 own = 0, before = 0, total = 0;
    for (int i = begin; i < end; ++i) own += value(i);
    thread_totals[me] = own;
    sync();
    for (int thread = 0; thread < lesser(n, int(blockDim.x)); ++thread) {
      if (thread == me) before = total;
      total += thread_totals[thread];
    }
    for (int i = begin; i < end; ++i) {
      const i64 step = value(i);
      emit(i, before);
      before += step;
    }
    sync();
    return total;
  }

  template <class Test> INLINE int compact(int n, Test test, int* indices) {
    return int(scan(
        n, [&](int i) { return int(test(i)); },
        [&](int i, i64 before) {
          if (test(i)) indices[before] = i;
        }));
  }

  // Orders 0..n-1 by group (a small integer from 0), then value, then index. Takes 16 n + 16 bytes.
  template <class Group, class Value>
  INLINE void sort(int n, Group group, Value value, int* order) {
    char* const mark = scratch;
    u64* keys = take<u64>(n);
    int *groups = take<int>(n), *from = take<int>(n), *to = order;
    each(n, [&](int i) { keys[i] = order_key(value(i)), groups[i] = group(i), from[i] = i; });
    const auto before = [&](int a, int b) {
      if (groups[a] != groups[b]) return groups[a] < groups[b];
      return keys[a] != keys[b] ? keys[a] < keys[b] : a < b;
    };
    for (int width = 1; width < n; width *= 2) {
      each(n, [&](int i) { merge_into(from, to, n, width, i, before); });
      int* const merged = to;
      to = from, from = merged;
    }
    if (from != order) each(n, [&](int i) { order[i] = from[i]; });
    scratch = mark;
  }
};

#define KERNEL(name)                                                                        \
  extern "C" __global__ void __launch_bounds__(MAX_THREADS, 1)                              \
      gpumoo_##name(Launch launch, Arguments<Signature<decltype(name)>::width> arguments) { \
    Team team(launch);                                                                      \
    Signature<decltype(name)>::call<name>(team, arguments.at, team.run);                    \
  }
