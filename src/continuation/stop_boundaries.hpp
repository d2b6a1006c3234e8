#pragma once

#include <utility>
#include <vector>

#include "continuation/bifurcation_tests.hpp"
#include "continuation/boundaries.hpp"
#include "periodic/harmonic_balance.hpp"

namespace oscmap {

using FoundBoundaries = std::vector<std::pair<Bifurcation, double>>;

/// The boundaries of a branch in a model with stops, from `start` on in the direction of `step`.
/// Harmonic balance sees only a stand-in for a stop, so this steps the parameter from one exact
/// orbit to the next, and brackets each boundary between two of them.
FoundBoundaries boundaries_with_stops(const Model& model, const ParameterLine& line,
                                      const BranchPoint& start, double step);

}  // namespace oscmap
