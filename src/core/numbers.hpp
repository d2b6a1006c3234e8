#pragma once

#include <complex>
#include <limits>
#include <numbers>

namespace oscmap {

using Complex = std::complex<double>;

inline constexpr double pi = std::numbers::pi;
inline constexpr double two_pi = 2 * pi;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
/// √(2/3): the peak of a phase voltage for each volt rms between the lines.
inline constexpr double peak_per_rms = 0.816496580927726;

}  // namespace oscmap
