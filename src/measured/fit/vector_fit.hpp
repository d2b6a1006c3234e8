#pragma once

#include "measured/fit/pole_residue.hpp"

namespace oscmap {

/// The best fit that is met in at most `rounds` moves of the poles of `start`. With one round they
/// stay where they are. Its misfit is infinite if there is none.
///
/// Vector fitting (Gustavsen and Semlyen 1999) finds the poles from afar, but noise biases it. So
/// Gauss-Newton steps follow, which end at the least weighted error.
PoleResidue vector_fit(const WeightedSamples& samples, const PoleResidue& start, int rounds = 20);

/// For each entry the matrix M with which a change M·y of its coefficients costs a misfit of |y|².
std::vector<Matrix> unit_cost_changes(const WeightedSamples& samples, const PoleResidue& fit);

}  // namespace oscmap
