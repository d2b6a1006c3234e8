#pragma once

#include "core/functions.hpp"

namespace oscmap {

/// Four doubles that are computed on together: a motion and its nearest neighbours. With AVX2 they
/// fill one register, and cost little more than a single double.
struct [[gnu::may_alias]] alignas(32) Quad {
  static constexpr int width = 4;
  using Native [[gnu::vector_size(32)]] = double;

  Native lanes;

  Quad() = default;
  OSCMAP_INLINE Quad(double value) : lanes(value - Native{}) {}
  OSCMAP_INLINE Quad(Native values) : lanes(values) {}

  OSCMAP_INLINE friend Quad operator+(const Quad& a, const Quad& b) { return a.lanes + b.lanes; }
  OSCMAP_INLINE friend Quad operator-(const Quad& a, const Quad& b) { return a.lanes - b.lanes; }
  OSCMAP_INLINE friend Quad operator*(const Quad& a, const Quad& b) { return a.lanes * b.lanes; }
  OSCMAP_INLINE friend Quad operator/(const Quad& a, const Quad& b) { return a.lanes / b.lanes; }
  OSCMAP_INLINE friend Quad operator-(const Quad& a) { return -a.lanes; }
  OSCMAP_INLINE Quad& operator+=(const Quad& other) { return *this = *this + other; }
  OSCMAP_INLINE Quad& operator-=(const Quad& other) { return *this = *this - other; }
  /// Whether all lanes are.
  OSCMAP_INLINE friend bool operator==(const Quad& a, const Quad& b) {
    const auto unequal = a.lanes != b.lanes;
#ifdef __AVX__
    return __builtin_ia32_movmskpd256(reinterpret_cast<Native>(unequal)) == 0;
#else
    return (unequal[0] | unequal[1] | unequal[2] | unequal[3]) == 0;
#endif
  }

  OSCMAP_INLINE friend Quad min(const Quad& a, const Quad& b) {
    return b.lanes < a.lanes ? b.lanes : a.lanes;
  }
  OSCMAP_INLINE friend Quad max(const Quad& a, const Quad& b) {
    return b.lanes > a.lanes ? b.lanes : a.lanes;
  }
  OSCMAP_INLINE friend Quad abs(const Quad& a) {
    using Bits [[gnu::vector_size(32)]] = std::uint64_t;
    return reinterpret_cast<Native>(reinterpret_cast<Bits>(a.lanes) & (~std::uint64_t{0} >> 1));
  }
  OSCMAP_INLINE friend Quad sqrt(const Quad& a) {
    return Native{std::sqrt(a.lanes[0]), std::sqrt(a.lanes[1]), std::sqrt(a.lanes[2]),
                  std::sqrt(a.lanes[3])};
  }
  OSCMAP_INLINE friend SineCosine<Quad> sincos(const Quad& angle) {
    Native sine, cosine;
    write_sincos(angle.lanes, sine, cosine);
    return {sine, cosine};
  }
  OSCMAP_INLINE friend double sum(const Quad& a) {
    return (a.lanes[0] + a.lanes[2]) + (a.lanes[1] + a.lanes[3]);
  }
};

/// Each lane twice over, in the two halves of a pack.
OSCMAP_INLINE Pack doubled(const Quad& quad) {
  return Pack::from([&](int part) {
    Register values;
#pragma GCC unroll 8
    for (int lane = 0; lane < register_width; ++lane)
      values[lane] = quad.lanes[(part * register_width + lane) % Quad::width];
    return values;
  });
}

OSCMAP_INLINE Quad first_half(const Pack& pack) {
  return Quad::Native{pack[0], pack[1], pack[2], pack[3]};
}

}  // namespace oscmap
