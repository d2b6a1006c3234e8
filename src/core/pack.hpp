#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#define OSCMAP_INLINE [[gnu::always_inline]] inline

namespace oscmap {

/// Eight doubles that are computed on together: as a rule, eight time samples.
struct alignas(64) Pack {
  static constexpr int width = 8;
  using Native = double __attribute__((vector_size(64)));
  using Mask = std::int64_t __attribute__((vector_size(64)));

  Native lanes;

  Pack() = default;
  OSCMAP_INLINE Pack(double value) : lanes(value - Native{}) {}
  OSCMAP_INLINE Pack(Native values) : lanes(values) {}

  OSCMAP_INLINE static Pack load(const double* source) {
    Pack pack;
    std::memcpy(&pack.lanes, source, sizeof(Native));
    return pack;
  }
  OSCMAP_INLINE void store(double* target) const { std::memcpy(target, &lanes, sizeof(Native)); }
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

OSCMAP_INLINE Pack lane_numbers() { return Pack::Native{0, 1, 2, 3, 4, 5, 6, 7}; }

OSCMAP_INLINE Pack select(Pack::Mask where, const Pack& then, const Pack& otherwise) {
  return where ? then.lanes : otherwise.lanes;
}
OSCMAP_INLINE Pack min(const Pack& a, const Pack& b) { return select(b < a, b, a); }
OSCMAP_INLINE Pack max(const Pack& a, const Pack& b) { return select(b > a, b, a); }
OSCMAP_INLINE Pack abs(const Pack& a) { return max(a, -a); }

/// Combines the lanes pairwise, in a fixed order.
template <class Combine>
OSCMAP_INLINE double reduce(Pack a, Combine combine) {
  a = combine(a, __builtin_shufflevector(a.lanes, a.lanes, 4, 5, 6, 7, 0, 1, 2, 3));
  a = combine(a, __builtin_shufflevector(a.lanes, a.lanes, 2, 3, 0, 1, 6, 7, 4, 5));
  return combine(a, __builtin_shufflevector(a.lanes, a.lanes, 1, 0, 3, 2, 5, 4, 7, 6))[0];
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
