#pragma once

#include <vector>

#include "core/linalg/linear_solver.hpp"
#include "core/precision.hpp"
#include "solvers/balance/balance_derivative.hpp"
#include "solvers/balance/balance_equations.hpp"
#include "solvers/balance/high_harmonics.hpp"
#include "solvers/balance/sparse_balance.hpp"
#include "solvers/newton/krylov.hpp"

namespace oscmap {

/// The highest harmonic that has to be coupled with the others in an orbit's Jacobian.
int usual_core_order(const Model& model, const Orbit& orbit, bool weakly_nonlinear);

/// The scaled and factored Jacobian of harmonic balance, kept for as long as it serves.
///
/// The unknowns are the coefficients, the frequency and perhaps one free value; the equations are
/// the balances, a phase condition and perhaps one constraint. Coefficients are divided by their
/// state's scale, and the balance of harmonic k also by k·omega. High harmonics then see nearly the
/// identity. So only a core of low harmonics is factored, whatever the order. Where that
/// converges slowly, it becomes the preconditioner of GMRES on the whole Jacobian.
class BalanceJacobian {
 public:
  /// Makes it ready for orbits like this one, with `extras` unknowns after the coefficients. The
  /// factors are kept if they were made for an orbit close enough.
  void adapt_to(const Model& model, const Orbit& orbit, int extras);
  bool factored() const { return factored_; }
  /// Whether the orbits that it serves are weakly nonlinear.
  bool weakly_nonlinear() const { return weakly_nonlinear_; }
  /// Whether the limits acted about as they do in `samples`.
  bool suits(const SampledOrbit& samples) const;
  /// How far the orbit is from the one it was made for, as a share of that one's size.
  double distance_to(const Model& model, const Orbit& orbit) const;
  void discard() { factored_ = false; }

  /// Whether `solve` couples all harmonics, which makes Newton's method converge quadratically.
  bool complete() const { return core_order_ >= order_ || (uses_krylov() && krylov_converged_); }
  /// Whether it is neither complete nor as near to that as pays.
  bool can_widen() const;
  /// Couples more harmonics from the next renewal on: by GMRES, or else by a core twice as wide.
  void widen();
  /// The first of those, where it is not in use yet and the model allows it.
  void turn_to_krylov();

  /// Differentiates at the last residual of `equations`, and factors. With a free value, `column`
  /// is the scaled equations' derivative by it, and `row` that of the constraint.
  Outcome<void> renew(const Model& model, const Orbit& orbit, double damping,
                      BalanceEquations& equations, const Vector& column, const Vector& row);

  void scale_orbit(const Orbit& orbit, double* unknowns) const;
  void unscale_orbit(const double* unknowns, Orbit& orbit) const;
  /// Takes as many harmonics of `residual` as the order has.
  void scale_residual(const Matrix& residual, double* equations) const;
  const Vector& phase_row() const { return phase_row_; }

  /// Replaces scaled equations by the scaled change of the unknowns that causes them.
  void solve(Vector& equations, Precision precision = Precision::full);
  /// Empty for a large network.
  const Matrix& core() const { return core_; }

  /// Prepares `harmonics` with the mean over the period of ∂rates/∂states, in the model's units.
  void prepare_in_own_units(HighHarmonics& harmonics, double omega, int first, int count) const;
  /// Counts the renewals, so that what is derived from one Jacobian can be kept with it.
  long generation() const { return generation_; }

 private:
  bool uses_krylov() const { return wants_krylov_ && derivative_order_ == order_; }
  bool core_still_preconditions(const Model& model, const Orbit& orbit) const;
  void solve_by_parts(Vector& equations, Precision precision);
  void multiply(Vector& unknowns);
  void lay_out(int order);
  void prepare_high_harmonics();
  Outcome<void> factor_dense(const Model& model, const Orbit& orbit, BalanceEquations& equations,
                             const Vector& column, const Vector& row);
  Outcome<void> factor_sparse(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                              const Vector& column, const Vector& row);
  void solve_core(Vector& core, Precision precision);
  Vector core_of(const Vector& all) const;
  Vector frequency_column(const Orbit& orbit) const;
  void take_core(const double* all, double* core) const;
  void put_core(const double* core, double* all) const;

  int order_ = 0;
  int core_order_ = 0;
  int widest_core_ = 0;
  int extras_ = 0;
  Orbit centre_;  // Gives the scales and the phase condition.
  Vector state_scales_;
  double amplitude_ = 0;
  Vector unknown_scales_, inverse_scales_, equation_weights_, phase_row_;

  Matrix core_, mean_jacobian_, scaled_mean_;
  std::unique_ptr<LinearSolver> factors_;
  bool is_sparse_ = false;
  SparseBalance sparse_;
  SparseJacobian sparse_mean_;
  double damping_ = 0;
  HighHarmonics high_;
  Vector high_weights_;  // From scaled equations to what `high_` takes.
  Vector work_;
  Orbit made_for_, factored_for_;
  const Model* model_ = nullptr;  // Only to count work.
  BalanceDerivative derivative_;
  int derivative_order_ = 0;
  Vector free_column_, constraint_row_;
  Orbit change_;
  KrylovSolver krylov_;
  int krylov_products_ = 0;
  bool wants_krylov_ = false;
  bool krylov_converged_ = true;
  std::vector<LimitUse> limit_use_;
  long generation_ = 0;
  bool weakly_nonlinear_ = false;
  bool factored_ = false;
};

}  // namespace oscmap
