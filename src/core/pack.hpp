#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#define OSCMAP_INLINE [[gnu::always_inline]] inline

namespace oscmap {

#ifdef __AVX512F__
#define OSCMAP_REGISTER_BYTES 64
using Doubles = double __attribute__((vector_size(64)));
using Integers = std::int64_t __attribute__((vector_size(64)));
#else
#ifdef __AVX__
#define OSCMAP_REGISTER_BYTES 32
#else
#define OSCMAP_REGISTER_BYTES 16
#endif

/// Eight values in as many registers as they need. GCC would keep a vector that is wider than its
/// registers in memory, and compare it lane by lane.
template <class T>
struct Registers {
  static constexpr int count = 64 / OSCMAP_REGISTER_BYTES;
  static constexpr int lanes_each = 8 / count;
  using Register [[gnu::vector_size(OSCMAP_REGISTER_BYTES)]] = T;

  Register parts[count];

  // GCC's own copy goes in pieces of 16 bytes, and a whole register that is then loaded from them
  // waits until they have reached the cache.
  Registers() = default;
  OSCMAP_INLINE Registers(const Registers& other) { *this = other; }
  OSCMAP_INLINE Registers& operator=(const Registers& other) {  // NOLINT(*-self-assignment)
#pragma GCC unroll 4
    for (int index = 0; index < count; ++index) parts[index] = other.parts[index];
    return *this;
  }

  template <class Part>
  OSCMAP_INLINE static Registers from(Part part) {
    Registers all;
#pragma GCC unroll 4
    for (int index = 0; index < count; ++index) all.parts[index] = part(index);
    return all;
  }
  OSCMAP_INLINE T operator[](int lane) const { return reinterpret_cast<const T*>(parts)[lane]; }
  OSCMAP_INLINE T& operator[](int lane) { return reinterpret_cast<T*>(parts)[lane]; }
};
using Doubles = Registers<double>;
using Integers = Registers<std::int64_t>;

#define OSCMAP_BY_REGISTER(Result, Operand, op)                                       \
  OSCMAP_INLINE Result operator op(const Operand& a, const Operand& b) {              \
    return Result::from([&](int index) { return a.parts[index] op b.parts[index]; }); \
  }
OSCMAP_BY_REGISTER(Doubles, Doubles, +)
OSCMAP_BY_REGISTER(Doubles, Doubles, -)
OSCMAP_BY_REGISTER(Doubles, Doubles, *)
OSCMAP_BY_REGISTER(Doubles, Doubles, /)
OSCMAP_BY_REGISTER(Integers, Doubles, <)
OSCMAP_BY_REGISTER(Integers, Doubles, >)
OSCMAP_BY_REGISTER(Integers, Integers, &)
OSCMAP_BY_REGISTER(Integers, Integers, |)
#undef OSCMAP_BY_REGISTER

OSCMAP_INLINE Doubles operator-(const Doubles& a) {
  return Doubles::from([&](int index) { return -a.parts[index]; });
}
OSCMAP_INLINE Integers operator~(const Integers& a) {
  return Integers::from([&](int index) { return ~a.parts[index]; });
}
#endif

/// As many doubles as one register holds, and the same at any address.
using Register [[gnu::vector_size(OSCMAP_REGISTER_BYTES)]] = double;
using UnalignedRegister [[gnu::vector_size(OSCMAP_REGISTER_BYTES), gnu::aligned(8)]] = double;
inline constexpr int register_width = OSCMAP_REGISTER_BYTES / sizeof(double);

OSCMAP_INLINE Register load_register(const double* source) {
  return *reinterpret_cast<const UnalignedRegister*>(source);
}
OSCMAP_INLINE void store_register(Register values, double* target) {
  *reinterpret_cast<UnalignedRegister*>(target) = values;
}

/// Eight doubles that are computed on together: as a rule, eight time samples.
struct alignas(64) Pack {
  static constexpr int width = 8;
  static constexpr int registers = width / register_width;
  using Native = Doubles;
  using Mask = Integers;

  Native lanes;

  Pack() = default;
  OSCMAP_INLINE Pack(double value) {
    for_registers([&](int index) { part(index) = value - Register{}; });
  }
  OSCMAP_INLINE Pack(const Native& values) : lanes(values) {}

  /// Calls `body(index)` for each of a pack's registers.
  template <class Body>
  OSCMAP_INLINE static void for_registers(Body body) {
#pragma GCC unroll 4
    for (int index = 0; index < registers; ++index) body(index);
  }
  template <class Part>
  OSCMAP_INLINE static Pack from(Part part) {
    Pack pack;
    for_registers([&](int index) { pack.part(index) = part(index); });
    return pack;
  }
#ifdef __AVX512F__
  OSCMAP_INLINE Register& part(int /*index*/) { return lanes; }
  OSCMAP_INLINE const Register& part(int /*index*/) const { return lanes; }
#else
  OSCMAP_INLINE Register& part(int index) { return lanes.parts[index]; }
  OSCMAP_INLINE const Register& part(int index) const { return lanes.parts[index]; }
#endif

  OSCMAP_INLINE static Pack load(const double* source) {
    return from([&](int index) { return load_register(source + index * register_width); });
  }
  OSCMAP_INLINE void store(double* target) const {
    for_registers([&](int index) { store_register(part(index), target + index * register_width); });
  }
  OSCMAP_INLINE double operator[](int lane) const { return lanes[lane]; }
  OSCMAP_INLINE void set(int lane, double value) { lanes[lane] = value; }

  OSCMAP_INLINE friend Pack operator+(const Pack& a, const Pack& b) { return a.lanes + b.lanes; }
  OSCMAP_INLINE friend Pack operator-(const Pack& a, const Pack& b) { return a.lanes - b.lanes; }
  OSCMAP_INLINE friend Pack operator*(const Pack& a, const Pack& b) { return a.lanes * b.lanes; }
  OSCMAP_INLINE friend Pack operator/(const Pack& a, const Pack& b) { return a.lanes / b.lanes; }
  OSCMAP_INLINE friend Pack operator-(const Pack& a) { return -a.lanes; }
  OSCMAP_INLINE friend Mask operator<(const Pack& a, const Pack& b) { return a.lanes < b.lanes; }
  OSCMAP_INLINE friend Mask operator>(const Pack& a, const Pack& b) { return a.lanes > b.lanes; }
  OSCMAP_INLINE Pack& operator+=(const Pack& other) { return *this = *this + other; }
  OSCMAP_INLINE Pack& operator-=(const Pack& other) { return *this = *this - other; }
  OSCMAP_INLINE Pack& operator*=(const Pack& other) { return *this = *this * other; }
};

/// How many packs hold `count` values.
constexpr int packs_for(int count) { return (count + Pack::width - 1) / Pack::width; }

OSCMAP_INLINE Pack lane_numbers() {
  constexpr double numbers[]{0, 1, 2, 3, 4, 5, 6, 7};
  return Pack::load(numbers);
}

#ifdef __AVX512F__
OSCMAP_INLINE Pack select(Pack::Mask where, const Pack& then, const Pack& otherwise) {
  return where ? then.lanes : otherwise.lanes;
}
#else
OSCMAP_INLINE Pack select(const Pack::Mask& where, const Pack& then, const Pack& otherwise) {
  return Pack::from([&](int index) {
#ifdef __AVX2__
    return where.parts[index] < 0 ? then.part(index) : otherwise.part(index);
#else
    const auto chosen = reinterpret_cast<Integers::Register>(then.part(index));
    const auto other = reinterpret_cast<Integers::Register>(otherwise.part(index));
    return reinterpret_cast<Register>((where.parts[index] & chosen) |
                                      (~where.parts[index] & other));
#endif
  });
}
#endif

/// A register's bits.
using RegisterBits [[gnu::vector_size(OSCMAP_REGISTER_BYTES)]] = std::uint64_t;
OSCMAP_INLINE RegisterBits bits_of(Register a) { return reinterpret_cast<RegisterBits>(a); }
OSCMAP_INLINE Register from_bits(RegisterBits bits) { return reinterpret_cast<Register>(bits); }

OSCMAP_INLINE Pack min(const Pack& a, const Pack& b) {
  return Pack::from([&](int i) { return b.part(i) < a.part(i) ? b.part(i) : a.part(i); });
}
OSCMAP_INLINE Pack max(const Pack& a, const Pack& b) {
  return Pack::from([&](int i) { return b.part(i) > a.part(i) ? b.part(i) : a.part(i); });
}
OSCMAP_INLINE Pack abs(const Pack& a) {
  return Pack::from(
      [&](int i) { return from_bits(bits_of(a.part(i)) & (~std::uint64_t{0} >> 1)); });
}

/// Combines the lanes pairwise, in a fixed order. `combine` takes registers.
template <class Combine>
OSCMAP_INLINE double reduce(const Pack& pack, Combine combine) {
#if OSCMAP_REGISTER_BYTES == 64
  Register a = pack.lanes;
  a = combine(a, __builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3));
  a = combine(a, __builtin_shufflevector(a, a, 2, 3, 0, 1, 6, 7, 4, 5));
  return combine(a, __builtin_shufflevector(a, a, 1, 0, 3, 2, 5, 4, 7, 6))[0];
#elif OSCMAP_REGISTER_BYTES == 32
  Register a = combine(pack.part(0), pack.part(1));
  a = combine(a, __builtin_shufflevector(a, a, 2, 3, 0, 1));
  return combine(a, __builtin_shufflevector(a, a, 1, 0, 3, 2))[0];
#else
  const Register a =
      combine(combine(pack.part(0), pack.part(2)), combine(pack.part(1), pack.part(3)));
  return combine(a, __builtin_shufflevector(a, a, 1, 0))[0];
#endif
}
OSCMAP_INLINE double sum(const Pack& a) {
  return reduce(a, [](Register x, Register y) { return x + y; });
}
OSCMAP_INLINE double sum_of_lanes(Register values) {
  return sum(Pack::from([&](int part) { return part == 0 ? values : Register{}; }));
}
OSCMAP_INLINE double largest(const Pack& a) {
  return reduce(a, [](Register x, Register y) { return y > x ? y : x; });
}

template <class Function>
OSCMAP_INLINE Pack for_each_lane(const Pack& a, Function function) {
  Pack result;
  for (int lane = 0; lane < Pack::width; ++lane) result.set(lane, function(a[lane]));
  return result;
}

}  // namespace oscmap
