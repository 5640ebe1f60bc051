// A process that runs launches: it reads one with its memory, and writes the memory back.
//
// Each CUDA thread is a fibre that runs until it must wait for others, in an order that the test
// picks. Blocks run one after another. ThreadSanitizer sees a block's fibres as threads that only
// barriers synchronise; a shuffle or a vote orders no memory. This file is never instrumented.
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

enum State { RUNNING, AT_WARP, AT_BLOCK, FINISHED };
enum Order { ASCENDING, DESCENDING, SHUFFLED };

constexpr size_t SHARED_BYTES = 48 * 1024, STACK_BYTES = 64 * 1024;
constexpr int JUNK = 0xC7, WATCHDOG_SECONDS = 60;  // a faulty kernel may never end

alignas(16) __shared__ char shared_scratch[SHARED_BYTES];
extern char __start_shared_memory[], __stop_shared_memory[];

namespace {

struct Fibre {
  ucontext_t context;
  void* as_seen_by_tsan;
  void* suspended[5];
  bool created, started;
  State state;
};

// Two of everything, as a fast thread may reach the next meeting before all have left this one.
struct Meetings {
  int passed;
  char tokens[2];
  unsigned long long offers[2][32];
};

std::map<std::string, Entry>& kernels() {
  static std::map<std::string, Entry> registered;
  return registered;
}

Fibre scheduler, fibres[1024];
Place place;
const Entry* kernel;
std::vector<char> parameters;
Meetings of_block, of_warp[32];
char block_start, block_end;
std::mt19937 shuffler;

[[noreturn]] void fail(const std::string& message) {
  fprintf(stderr, "%s\n", message.c_str());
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
    fibres[place.thread].state = FINISHED;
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

// Lets the threads go on if all of them are in this state.
bool wake(unsigned first, unsigned count, State state) {
  for (unsigned t = first; t < first + count; ++t)
    if (fibres[t].state != state) return false;
  for (unsigned t = first; t < first + count; ++t) fibres[t].state = RUNNING;
  return true;
}

void wait(State state) {
  fibres[place.thread].state = state;
  switch_fibre(fibres[place.thread], scheduler);
}

Meetings& own_warp(unsigned members) {
  if (members != ~0u || place.threads % 32) fail("only whole warps can meet");
  return of_warp[place.thread / 32];
}

void run_block(size_t shared_bytes, Order order) {
  if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(shared_scratch, SHARED_BYTES);
  memset(__start_shared_memory, JUNK, __stop_shared_memory - __start_shared_memory);
  if (__asan_poison_memory_region)
    __asan_poison_memory_region(shared_scratch + shared_bytes, SHARED_BYTES - shared_bytes);
  std::vector<unsigned> threads(place.threads);
  for (unsigned t = 0; t < place.threads; ++t) {
    if (!fibres[t].created) create(fibres[t]);
    fibres[t].state = RUNNING;
  }
  release(&block_start);
  arrange(threads, order);
  for (;;) {
    for (unsigned t : threads)
      if (fibres[t].state == RUNNING) place.thread = t, switch_fibre(scheduler, fibres[t]);
    bool woken = false;
    for (unsigned warp = 0; warp < place.threads / 32; ++warp)
      if (wake(32 * warp, 32, AT_WARP)) ++of_warp[warp].passed, woken = true;
    if (woken) continue;
    if (wake(0, place.threads, FINISHED)) break;
    if (!wake(0, place.threads, AT_BLOCK)) fail("divergent barrier");
    of_block.offers[++of_block.passed % 2][0] = 0;
    arrange(threads, order);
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

struct Allocation {
  size_t address, size;  // on the test device
  char* copy;
};

// Copies each allocation into one with the sanitizer's guards, and points the parameters there.
std::vector<Allocation> receive_memory() {
  std::vector<Allocation> allocations(number());
  for (Allocation& a : allocations) {
    a.address = number(), a.size = number(), a.copy = static_cast<char*>(malloc(a.size));
    receive(a.copy, a.size);
  }
  size_t* words = reinterpret_cast<size_t*>(parameters.data());
  for (size_t* word = words; word < words + parameters.size() / 8; ++word)
    for (const Allocation& a : allocations)
      if (*word - a.address <= a.size) {
        *word += reinterpret_cast<size_t>(a.copy) - a.address;
        break;
      }
  return allocations;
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
  const std::vector<Allocation> allocations = receive_memory();
  arrange(blocks, order);
  alarm(WATCHDOG_SECONDS);
  for (unsigned block : blocks) place.block = block, run_block(shared_bytes, order);
  alarm(0);
  for (const Allocation& a : allocations) fwrite(a.copy, 1, a.size, stdout), free(a.copy);
  fflush(stdout);
}

}  // namespace

Place emulated_place() { return place; }

int emulated_barrier(int vote) {
  const int phase = of_block.passed % 2;
  of_block.offers[phase][0] |= vote != 0;
  release(&of_block.tokens[phase]);
  wait(AT_BLOCK);
  acquire(&of_block.tokens[phase]);
  return of_block.offers[phase][0];
}

void emulated_warp_barrier(unsigned members) {
  Meetings& warp = own_warp(members);
  char* const token = &warp.tokens[warp.passed % 2];
  release(token);
  wait(AT_WARP);
  acquire(token);
}

const unsigned long long* emulated_exchange(unsigned members, unsigned long long offered) {
  Meetings& warp = own_warp(members);
  unsigned long long* const offers = warp.offers[warp.passed % 2];
  offers[place.thread % 32] = offered;
  wait(AT_WARP);
  return offers;
}

unsigned __ballot_sync(unsigned members, int vote) {
  const unsigned long long* votes = emulated_exchange(members, vote != 0);
  unsigned ayes = 0;
  for (int lane = 0; lane < 32; ++lane) ayes |= votes[lane] << lane;
  return ayes;
}

bool register_kernel(const char* name, Entry entry) {
  return kernels().emplace(name, entry).second;
}

int main() {
  if (__tsan_get_current_fiber) scheduler.as_seen_by_tsan = __tsan_get_current_fiber();
  for (;;) launch();
}
