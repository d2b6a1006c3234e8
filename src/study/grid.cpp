#include "study/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace oscmap {
namespace {

/// The decimal of 12 digits (counted at `scale`) that differs from `value` by rounding alone.
double snap_to_decimal(double value, double scale) {
  const double shift = 11 - std::floor(std::log10(scale));
  if (!(shift >= 0 && shift <= 22)) return value;  // Beyond this a power of ten is not exact.
  const double power = std::pow(10.0, shift);
  const double decimal = std::round(value * power) / power + 0.0;
  return std::abs(decimal - value) <= 1e-15 * scale ? decimal : value;
}

}  // namespace

std::int64_t Grid::size() const {
  std::int64_t count = 1;
  for (const Axis& axis : axes) count *= axis.size();
  return count;
}

std::vector<int> Grid::shape() const {
  std::vector<int> sizes;
  sizes.reserve(axes.size());
  for (const Axis& axis : axes) sizes.push_back(axis.size());
  return sizes;
}

std::vector<int> Grid::indices(std::int64_t point) const {
  std::vector<int> position(axes.size());
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    position[axis] = static_cast<int>(point % axes[axis].size());
    point /= axes[axis].size();
  }
  return position;
}

std::int64_t Grid::point(std::span<const int> indices) const {
  std::int64_t flat = 0;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    flat = flat * axes[axis].size() + indices[axis];
  }
  return flat;
}

Parameters Grid::parameters(std::int64_t point) const {
  Parameters values;
  parameters(point, values);
  return values;
}

void Grid::parameters(std::int64_t point, Parameters& values) const {
  values = base;
  for (std::size_t place = axes.size(); place-- > 0;) {
    const Axis& axis = axes[place];
    const std::int64_t index = point % axis.size();
    point /= axis.size();
    for (const Coordinate& moved : axis.coordinates) values[moved.parameter] = moved.values[index];
  }
}

std::string Grid::describe(std::int64_t point) const {
  const Parameters values = parameters(point);
  std::string text;
  for (const Axis& axis : axes) {
    for (const Coordinate& moved : axis.coordinates) {
      text += fmt::format("{}{}={}", text.empty() ? "" : ", ", moved.name, values[moved.parameter]);
    }
  }
  return text;
}

std::vector<double> spaced_values(double from, double to, int count, Spacing spacing) {
  if (count == 1) return {from};
  const double low = std::min(from, to);
  const double high = std::max(from, to);
  std::vector<double> values(count, low);
  values.back() = high;
  // A long double's powers are slow, so most values are one multiplication from the one before.
  constexpr int run = 64;
  const long double ratio = spacing == Spacing::log ? static_cast<long double>(high) / low : 1;
  const long double factor = std::pow(ratio, 1.0L / (count - 1));
  long double geometric = low;
  for (int index = 1; index + 1 < count; ++index) {
    const long double share = static_cast<long double>(index) / (count - 1);
    if (spacing == Spacing::log) {
      geometric = index % run == 0 ? low * std::pow(ratio, share) : geometric * factor;
      const auto value = static_cast<double>(geometric);
      values[index] = snap_to_decimal(value, std::abs(value));
    } else {
      values[index] = snap_to_decimal(static_cast<double>(low * (1 - share) + high * share),
                                      std::max(-low, high));
    }
  }
  if (from > to) std::reverse(values.begin(), values.end());
  return values;
}

}  // namespace oscmap
