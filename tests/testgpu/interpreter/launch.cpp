// Runs a launch: block after block, and within a block each warp from one barrier to the next.
#include <vector>

#include "instructions.h"

struct Launch {
  const Instruction* program;
  const Register* constants;
  char* parameters;
  u64 parameter_bytes, registers, shared_bytes, frame_bytes, blocks, threads, device;
  u64 most_instructions;  // a watchdog, for one warp
  // Results: sums over all warps, and the instruction at fault.
  u64 instructions, float64_instructions, position;
};

// Between two barriers a warp costs the most that any of its threads executes.
class Counter {
 public:
  void add(u32 lanes, u64 amount) {
    if (lanes == ALL_LANES) common += amount;
    else if (amount) uneven = true, for_lanes(lanes, [&](int l) { own[l] += amount; });
  }

  u64 take() {
    if (std::exchange(uneven, false))
      common += *std::max_element(own, own + WARP), std::fill_n(own, WARP, 0);
    return std::exchange(common, 0);
  }

 private:
  u64 common = 0, own[WARP] = {};
  bool uneven = false;
};

// Lanes that have branched apart form paths. The earliest path runs, so that they meet again.
class RunningWarp : public Warp {
 public:
  static constexpr int ENDED = -1;

  RunningWarp(Launch& launch, Warp warp, u32 lanes)
      : Warp(warp), launch(launch), present(lanes), living(lanes), paths{{0, lanes}} {}

  // Returns the position of the block barrier that it has reached, or ENDED.
  int advance() {
    for (;;) {
      const auto next = std::find_if(paths.begin(), paths.end(), [](Path p) { return !p.waits; });
      if (next == paths.end()) break;
      const Path path = *next;
      const auto later = paths.erase(next);
      follow(path, later == paths.end() ? std::numeric_limits<int>::max() : later->position);
    }
    settle();
    if (paths.empty()) return ENDED;
    launch.position = paths[0].position;
    if (paths[0].lanes != present || launch.program[paths[0].position].flow != BLOCK_BARRIER)
      throw Fault("divergent barrier within a warp");
    return paths[0].position;
  }

  void pass_barrier() {
    const Instruction& barrier = launch.program[paths[0].position];
    barrier.handler(*this, barrier, present);
    launch.instructions += barrier.weight;
    paths = {{paths[0].position + 1, present}};
  }

  int votes(int predicate) const { return std::popcount(lanes_where(predicate) & present); }

 private:
  struct Path {
    int position;
    u32 lanes;
    bool waits = false;
  };

  void join(Path path) {
    if (!path.lanes) return;
    const auto at = std::find_if(paths.begin(), paths.end(),
                                 [&](Path other) { return other.position >= path.position; });
    if (at == paths.end() || at->position != path.position) paths.insert(at, path);
    else *at = {path.position, at->lanes | path.lanes};
  }

  void settle() {
    launch.instructions += all.take(), launch.float64_instructions += float64.take();
  }

  // Runs a path until it branches, ends, waits, or reaches the next one.
  void follow(Path path, int stop) {
    u64 count = 0, float64_count = 0;
    const auto tally = [&] {
      if ((executed += count) > launch.most_instructions) throw Fault("watchdog");
      all.add(path.lanes, std::exchange(count, 0));
      float64.add(path.lanes, std::exchange(float64_count, 0));
    };
    for (; path.position != stop; ++path.position) {
      const Instruction& i = launch.program[launch.position = path.position];
      const u32 lanes =
          path.lanes & (i.guard ? lanes_where(i.guard) ^ -u32(i.guard_negated) : ALL_LANES);
      if (i.flow >= WARP_BARRIER) {
        tally();
        const u32 members = in(i.operands[4])[std::countr_zero(path.lanes)] & living;
        path.waits = i.flow == BLOCK_BARRIER || (members & ~lanes);
        if (path.waits) break;
        settle();
      }
      count += i.weight, float64_count += i.float64_weight;
      if (!lanes) continue;
      i.handler(*this, i, lanes);
      if (i.flow != BRANCH && i.flow != EXIT) continue;
      if (i.flow == BRANCH) join({i.target, lanes});
      else living &= ~lanes;
      tally();
      return join({path.position + 1, path.lanes & ~lanes});
    }
    tally(), join(path);
  }

  Launch& launch;
  u32 present, living;
  std::vector<Path> paths;  // by position
  Counter all, float64;
  u64 executed = 0;
};

static Memory& memory = *new Memory;  // CuPy may still free while the process ends
static u32 blocks_so_far = 0;

static void run_block(Launch& launch, Block& block, u64 index, Register* registers) {
  memset(reinterpret_cast<void*>(block.shared.begin), JUNK, block.shared.size);
  std::vector<RunningWarp> warps;
  for (u64 first = 0; first < launch.threads; first += WARP, registers += launch.registers) {
    for (u64 l = 0; l < WARP; ++l) {
      const u64 frame = block.frames.begin + (first + l) * launch.frame_bytes;
      const u64 special[SPECIALS] = {first + l, launch.threads, index, launch.blocks, l, frame};
      for (int k = 0; k < SPECIALS; ++k) registers[k].lane[l] = special[k];
    }
    const u32 lanes = ALL_LANES >> (WARP - std::min<u64>(launch.threads - first, WARP));
    warps.emplace_back(launch, Warp{&block, registers, &block.shared}, lanes);
  }
  for (u64 round = block.number;; ++round) {
    // The order of the warps changes, so that no kernel can come to rely on one.
    int barrier = RunningWarp::ENDED;
    for (size_t k = 0; k < warps.size(); ++k) {
      const int reached = warps[round % 2 ? k : warps.size() - 1 - k].advance();
      if (k && reached != barrier) throw Fault("divergent barrier between warps");
      barrier = reached;
    }
    if (barrier == RunningWarp::ENDED) return;
    block.votes = 0;
    for (RunningWarp& warp : warps) block.votes += warp.votes(launch.program[barrier].operands[2]);
    for (RunningWarp& warp : warps) warp.pass_barrier();
  }
}

extern "C" {

Handler handler_named(const char* name) {
  if (handlers.empty()) define_all();
  const auto found = handlers.find(name);
  return found == handlers.end() ? nullptr : found->second;
}

u64 allocate(u64 size, int device) { return memory.allocate(size, device); }
void release(u64 address) { memory.release(address); }

// Returns the fault, if there is one.
const char* run(Launch& launch) {
  static std::vector<Register> registers;
  static std::string fault;
  registers.resize(std::max(registers.size(), launch.registers * (launch.threads / WARP + 1)));
  std::vector<Register> shared(launch.shared_bytes / sizeof(Register) + 1),
      frames(launch.frame_bytes * launch.threads / sizeof(Register) + 1);
  Block block{memory,
              launch.constants,
              {u64(shared.data()), launch.shared_bytes},
              {u64(launch.parameters), launch.parameter_bytes},
              {u64(frames.data()), launch.frame_bytes * launch.threads},
              int(launch.device)};
  block.first_of_launch = blocks_so_far + 1, block.has_neighbours = launch.blocks > 1;
  try {
    for (u64 k = 0; k < launch.blocks; ++k) {
      block.number = ++blocks_so_far;
      const u64 index = block.first_of_launch % 2 ? k : launch.blocks - 1 - k;
      run_block(launch, block, index, registers.data());
    }
  } catch (const Fault& found) {
    return (fault = found.what()).c_str();
  }
  return nullptr;
}
}
