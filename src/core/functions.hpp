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

/// Both functions of a vector of angles, to about 2e-16 for angles up to `largest_quick_angle`. The
/// C library has no inline form. The polynomials are those of Sun's fdlibm, for an eighth of a turn
/// either way.
inline constexpr double largest_quick_angle = 1e6;
template <class Angles>
OSCMAP_INLINE void write_sincos(const Angles& angle, Angles& sines, Angles& cosines) {
  using Bits [[gnu::vector_size(sizeof(Angles))]] = std::uint64_t;
  constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
  const Angles shifted = angle * 0.63661977236758134 + rounder;
  const Angles quadrants = shifted - rounder;
  const Angles x =
      angle - quadrants * 1.57079632673412561417 - quadrants * 6.07710050650619224932e-11;
  const Angles x2 = x * x;
  const Angles x4 = x2 * x2;
  const auto series = [&](double a, double b, double c, double d, double e, double f) {
    return (a + b * x2) + x4 * ((c + d * x2) + x4 * (e + f * x2));
  };
  const Bits sine = reinterpret_cast<Bits>(
      x + x * x2 *
              series(-1.66666666666666324348e-01, 8.33333333332248946124e-03,
                     -1.98412698298579493134e-04, 2.75573137070700676789e-06,
                     -2.50507602534068634195e-08, 1.58969099521155010221e-10));
  const Bits cosine = reinterpret_cast<Bits>(
      (1 - 0.5 * x2) + x4 * series(4.16666666666666019037e-02, -1.38888888888741095749e-03,
                                   2.48015872894767294178e-05, -2.75573143513906633035e-07,
                                   2.08757232129817482790e-09, -1.13596475577881948265e-11));
  // Each quadrant exchanges the two, and changes the sign of one.
  const Bits turns = reinterpret_cast<Bits>(shifted);
  const Bits exchange = (sine ^ cosine) & -(turns & 1);
  sines = reinterpret_cast<Angles>(sine ^ exchange ^ ((turns & 2) << 62));
  cosines = reinterpret_cast<Angles>(cosine ^ exchange ^ (((turns + 1) & 2) << 62));
}

OSCMAP_INLINE SineCosine<Pack> sincos(const Pack& angle) {
  SineCosine<Pack> result;
  Pack::for_registers([&](int index) __attribute__((always_inline)) {
    write_sincos(angle.part(index), result.sine.part(index), result.cosine.part(index));
  });
  return result;
}
OSCMAP_INLINE SineCosine<double> sincos(double angle) {
  if (abs(angle) > largest_quick_angle) [[unlikely]]
    return {sin(angle), cos(angle)};
  using Pair [[gnu::vector_size(16)]] = double;
  Pair sine, cosine;
  write_sincos(Pair{angle, angle}, sine, cosine);
  return {sine[0], cosine[0]};
}

OSCMAP_INLINE Pack sin(const Pack& a) { return sincos(a).sine; }
OSCMAP_INLINE Pack cos(const Pack& a) { return sincos(a).cosine; }
OSCMAP_INLINE Pack sqrt(const Pack& a) {
  return Pack::from([&](int index) {
    Register roots;
#pragma GCC unroll 8
    for (int lane = 0; lane < register_width; ++lane) roots[lane] = sqrt(a.part(index)[lane]);
    return roots;
  });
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
