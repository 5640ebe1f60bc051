// Scratch memory that is handed out in order and given back all at once.
#pragma once
#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <vector>

#include "../core/prelude.cuh"

class Arena {
 public:
  // Gives back, when it goes out of scope, all that was taken since it was made.
  class Scope {
   public:
    explicit Scope(Arena& arena)
        : arena(arena), used(arena.used), separate(arena.separate.size()) {}
    ~Scope() {
      arena.used = used;
      for (; arena.separate.size() > separate; arena.separate.pop_back())
        free(arena.separate.back());
    }

   private:
    Arena& arena;
    size_t used, separate;
  };

  Arena() = default;
  Arena(const Arena&) = delete;
  ~Arena() {
    free(pool);
    for (void* block : separate) free(block);
  }

  template <class T> T* take(i64 n) {
    const size_t bytes = n * sizeof(T);
    if (!pool || used + bytes >= POOL_BYTES) return static_cast<T*>(take_slowly(bytes));
    T* taken = reinterpret_cast<T*>(pool + used);
    used += (bytes + LINE - 1) / LINE * LINE;
    return taken;
  }

 private:
#ifdef __SANITIZE_ADDRESS__
  static constexpr size_t POOL_BYTES = 0;  // so that every array has guards of its own
#else
  static constexpr size_t POOL_BYTES = 4 << 20;
#endif
  static constexpr size_t LINE = 64, HUGE_PAGE = 2 << 20;

  static void* allocate(size_t bytes, size_t alignment) {
    void* block;
    if (posix_memalign(&block, alignment, bytes)) throw std::bad_alloc();
    return block;
  }

  __attribute__((noinline)) void* take_slowly(size_t bytes) {
    if (!pool && bytes < POOL_BYTES) {
      pool = static_cast<char*>(allocate(POOL_BYTES, LINE));
      return take<char>(bytes);
    }
    separate.reserve(separate.size() + 1);
    separate.push_back(allocate(bytes, bytes < HUGE_PAGE ? LINE : HUGE_PAGE));
#ifdef MADV_HUGEPAGE
    // Faulting in small pages costs as much as sorting what they hold.
    if (bytes >= HUGE_PAGE) madvise(separate.back(), bytes, MADV_HUGEPAGE);
#endif
    return separate.back();
  }

  char* pool = nullptr;
  size_t used = 0;
  std::vector<void*> separate;
};

inline Arena& thread_arena() {
  static thread_local Arena arena;
  return arena;
}
