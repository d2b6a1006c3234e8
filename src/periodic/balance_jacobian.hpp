#pragma once

#include <vector>

#include "core/lu.hpp"
#include "periodic/balance_equations.hpp"

namespace oscmap {

/// The scaled and factored Jacobian of harmonic balance, kept for as long as it serves.
///
/// The unknowns are the coefficients, the frequency and perhaps one free value; the equations are
/// the balances, a phase condition and perhaps one constraint. Coefficients are divided by their
/// state's scale, and the balance of harmonic k also by k·omega. High harmonics then see nearly the
/// identity, so the condition number does not depend on the order.
class BalanceJacobian {
 public:
  /// Whether it was made for an orbit close enough to this one.
  bool suits(const Model& model, const Orbit& orbit, int size) const;
  /// Whether the limits acted about as they do in `samples`.
  bool suits(const SampledOrbit& samples) const;
  bool factored() const { return factored_; }
  void discard() { factored_ = false; }

  /// Chooses the scales and the phase condition, for orbits near this one.
  void centre_on(const Model& model, const Orbit& orbit, int size);
  /// Differentiates at the last residual of `equations`, and factors. With a free value, `column`
  /// is the scaled equations' derivative by it, and `row` that of the constraint.
  bool renew(const Model& model, const Orbit& orbit, double damping, BalanceEquations& equations,
             const Vector& column, const Vector& row);

  void scale_orbit(const Orbit& orbit, double* unknowns) const;
  void unscale_orbit(const double* unknowns, Orbit& orbit) const;
  /// Takes as many harmonics of `residual` as the Jacobian has.
  void scale_residual(const Matrix& residual, double* equations) const;
  const Vector& phase_row() const { return phase_row_; }

  void solve(Vector& equations) { lu_.solve(equations); }
  void multiply(const double* unknowns, double* equations) const;
  /// In the 2-norm, by a few power iterations.
  double condition();

  /// The mean over the period of ∂rates/∂states.
  const Matrix& mean_slopes() const { return mean_slopes_; }
  /// Counts the renewals, so that what is derived from one Jacobian can be kept with it.
  long generation() const { return generation_; }

 private:
  Matrix matrix_, mean_slopes_;
  Lu lu_;
  Vector unknown_scales_, inverse_scales_, equation_weights_, phase_row_;
  Orbit made_for_;
  double amplitude_ = 0;
  std::vector<LimitUse> limit_use_;
  double condition_ = not_a_number;
  long generation_ = 0;
  bool factored_ = false;
};

}  // namespace oscmap
