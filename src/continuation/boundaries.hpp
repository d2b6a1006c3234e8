#pragma once

#include <vector>

#include "model/model.hpp"

namespace oscmap {

/// The values of one parameter at which the operating point, or the period-one orbit born at its
/// Hopf point, changes its nature. Each list ascends.
struct Boundaries {
  std::vector<double> hopf;
  std::vector<bool> hopf_is_hard;  ///< For each Hopf point: subcritical.
  std::vector<double> limiter_onset;
  std::vector<double> period_doubling;
  std::vector<double> fold;
  std::vector<double> torus;
};

/// The straight line through `base` on which parameter `along` runs from `lowest` to `highest`.
struct ParameterLine {
  Parameters base;
  int along = 0;
  double lowest = 0;
  double highest = 0;
};

/// Solves for the boundaries on a line. The answer depends on nothing but the arguments.
Boundaries find_boundaries(const Model& model, const ParameterLine& line);

}  // namespace oscmap
