// The cpu backend: every kernel, and the loop that replays a recorded step.
#include "every_kernel.h"

// A recorded call. Its arguments follow it in memory, and the next call follows them.
struct Call {
  void (*kernel)(Team&, const Argument*, i64 run);
  i64 argument_count, parts;
  const Argument* arguments() const { return reinterpret_cast<const Argument*>(this + 1); }
  const Call* next() const { return reinterpret_cast<const Call*>(arguments() + argument_count); }
};

// Takes one run through all its steps while it is hot in the cache.
static void replay_run(const Call* calls, int call_count, i64 run, i64 steps, int threads) {
  Team team{thread_arena(), threads};
  for (i64 step = 0; step < steps; ++step) {
    const Call* call = calls;
    for (int i = 0; i < call_count; ++i, call = call->next()) {
      if (threads > 1 && call->parts > 1) {
        in_parallel(threads, int(call->parts), [&](int part) {
          Team helper{thread_arena(), 1, part, int(call->parts)};
          Arena::Scope scope(helper.arena);
          call->kernel(helper, call->arguments(), run);
        });
      } else {
        Arena::Scope scope(team.arena);
        call->kernel(team, call->arguments(), run);
      }
    }
  }
}

// Returns false if memory ran out.
EXPORT bool replay(const Call* calls, int call_count, int runs, i64 steps, int threads) {
  const int threads_a_run = greater(1, threads / greater(runs, 1));
  try {
    in_parallel(threads, runs,
                [&](int run) { replay_run(calls, call_count, run, steps, threads_a_run); });
  } catch (const std::bad_alloc&) {
    return false;
  }
  return true;
}

// 0 for the baseline, 1 with AVX2, 2 with AVX-512.
EXPORT int instruction_set_level() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return 0;
  return 1 + (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
              __builtin_cpu_supports("avx512vl"));
#else
  return 0;
#endif
}
