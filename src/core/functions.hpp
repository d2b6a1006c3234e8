#pragma once

// The elementary functions of model equations, under the same names for a double and a Pack.

#include <cmath>

#include "core/pack.hpp"

namespace oscmap {

using std::abs;
using std::atan;
using std::cos;
using std::exp;
using std::log;
using std::sin;
using std::sqrt;
using std::tanh;

template <class T>
struct SineCosine {
  T sine;
  T cosine;
};

/// Both functions to about 2e-16, for angles up to 1e6. The C library has no inline vector form.
OSCMAP_INLINE SineCosine<Pack> sincos(const Pack& angle) {
  constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
  const Pack shifted = angle * 0.63661977236758134 + rounder;
  const Pack quadrants = shifted - rounder;
  const Pack x =
      angle - quadrants * 1.57079632673412561417 - quadrants * 6.07710050650619224932e-11;
  const Pack square = x * x;
  Pack sine = 1.0;
  Pack cosine = 1.0;
#pragma GCC unroll 8
  for (int k = 16; k >= 2; k -= 2) {
    sine = 1.0 - square * (1.0 / (k * (k + 1))) * sine;
    cosine = 1.0 - square * (1.0 / (k * (k - 1))) * cosine;
  }
  sine *= x;
  const Pack::Mask odd = bit_is_set(shifted, 0);
  const Pack first = select(odd, cosine, sine);
  const Pack second = select(odd, -sine, cosine);
  const Pack::Mask opposite = bit_is_set(shifted, 1);
  return {select(opposite, -first, first), select(opposite, -second, second)};
}
OSCMAP_INLINE SineCosine<double> sincos(double angle) { return {sin(angle), cos(angle)}; }

OSCMAP_INLINE Pack sin(const Pack& a) { return sincos(a).sine; }
OSCMAP_INLINE Pack cos(const Pack& a) { return sincos(a).cosine; }
OSCMAP_INLINE Pack sqrt(const Pack& a) {
  return for_each_lane(a, [](double x) { return sqrt(x); });
}
inline Pack exp(const Pack& a) {
  return for_each_lane(a, [](double x) { return exp(x); });
}
inline Pack log(const Pack& a) {
  return for_each_lane(a, [](double x) { return log(x); });
}
inline Pack tanh(const Pack& a) {
  return for_each_lane(a, [](double x) { return tanh(x); });
}
inline Pack atan(const Pack& a) {
  return for_each_lane(a, [](double x) { return atan(x); });
}

}  // namespace oscmap
