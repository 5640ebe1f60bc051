// Threads live for one call only, so there is no pool to break in a forked child and no runtime
// to clash with another library's.
#pragma once
#include <atomic>
#include <functional>
#include <new>
#include <system_error>
#include <thread>
#include <vector>

// Calls task(0..count-1), starting them in order. Throws bad_alloc if one ran out of memory.
__attribute__((noinline)) inline void in_parallel(int threads, int count,
                                                  const std::function<void(int)>& task) {
  if (threads <= 1) {
    for (int i = 0; i < count; ++i) task(i);
    return;
  }
  std::atomic<int> next{0};
  std::atomic<bool> exhausted{false};
  const auto work = [&] {
    try {
      for (int i; !exhausted && (i = next++) < count;) task(i);
    } catch (const std::bad_alloc&) {
      exhausted = true;
    }
  };
  std::vector<std::thread> helpers;
  try {
    for (int started = 1; started < threads && started < count; ++started)
      helpers.emplace_back(work);
  } catch (const std::exception&) {
    // The threads that did start do all the work.
  }
  work();
  for (std::thread& helper : helpers) helper.join();
  if (exhausted) throw std::bad_alloc();
}
