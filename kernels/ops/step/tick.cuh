#pragma once
#include "../../core/kernel.cuh"

INLINE void tick(Team& team, Vector<u64> clock) {
  team.once([&] { ++clock[1]; });
}
KERNEL(tick)
