#pragma once

#include <memory>

#include "core/linalg/matrix.hpp"
#include "core/outcome.hpp"

namespace oscmap {

/// Solves many systems with one square matrix.
class LinearSolver {
 public:
  virtual ~LinearSolver() = default;

  /// Fails if the matrix is singular or not finite.
  virtual Outcome<void> factor(const Matrix& matrix) = 0;
  /// Replace b by A⁻¹·b and by A⁻ᵀ·b.
  virtual void solve(Vector& b) = 0;
  virtual void solve_transposed(Vector& b) = 0;
  /// As `solve`, but perhaps only to about four digits, which may be quicker.
  virtual void solve_roughly(Vector& b) { solve(b); }
};

/// The quickest one for matrices of this size.
std::unique_ptr<LinearSolver> linear_solver_for(Eigen::Index size);

}  // namespace oscmap
