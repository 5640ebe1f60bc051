// What an instruction works on: the registers of 32 threads, and the memory of their block.
#pragma once
#include <bit>

#include "memory.h"

constexpr int WARP = 32;
constexpr u32 ALL_LANES = ~0u;

struct alignas(64) Register {
  u64 lane[WARP];
};

struct Warp;
struct Instruction;
using Handler = void (*)(Warp&, const Instruction&, u32 lanes);

// The numbers below are also those of ptx.py.
enum Flow { ONWARD, BRANCH, EXIT, WARP_BARRIER, BLOCK_BARRIER };
enum Space { GENERIC, SHARED, PARAMETER };
enum Special { THREAD, THREADS, BLOCK, BLOCKS, LANE, FRAME, SPECIALS };

struct Instruction {
  Handler handler;
  int flow, weight, float64_weight;
  int guard, guard_negated;  // a predicate's register, or 0
  int space, offset, alignment, target;
  int operands[6];  // the result first; constants count down from -1
};

struct Block {
  Memory& memory;
  const Register* constants;
  Region shared, parameters, frames;
  int device;
  u32 number, first_of_launch;
  bool has_neighbours;
  int votes;  // of the threads at a counting barrier
};

template <class Body> void for_lanes(u32 lanes, Body body) {
  for (; lanes; lanes &= lanes - 1) body(std::countr_zero(lanes));
}

struct Warp {
  Block* block;
  Register* registers;
  Region* recent;

  u64* out(int operand) { return registers[operand].lane; }
  const u64* in(int operand) const {
    return operand < 0 ? block->constants[~operand].lane : registers[operand].lane;
  }

  u32 lanes_where(int predicate) const {
    const u64* values = in(predicate);
    u64 lanes = 0;
    for (u64 l = 0; l < WARP; ++l) lanes |= (values[l] & 1) << l;
    return u32(lanes);
  }

  // Checks the accesses of an instruction's lanes, and calls body(lane, the place).
  template <class T, class Body>
  void access(const Instruction& instruction, u32 lanes, Access kind, Body body) {
    const u64* const given = in(instruction.operands[1]);
    const u64 kept = instruction.space == SHARED ? ~0u : ~0ull, offset = instruction.offset;
    const u64 base = instruction.space == SHARED      ? block->shared.begin
                     : instruction.space == PARAMETER ? block->parameters.begin
                                                      : 0;
    const u64 misaligned = instruction.alignment - 1;
    u64 previous = 0, begin = 0, size = 0;
    Region* watched = nullptr;
    for_lanes(lanes, [&](int l) {
      const u64 address = base + ((given[l] + offset) & kept);
      if (address & misaligned) throw Fault("misaligned address");
      if (address - begin >= size) {
        if (!recent->holds(address, sizeof(T))) recent = region_of(address, sizeof(T));
        begin = recent->begin, size = recent->size - sizeof(T) + 1;
        watched = recent->device >= 0 && block->has_neighbours ? recent : nullptr;
      }
      if (watched && std::exchange(previous, address) != address)
        watched->visit(address, sizeof(T), kind, block->number, block->first_of_launch);
      body(l, *reinterpret_cast<T*>(address));
    });
  }

  Region* region_of(u64 address, u64 count) const {
    for (Region* own : {&block->shared, &block->parameters, &block->frames})
      if (own->holds(address, count)) return own;
    Region* found = block->memory.find(address, count);
    if (!found) throw Fault("bad address");
    if (found->device != block->device) throw Fault("bad address: another device's memory");
    return found;
  }
};
