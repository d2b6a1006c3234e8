#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#define OSCMAP_INLINE [[gnu::always_inline]] inline

namespace oscmap {

#ifdef __AVX512F__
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

OSCMAP_INLINE Doubles operator-(double a, const Doubles& b) {
  return Doubles::from([&](int index) { return a - b.parts[index]; });
}
OSCMAP_INLINE Doubles operator-(const Doubles& a) {
  return Doubles::from([&](int index) { return -a.parts[index]; });
}
OSCMAP_INLINE Integers operator~(const Integers& a) {
  return Integers::from([&](int index) { return ~a.parts[index]; });
}
#endif

/// Eight doubles that are computed on together: as a rule, eight time samples.
struct alignas(64) Pack {
  static constexpr int width = 8;
  using Native = Doubles;
  using Mask = Integers;

  Native lanes;

  Pack() = default;
  OSCMAP_INLINE Pack(double value) : lanes(value - Native{}) {}
  OSCMAP_INLINE Pack(Native values) : lanes(values) {}

  OSCMAP_INLINE static Pack load(const double* source) {
    Pack pack;
    copy(source, reinterpret_cast<double*>(&pack.lanes));
    return pack;
  }
  OSCMAP_INLINE void store(double* target) const {
    copy(reinterpret_cast<const double*>(&lanes), target);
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

 private:
  OSCMAP_INLINE static void copy(const double* source, double* target) {
#ifdef __AVX512F__
    std::memcpy(target, source, sizeof(Native));
#else
#pragma GCC unroll 4
    for (int lane = 0; lane < width; lane += Native::lanes_each) {
      Native::Register part;
      std::memcpy(&part, source + lane, sizeof(part));
      std::memcpy(target + lane, &part, sizeof(part));
    }
#endif
  }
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
/// Where the given bit of the value's own representation is set.
OSCMAP_INLINE Pack::Mask bit_is_set(const Pack& a, int bit) {
  return (reinterpret_cast<Pack::Mask>(a.lanes) & (1 << bit)) != 0;
}
#else
OSCMAP_INLINE Pack select(const Pack::Mask& where, const Pack& then, const Pack& otherwise) {
  return Doubles::from([&](int index) {
    const auto chosen = reinterpret_cast<Integers::Register>(then.lanes.parts[index]);
    const auto other = reinterpret_cast<Integers::Register>(otherwise.lanes.parts[index]);
    return reinterpret_cast<Doubles::Register>((where.parts[index] & chosen) |
                                               (~where.parts[index] & other));
  });
}
OSCMAP_INLINE Pack::Mask bit_is_set(const Pack& a, int bit) {
  return Integers::from([&](int index) {
    return -((reinterpret_cast<Integers::Register>(a.lanes.parts[index]) >> bit) & 1);
  });
}
#endif

OSCMAP_INLINE Pack min(const Pack& a, const Pack& b) { return select(b < a, b, a); }
OSCMAP_INLINE Pack max(const Pack& a, const Pack& b) { return select(b > a, b, a); }
OSCMAP_INLINE Pack abs(const Pack& a) { return max(a, -a); }

/// Combines the lanes pairwise, in a fixed order.
template <class Combine>
OSCMAP_INLINE double reduce(Pack a, Combine combine) {
#ifndef __AVX512F__
  const auto pair = [&](double x, double y) { return combine(x, y)[0]; };
  return pair(pair(pair(a[0], a[4]), pair(a[2], a[6])), pair(pair(a[1], a[5]), pair(a[3], a[7])));
#else
  a = combine(a, __builtin_shufflevector(a.lanes, a.lanes, 4, 5, 6, 7, 0, 1, 2, 3));
  a = combine(a, __builtin_shufflevector(a.lanes, a.lanes, 2, 3, 0, 1, 6, 7, 4, 5));
  return combine(a, __builtin_shufflevector(a.lanes, a.lanes, 1, 0, 3, 2, 5, 4, 7, 6))[0];
#endif
}
OSCMAP_INLINE double sum(const Pack& a) {
  return reduce(a, [](const Pack& x, const Pack& y) { return x + y; });
}
OSCMAP_INLINE double largest(const Pack& a) {
  return reduce(a, [](const Pack& x, const Pack& y) { return max(x, y); });
}

template <class Function>
OSCMAP_INLINE Pack for_each_lane(const Pack& a, Function function) {
  Pack result;
  for (int lane = 0; lane < Pack::width; ++lane) result.set(lane, function(a[lane]));
  return result;
}

}  // namespace oscmap
