#pragma once

#include "core/matrix.hpp"
#include "core/outcome.hpp"
#include "model/model.hpp"

namespace oscmap {

struct OperatingPoint {
  Vector state;
  Matrix jacobian;
  ComplexVector eigenvalues;  ///< Least damped first; of a pair, the positive frequency first.
};

/// The model's equilibrium at its present parameters, or why there is none.
Outcome<OperatingPoint> find_operating_point(const Model& model);

/// The operating point after the small step of the main state that defines the regimes.
Vector disturbed_state(const Model& model, const Vector& operating_point);

/// Least damped first; of a pair, the positive frequency first; NaN last.
void sort_by_growth(std::span<Complex> values);

}  // namespace oscmap
