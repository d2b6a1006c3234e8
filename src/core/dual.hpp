#pragma once

#include <array>

#include "core/functions.hpp"
#include "core/pack.hpp"

namespace oscmap {

/// Eight values with their derivatives in several directions: forward automatic differentiation.
struct Dual {
  static constexpr int directions = 9;

  Pack value;
  std::array<Pack, directions> slopes;

  Dual() = default;
  // The compiler's own copies are loops, which hide from it the slopes that are 0.
  OSCMAP_INLINE Dual(const Dual& other)
      : Dual(other.value, [&](int d) { return other.slopes[d]; }) {}
  OSCMAP_INLINE Dual& operator=(const Dual& other) {  // NOLINT(*-self-assignment)
    value = other.value;
#pragma GCC unroll 9
    for (int d = 0; d < directions; ++d) slopes[d] = other.slopes[d];
    return *this;
  }
  OSCMAP_INLINE Dual(double constant) : Dual(constant, [](int) { return Pack(0.0); }) {}
  template <class Slope>
  OSCMAP_INLINE Dual(const Pack& at, Slope slope) : value(at) {
#pragma GCC unroll 9
    for (int d = 0; d < directions; ++d) slopes[d] = slope(d);
  }

  /// A function of this number that has the given value and derivative here.
  OSCMAP_INLINE Dual chain(const Pack& result, const Pack& derivative) const {
    return {result, [&](int d) { return derivative * slopes[d]; }};
  }
};

OSCMAP_INLINE Dual operator+(const Dual& a, const Dual& b) {
  return {a.value + b.value, [&](int d) { return a.slopes[d] + b.slopes[d]; }};
}
OSCMAP_INLINE Dual operator-(const Dual& a, const Dual& b) {
  return {a.value - b.value, [&](int d) { return a.slopes[d] - b.slopes[d]; }};
}
OSCMAP_INLINE Dual operator*(const Dual& a, const Dual& b) {
  return {a.value * b.value, [&](int d) { return a.slopes[d] * b.value + a.value * b.slopes[d]; }};
}
OSCMAP_INLINE Dual operator-(const Dual& a) { return a.chain(-a.value, -1.0); }
OSCMAP_INLINE Dual operator+(const Dual& a, double b) { return a.chain(a.value + b, 1.0); }
OSCMAP_INLINE Dual operator+(double a, const Dual& b) { return b + a; }
OSCMAP_INLINE Dual operator-(const Dual& a, double b) { return a + -b; }
OSCMAP_INLINE Dual operator-(double a, const Dual& b) { return -b + a; }
OSCMAP_INLINE Dual operator*(const Dual& a, double b) { return a.chain(a.value * b, b); }
OSCMAP_INLINE Dual operator*(double a, const Dual& b) { return b * a; }
OSCMAP_INLINE Dual operator/(const Dual& a, double b) { return a * (1 / b); }
OSCMAP_INLINE Dual operator/(double a, const Dual& b) {
  const Pack inverse = 1.0 / b.value;
  return b.chain(a * inverse, -a * inverse * inverse);
}
OSCMAP_INLINE Dual operator/(const Dual& a, const Dual& b) { return a * (1.0 / b); }

OSCMAP_INLINE SineCosine<Dual> sincos(const Dual& a) {
  const auto [sine, cosine] = sincos(a.value);
  return {a.chain(sine, cosine), a.chain(cosine, -sine)};
}
OSCMAP_INLINE Dual sin(const Dual& a) { return sincos(a).sine; }
OSCMAP_INLINE Dual cos(const Dual& a) { return sincos(a).cosine; }
inline Dual sqrt(const Dual& a) {
  const Pack root = sqrt(a.value);
  return a.chain(root, 0.5 / root);
}
inline Dual exp(const Dual& a) {
  const Pack power = exp(a.value);
  return a.chain(power, power);
}
inline Dual log(const Dual& a) { return a.chain(log(a.value), 1.0 / a.value); }
inline Dual tanh(const Dual& a) {
  const Pack value = tanh(a.value);
  return a.chain(value, 1.0 - value * value);
}
inline Dual atan(const Dual& a) { return a.chain(atan(a.value), 1.0 / (1.0 + a.value * a.value)); }

}  // namespace oscmap
