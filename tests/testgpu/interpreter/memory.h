// Device memory, and the checks on every access that a kernel makes to it.
#pragma once
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;

struct Fault : std::runtime_error {
  using runtime_error::runtime_error;
};

enum Access { READ, WRITE, ATOMIC };
constexpr int JUNK = 0xC7;

// Blocks run one after another and are numbered across launches, so the first block of a launch
// to touch a place in each way is all that a race needs.
struct Visitors {
  u32 first[3];  // by Access
};

struct Region {
  u64 begin = 0, size = 0;
  int device = -1;                              // -1 for what belongs to one block
  Visitors *words = nullptr, *bytes = nullptr;  // for wide and for narrow accesses

  bool holds(u64 address, u64 count) const {
    return address - begin < size && address - begin + count <= size;
  }

  void visit(u64 address, u64 count, Access access, u32 block, u32 first_block) {
    const u64 unit = count < 4 ? 1 : 4;
    Visitors*& all = count < 4 ? bytes : words;
    if (!all) all = static_cast<Visitors*>(calloc(size / unit + 1, sizeof(Visitors)));
    for (u64 k = 0; k < count; k += unit) {
      u32* first = all[(address - begin + k) / unit].first;
      if (first[access] == block) continue;
      for (int earlier : {READ, WRITE, ATOMIC})
        if (first[earlier] >= first_block && first[earlier] != block &&
            (earlier != access || access == WRITE))
          throw Fault("race between blocks " + std::to_string(first[earlier] - first_block) +
                      " and " + std::to_string(block - first_block));
      if (first[access] < first_block) first[access] = block;
    }
  }
};

// No address is handed out twice, so a stale pointer is always a bad one.
class Memory {
 public:
  u64 allocate(u64 size, int device) {
    const u64 address = next;
    next += (size / ALIGNMENT + 2) * ALIGNMENT;
    if (next > base + SPACE) return 0;
    memset(reinterpret_cast<void*>(address), JUNK, size);
    regions[address] = {address, size, device};
    return address;
  }

  void release(u64 address) {
    const Region region = regions.extract(address).mapped();
    free(region.words), free(region.bytes);
    const u64 first = (address + PAGE - 1) / PAGE * PAGE,
              end = (address + region.size) / PAGE * PAGE;
    if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_DONTNEED);
  }

  Region* find(u64 address, u64 count) {
    auto after = regions.upper_bound(address);
    return after != regions.begin() && (--after)->second.holds(address, count) ? &after->second
                                                                               : nullptr;
  }

 private:
  static constexpr u64 SPACE = 1ull << 37, ALIGNMENT = 512, PAGE = 4096;
  const u64 base = reinterpret_cast<u64>(mmap(nullptr, SPACE, PROT_READ | PROT_WRITE,
                                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  u64 next = base;
  std::map<u64, Region> regions;
};
