#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "core/spacing.hpp"
#include "model/description.hpp"
#include "study/sobol.hpp"

namespace oscmap {

/// The values that one parameter takes along an axis, in SI units and in the study's order.
struct Coordinate {
  std::string name;
  int parameter = 0;  ///< Index into `ModelDescription::parameters`.
  Spacing spacing = Spacing::list;
  std::vector<double> values;
};

/// The table from which an axis has its cases.
struct CaseFile {
  std::string path;
  char decimal_mark = 0;  ///< If the study states one.
  std::string checksum;   ///< Of the cases, however the file spells them.
};

/// One dimension of the grid. It moves one parameter, whose name it has, or several together.
struct Axis {
  std::string name;
  std::vector<Coordinate> coordinates;  ///< At least one, all of one length.
  std::variant<std::monostate, CaseFile, SobolDesign> origin;

  int size() const { return static_cast<int>(coordinates.front().values.size()); }
  /// Whether the axis has a name of its own, which is no parameter's.
  bool linked() const { return name != coordinates.front().name; }
  /// Whether it holds cases or samples, whose order says nothing of their distances.
  bool scattered() const { return origin.index() != 0; }
};

/// Every combination of the axes' values. Points are numbered with the last axis fastest, and a
/// grid with no axes has one point.
struct Grid {
  Parameters base;  ///< The fixed values. A swept parameter has the first value of its axis.
  std::vector<Axis> axes;
  /// The per-unit bases that the study puts on an axis. They are known before the axes are read.
  std::vector<std::string> swept_bases;

  std::int64_t size() const;
  std::vector<int> shape() const;
  /// The position of a point along each axis.
  std::vector<int> indices(std::int64_t point) const;
  std::int64_t point(std::span<const int> indices) const;

  Parameters parameters(std::int64_t point) const;
  /// The same without allocating, once `values` has its size.
  void parameters(std::int64_t point, Parameters& values) const;
  /// Such as "L_g=0.0015, i_up=200, case=17".
  std::string describe(std::int64_t point) const;
};

/// Steps of this prime spread over points or tiles, where even steps could keep to one layer.
inline constexpr std::int64_t prime_stride = 2'654'435'761;

}  // namespace oscmap
