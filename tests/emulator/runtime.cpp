// A GPU as a process: it owns the device's memory and obeys commands on standard input.
//
// Each CUDA thread is a fibre that runs until its next barrier, in an order that the test picks.
// Blocks run one after another. ThreadSanitizer sees a block's fibres as threads that only
// barriers synchronise. This file itself is never instrumented.
#include <sanitizer/asan_interface.h>
#include <sanitizer/tsan_interface.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <numeric>
#include <random>
#include <string>
#include <utility>

#include "cuda.h"

#pragma weak __asan_poison_memory_region
#pragma weak __asan_unpoison_memory_region
#pragma weak __tsan_acquire
#pragma weak __tsan_release
#pragma weak __tsan_create_fiber
#pragma weak __tsan_get_current_fiber
#pragma weak __tsan_switch_to_fiber

enum Command { ALLOCATE, RELEASE, WRITE, READ, LAUNCH };
enum Order { ASCENDING, DESCENDING, SHUFFLED };

constexpr size_t SHARED_BYTES = 48 * 1024, STACK_BYTES = 64 * 1024;
constexpr int JUNK = 0xC7, WATCHDOG_SECONDS = 60;  // a faulty kernel may never end

__shared__ unsigned long long shared_scratch[SHARED_BYTES / 8];
extern char __start_shared_memory[], __stop_shared_memory[];

namespace {

struct Fibre {
  ucontext_t context;
  void* as_seen_by_tsan;
  void* suspended[5];
  bool created, started, finished;
};

std::map<std::string, Entry>& kernels() {
  static std::map<std::string, Entry> registered;
  return registered;
}

Fibre scheduler, fibres[1024];
Place place;
const Entry* kernel;
std::vector<char> parameters;
int barriers_passed, votes[2];
char block_start, block_end, barrier_tokens[2];
std::mt19937 shuffler;

[[noreturn]] void fail(const std::string& message) {
  fprintf(stderr, "emulator: %s\n", message.c_str());
  _Exit(1);
}

void release(void* token) {
  if (__tsan_release) __tsan_release(token);
}

void acquire(void* token) {
  if (__tsan_acquire) __tsan_acquire(token);
}

// swapcontext would make a system call at every switch, so it only starts a fibre.
[[noreturn]] __attribute__((noinline)) void resume(Fibre& fibre) {
  if (std::exchange(fibre.started, true)) __builtin_longjmp(fibre.suspended, 1);
  setcontext(&fibre.context);
  fail("cannot start a fibre");
}

__attribute__((noinline)) void switch_fibre(Fibre& from, Fibre& to) {
  if (__builtin_setjmp(from.suspended)) return;
  from.started = true;
  if (__tsan_switch_to_fiber)
    __tsan_switch_to_fiber(to.as_seen_by_tsan, __tsan_switch_to_fiber_no_sync);
  resume(to);
}

void run_thread() {
  for (;;) {
    acquire(&block_start);
    kernel->call(parameters.data());
    release(&block_end);
    fibres[place.thread].finished = true;
    switch_fibre(fibres[place.thread], scheduler);
  }
}

void create(Fibre& fibre) {
  fibre.created = true;
  getcontext(&fibre.context);
  fibre.context.uc_stack.ss_sp = malloc(STACK_BYTES), fibre.context.uc_stack.ss_size = STACK_BYTES;
  makecontext(&fibre.context, run_thread, 0);
  if (__tsan_create_fiber) fibre.as_seen_by_tsan = __tsan_create_fiber(0);
}

void arrange(std::vector<unsigned>& numbers, Order order) {
  std::iota(numbers.begin(), numbers.end(), 0);
  if (order == DESCENDING) std::reverse(numbers.begin(), numbers.end());
  if (order == SHUFFLED) std::shuffle(numbers.begin(), numbers.end(), shuffler);
}

void run_block(size_t shared_bytes, Order order) {
  if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(shared_scratch, SHARED_BYTES);
  memset(__start_shared_memory, JUNK, __stop_shared_memory - __start_shared_memory);
  if (__asan_poison_memory_region)
    __asan_poison_memory_region(reinterpret_cast<char*>(shared_scratch) + shared_bytes,
                                SHARED_BYTES - shared_bytes);
  std::vector<unsigned> threads(place.threads);
  for (unsigned t = 0; t < place.threads; ++t) {
    if (!fibres[t].created) create(fibres[t]);
    fibres[t].finished = false;
  }
  release(&block_start);
  for (unsigned finished = 0; finished < place.threads; ++barriers_passed) {
    votes[barriers_passed % 2] = 0;
    arrange(threads, order);
    for (unsigned t : threads) {
      place.thread = t;
      switch_fibre(scheduler, fibres[t]);
      finished += fibres[t].finished;
    }
    if (finished && finished < place.threads)
      fail("some threads left while others wait at a barrier");
  }
  acquire(&block_end);
}

void receive(void* bytes, size_t count) {
  if (fread(bytes, 1, count, stdin) != count) _Exit(0);
}

size_t number() {
  size_t value;
  receive(&value, sizeof value);
  return value;
}

void reply(const void* bytes, size_t count) {
  fwrite(bytes, 1, count, stdout);
  fflush(stdout);
}

void launch() {
  std::string name(number(), ' ');
  receive(name.data(), name.size());
  if (!kernels().count(name)) fail("no kernel " + name);
  kernel = &kernels()[name];
  std::vector<unsigned> blocks(number());
  place.threads = number();
  const size_t shared_bytes = number();
  const Order order = Order(number());
  std::vector<size_t> sizes(number());
  for (size_t& size : sizes) size = number();
  if (sizes != kernel->parameter_sizes) fail("wrong parameters for " + name);
  parameters.resize(std::accumulate(sizes.begin(), sizes.end(), size_t(0)));
  receive(parameters.data(), parameters.size());
  arrange(blocks, order);
  alarm(WATCHDOG_SECONDS);
  for (unsigned block : blocks) place.block = block, run_block(shared_bytes, order);
  alarm(0);
}

}  // namespace

Place emulated_place() { return place; }

int emulated_barrier(int vote) {
  const int phase =
      barriers_passed % 2;  // a fast thread may reach the next one before all left this
  votes[phase] |= vote != 0;
  release(&barrier_tokens[phase]);
  switch_fibre(fibres[place.thread], scheduler);
  acquire(&barrier_tokens[phase]);
  return votes[phase];
}

bool register_kernel(const char* name, Entry entry) {
  return kernels().emplace(name, entry).second;
}

int main() {
  if (__tsan_get_current_fiber) scheduler.as_seen_by_tsan = __tsan_get_current_fiber();
  for (;;) {
    const Command command = Command(number());
    if (command == LAUNCH) {
      launch();
      continue;
    }
    char* address = reinterpret_cast<char*>(number());
    const size_t bytes = number();
    if (command == ALLOCATE)
      address = static_cast<char*>(calloc(bytes, 1)), reply(&address, sizeof address);
    if (command == RELEASE) free(address);
    if (command == WRITE) receive(address, bytes);
    if (command == READ) reply(address, bytes);
  }
}
