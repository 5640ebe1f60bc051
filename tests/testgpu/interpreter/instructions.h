// The PTX instructions that the device knows, by name, as NVIDIA's "PTX ISA" defines them.
// Round-to-nearest is the default, so names carry no ".rn".
#pragma once
#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>

#include "warp.h"

inline std::map<std::string, Handler> handlers;

// A PTX type: how a register's bits are read as a C++ value, and written back.
template <class T, bool Flushes = false> struct Type {
  using Value = T;
  using Bits =
      std::conditional_t<sizeof(T) == 8, u64, std::conditional_t<sizeof(T) == 4, u32, u16>>;
  static constexpr bool real = std::is_floating_point_v<T>;

  static T flushed(T x) {
    if constexpr (Flushes) return std::abs(x) < 0x1p-126f ? std::copysign(0.0f, x) : x;
    return x;
  }
  static T read(u64 bits) {
    if constexpr (real) return flushed(std::bit_cast<T>(Bits(bits)));
    else return T(std::is_same_v<T, bool> ? bits & 1 : bits);
  }
  static u64 write(T x) {
    if constexpr (real) return std::bit_cast<Bits>(flushed(x));
    else return u64(x);
  }
};
using Pred = Type<bool>;
using U32 = Type<u32>;
using U64 = Type<u64>;

// An instruction whose result in a lane depends on that lane's operands alone.
template <class Out, class... In, class Rule> void define(const std::string& name, Rule) {
  handlers[name] = [](Warp& warp, const Instruction& instruction, u32 lanes) {
    [&]<size_t... k>(std::index_sequence<k...>) {
      u64* const out = warp.out(instruction.operands[0]);
      const u64* const in[] = {warp.in(instruction.operands[k + 1])...};
      const auto step = [&](int l) { out[l] = Out::write(Rule{}(In::read(in[k][l])...)); };
      if (lanes != ALL_LANES) return for_lanes(lanes, step);
#pragma GCC ivdep
      for (int l = 0; l < WARP; ++l) step(l);
    }(std::index_sequence_for<In...>{});
  };
}

template <class T> void define_comparisons(const std::string& type) {
  const auto compare = [&](std::string name, auto rule) {
    define<Pred, T, T>("setp." + name + type, rule);
    if constexpr (T::real)
      define<Pred, T, T>("setp." + name + "u" + type, [](auto a, auto b) {
        return (a != a) | (b != b) | decltype(rule){}(a, b);
      });
  };
  compare("eq", [](auto a, auto b) { return a == b; });
  compare("ne", [](auto a, auto b) { return (a < b) | (a > b); });
  compare("lt", [](auto a, auto b) { return a < b; });
  compare("le", [](auto a, auto b) { return a <= b; });
  compare("gt", [](auto a, auto b) { return a > b; });
  compare("ge", [](auto a, auto b) { return a >= b; });
}

template <class T> void define_integer(const std::string& type) {
  using V = typename T::Value;
  using Wide = std::conditional_t<std::is_signed_v<V>, int64_t, u64>;
  using Huge = std::conditional_t<std::is_signed_v<V>, __int128, unsigned __int128>;
  constexpr u32 BITS = 8 * sizeof(V);
  define_comparisons<T>(type);
  define<T, T, T>("add" + type, [](V a, V b) { return u64(a) + b; });
  define<T, T, T>("sub" + type, [](V a, V b) { return u64(a) - b; });
  define<T, T, T>("mul.lo" + type, [](V a, V b) { return u64(a) * b; });
  define<T, T, T>("mul.hi" + type, [](V a, V b) { return Huge(a) * b >> BITS; });
  define<U64, T, T>("mul.wide" + type, [](V a, V b) { return Wide(a) * b; });
  define<T, T, T, T>("mad.lo" + type, [](V a, V b, V c) { return u64(a) * b + c; });
  define<U64, T, T, U64>("mad.wide" + type, [](V a, V b, u64 c) { return Wide(a) * b + c; });
  define<T, T, T>("div" + type, [](V a, V b) { return b ? V(Huge(a) / b) : V(-1); });
  define<T, T, T>("rem" + type, [](V a, V b) { return b ? V(Huge(a) % b) : a; });
  define<T, T, T>("min" + type, [](V a, V b) { return b < a ? b : a; });
  define<T, T, T>("max" + type, [](V a, V b) { return a < b ? b : a; });
  define<T, T>("neg" + type, [](V a) { return 0 - u64(a); });
  define<T, T>("abs" + type, [](V a) { return a < 0 ? 0 - u64(a) : u64(a); });
  define<T, T, U32>("shr" + type, [](V a, u32 n) {
    return n < BITS ? Wide(a) >> n : Wide(a) >> (BITS - 1) >> 1;
  });
  define<T, T, U32, U32>("bfe" + type, [](V a, u32 from, u32 length) {
    if ((length &= 255) == 0) return Wide(0);
    const u32 unused = 64 - std::min(length, 64u);
    return Wide(u64(Huge(a) >> std::min(from & 255, 64u)) << unused) >> unused;
  });
}

template <class T> void define_logic(const std::string& type) {
  define<T, T, T>("and" + type, [](auto a, auto b) { return a & b; });
  define<T, T, T>("or" + type, [](auto a, auto b) { return a | b; });
  define<T, T, T>("xor" + type, [](auto a, auto b) { return a ^ b; });
  define<T, T>("not" + type, [](auto a) { return a ^ decltype(a)(-1); });
}

template <class T> void define_bits(const std::string& type) {
  using V = typename T::Value;
  constexpr u32 BITS = 8 * sizeof(V);
  define_logic<T>(type);
  define<T, T, U32>("shl" + type, [](V a, u32 n) { return n < BITS ? u64(a) << n : 0; });
  define<U32, T>("popc" + type, [](V a) { return std::popcount(a); });
  define<U32, T>("clz" + type, [](V a) { return std::countl_zero(a); });
  define<U32, T>("bfind" + type, [](V a) { return BITS - 1 - std::countl_zero(a); });
  define<U32, T>("bfind.shiftamt" + type, [](V a) { return a ? std::countl_zero(a) : -1; });
  define<T, T>("brev" + type, [](V a) {
    V turned = 0;
    for (u32 bit = 0; bit < BITS; ++bit) turned |= (a >> bit & 1) << (BITS - 1 - bit);
    return turned;
  });
  define<T, T, T, U32, U32>("bfi" + type, [](V field, V into, u32 from, u32 length) {
    if ((from &= 255) >= BITS) return into;
    const V mask = V(((length & 255) >= 64 ? ~0ull : (1ull << (length & 255)) - 1) << from);
    return V((into & ~mask) | (field << from & mask));
  });
}

template <class T> void define_real(const std::string& type) {
  using V = typename T::Value;
  define_comparisons<T>(type);
  define<Pred, T, T>("setp.nan" + type, [](V a, V b) { return (a != a) | (b != b); });
  define<Pred, T, T>("setp.num" + type, [](V a, V b) { return (a == a) & (b == b); });
  define<T, T, T>("add" + type, [](V a, V b) { return a + b; });
  define<T, T, T>("sub" + type, [](V a, V b) { return a - b; });
  define<T, T, T>("mul" + type, [](V a, V b) { return a * b; });
  define<T, T, T>("div" + type, [](V a, V b) { return a / b; });
  define<T, T, T, T>("fma" + type, [](V a, V b, V c) { return std::fma(a, b, c); });
  define<T, T>("rcp" + type, [](V a) { return 1 / a; });
  define<T, T>("sqrt" + type, [](V a) { return std::sqrt(a); });
  define<T, T>("neg" + type, [](V a) { return -a; });
  define<T, T>("abs" + type, [](V a) { return std::abs(a); });
  define<T, T, T>("copysign" + type, [](V sign, V size) { return std::copysign(size, sign); });
  // These pass over a NaN, and hold -0 to be less than 0.
  define<T, T, T>("min" + type,
                  [](V a, V b) { return a != a || b < a || (a == b && std::signbit(b)) ? b : a; });
  define<T, T, T>("max" + type,
                  [](V a, V b) { return a != a || a < b || (a == b && std::signbit(a)) ? b : a; });
}

template <class To, class From> void define_conversion(const std::string& types) {
  using V = typename To::Value;
  if constexpr (To::real || !From::real)
    define<To, From>("cvt" + types, [](auto a) { return V(a); });
  if constexpr (From::real && sizeof(V) >= 4) {
    const auto rounding = [&](std::string mode, auto round) {
      define<To, From>("cvt" + mode + types, [](double a) {
        using Limits = std::numeric_limits<V>;
        const double whole = decltype(round){}(a);
        if constexpr (To::real) return V(whole);
        else if (a != a) return V(V(1) << (8 * sizeof(V) - 1));
        else
          return whole >= double(Limits::max()) ? Limits::max()
                                                : V(std::max(whole, double(Limits::min())));
      });
    };
    rounding(".rzi", [](double a) { return std::trunc(a); });
    rounding(".rmi", [](double a) { return std::floor(a); });
    rounding(".rpi", [](double a) { return std::ceil(a); });
    rounding(".rni", [](double a) { return std::nearbyint(a); });
  }
}

template <class T> void define_memory(const std::string& type) {
  using V = typename T::Value;
  handlers["ld" + type] = [](Warp& warp, const Instruction& i, u32 lanes) {
    u64* const out = warp.out(i.operands[0]);
    warp.access<V>(i, lanes, READ, [=](int l, V place) { out[l] = place; });
  };
  handlers["st" + type] = [](Warp& warp, const Instruction& i, u32 lanes) {
    const u64* const value = warp.in(i.operands[0]);
    warp.access<V>(i, lanes, WRITE, [=](int l, V& place) { place = V(value[l]); });
  };
  const auto atomic = [&](std::string name, auto rule) {
    handlers["atom." + name + type] = [](Warp& warp, const Instruction& i, u32 lanes) {
      warp.access<V>(i, lanes, ATOMIC, [&](int l, V& place) {
        const V a = warp.in(i.operands[2])[l], b = warp.in(i.operands[3])[l];
        warp.out(i.operands[0])[l] = std::exchange(place, decltype(rule){}(place, a, b));
      });
    };
  };
  if constexpr (sizeof(V) >= 4) {
    atomic("add", [](V old, V a, V) { return V(u64(old) + a); });
    atomic("or", [](V old, V a, V) { return old | a; });
    atomic("min", [](V old, V a, V) { return std::min(old, a); });
    atomic("max", [](V old, V a, V) { return std::max(old, a); });
    atomic("cas", [](V old, V expected, V b) { return old == expected ? b : old; });
  }
}

// Operands: the value received, the value offered, the choice of lane, the bounds, the members,
// and a predicate that says whether the chosen lane was within the bounds.
template <class Source> void define_shuffle(const std::string& mode, Source) {
  handlers["shfl.sync." + mode + ".u32"] = [](Warp& warp, const Instruction& i, u32 lanes) {
    Register offered;
    std::copy_n(warp.in(i.operands[1]), WARP, offered.lane);
    for_lanes(lanes, [&](int l) {
      const int choice = warp.in(i.operands[2])[l] & 31, bounds = warp.in(i.operands[3])[l];
      const int segment = bounds >> 8 & 31, limit = (l & segment) | (bounds & 31 & ~segment);
      const auto [from, within] = Source{}(l, choice, segment, limit);
      if (within && !(lanes >> from & 1)) throw Fault("shuffle from a lane that takes no part");
      warp.out(i.operands[0])[l] = u32(offered.lane[within ? from : l]);
      warp.out(i.operands[5])[l] = within;
    });
  };
}

template <class Tally> void define_vote(const std::string& name, Tally) {
  handlers["vote.sync." + name] = [](Warp& warp, const Instruction& i, u32 lanes) {
    const u64 result = Tally{}(warp.lanes_where(i.operands[1]) & lanes, lanes);
    for_lanes(lanes, [&](int l) { warp.out(i.operands[0])[l] = result; });
  };
}

inline void define_collectives() {
  const auto at_most = [](int from, int limit) { return std::pair(from, from <= limit); };
  using AtMost = decltype(at_most);
  define_shuffle("up",
                 [](int l, int b, int, int limit) { return std::pair(l - b, l - b >= limit); });
  define_shuffle("down", [](int l, int b, int, int limit) { return AtMost{}(l + b, limit); });
  define_shuffle("bfly", [](int l, int b, int, int limit) { return AtMost{}(l ^ b, limit); });
  define_shuffle("idx", [](int l, int b, int segment, int limit) {
    return AtMost{}((l & segment) | (b & ~segment), limit);
  });
  define_vote("ballot.u32", [](u32 ayes, u32) { return ayes; });
  define_vote("any.pred", [](u32 ayes, u32) { return ayes != 0; });
  define_vote("all.pred", [](u32 ayes, u32 lanes) { return ayes == lanes; });
  handlers["bar.warp.sync"] = handlers["bar.sync"] = [](Warp&, const Instruction&, u32) {};
  handlers["bar.red.or.pred"] = [](Warp& warp, const Instruction& i, u32) {
    std::fill_n(warp.out(i.operands[0]), WARP, warp.block->votes > 0);
  };
  handlers["bar.red.popc.u32"] = [](Warp& warp, const Instruction& i, u32) {
    std::fill_n(warp.out(i.operands[0]), WARP, warp.block->votes);
  };
}

template <class Body> void for_integers(Body body) {
  body(Type<u8>{}, ".u8"), body(Type<u16>{}, ".u16"), body(U32{}, ".u32"), body(U64{}, ".u64");
  body(Type<int8_t>{}, ".s8"), body(Type<int16_t>{}, ".s16");
  body(Type<int32_t>{}, ".s32"), body(Type<int64_t>{}, ".s64");
}

template <class Body> void for_numbers(Body body) {
  for_integers(body), body(Type<float>{}, ".f32"), body(Type<double>{}, ".f64");
}

inline void define_all() {
  using Flushed = Type<float, true>;
  for_integers([]<class T>(T, std::string type) {
    define_memory<T>(type);
    if constexpr (sizeof(typename T::Value) > 1) define_integer<T>(type);
  });
  define_logic<Pred>(".pred");
  define_bits<Type<u16>>(".u16"), define_bits<U32>(".u32"), define_bits<U64>(".u64");
  define_real<Type<double>>(".f64"), define_real<Type<float>>(".f32");
  define_real<Flushed>(".ftz.f32");
  for_numbers([]<class To>(To, std::string to) {
    for_numbers(
        [&]<class From>(From, std::string from) { define_conversion<To, From>(to + from); });
    if constexpr (sizeof(typename To::Value) >= 4 && !std::is_same_v<typename To::Value, float>)
      define_conversion<To, Flushed>(".ftz" + to + ".f32");
  });
  define_conversion<Flushed, Type<double>>(".ftz.f32.f64");
  define_conversion<Flushed, Flushed>(".ftz.f32.f32");
  define<U64, U64>("mov", [](u64 a) { return a; });
  define<U64, U64, U64, U64>("selp",
                             [](u64 a, u64 b, u64 first) { return b ^ ((a ^ b) & -(first & 1)); });
  define<U32, U32, U32, U32>("shf.l.wrap.u32", [](u32 low, u32 high, u32 n) {
    return (u64(high) << 32 | low) << (n & 31) >> 32;
  });
  define<U32, U32, U32, U32>("shf.r.wrap.u32", [](u32 low, u32 high, u32 n) {
    return (u64(high) << 32 | low) >> (n & 31);
  });
  define<U32, U32, U32, U32>("prmt.u32", [](u32 low, u32 high, u32 choices) {
    u32 picked = 0;
    for (int k = 0; k < 4; ++k, choices >>= 4) {
      const int8_t byte = (u64(high) << 32 | low) >> 8 * (choices & 7);
      picked |= u32(u8(choices & 8 ? byte >> 7 : byte)) << 8 * k;
    }
    return picked;
  });
  handlers["cvta.shared"] = [](Warp& warp, const Instruction& i, u32 lanes) {
    for_lanes(lanes, [&](int l) {
      warp.out(i.operands[0])[l] = warp.block->shared.begin + u32(warp.in(i.operands[1])[l]);
    });
  };
  handlers["cvta.to.shared"] = [](Warp& warp, const Instruction& i, u32 lanes) {
    for_lanes(lanes, [&](int l) {
      warp.out(i.operands[0])[l] = warp.in(i.operands[1])[l] - warp.block->shared.begin;
    });
  };
  handlers["trap"] = [](Warp&, const Instruction&, u32) { throw Fault("trap"); };
  define_collectives();
  handlers["bra"] = handlers["ret"] = handlers["bar.sync"];
}
