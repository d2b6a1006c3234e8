#pragma once

#include "core/outcome.hpp"
#include "solvers/balance/balance_jacobian.hpp"
#include "solvers/newton/newton.hpp"

namespace oscmap {

struct Convergence {
  int iterations = 0;    ///< Newton steps, the last correction among them.
  double residual = 0;   ///< The largest scaled imbalance before that correction.
  double last_step = 0;  ///< Its size, relative to the oscillation.
};

/// The value that is free along a branch of orbits: a parameter, or the artificial damping.
struct FreeValue {
  static constexpr int damping = -1;
  int parameter = damping;
  double scale = 1;  ///< The change that counts as much as one scale of a state.
};

/// An orbit on a branch, with the free value there; or the difference of two such.
struct BranchPoint {
  Orbit orbit;
  double value = 0;
};

/// Solves for orbits of unknown frequency, at the order of the guess. It keeps its Jacobian from
/// one solve to the next for as long as that converges quickly.
class HarmonicBalance : private NonlinearSystem {
 public:
  /// Replaces `orbit` by the oscillation nearest to it, or says why there is none. Solutions with
  /// no first harmonic are ruled out: the operating point, and orbits of a shorter period.
  Outcome<Convergence> solve(const Model& model, Orbit& orbit, double tolerance);

  /// Replaces `point` by the one where its branch meets the plane through it that is normal to
  /// `heading`. A free parameter is left in `model` at its last value.
  Outcome<Convergence> solve_on_branch(Model& model, FreeValue free, BranchPoint& point,
                                       const BranchPoint& heading, double tolerance);

  /// The Jacobian that the last solve ended with.
  BalanceJacobian& jacobian() { return jacobian_; }

 private:
  Outcome<Convergence> iterate(Orbit& orbit, double tolerance);
  void residual(In x, Out f) override;
  Outcome<void> update_jacobian(In x, In f) override;
  void precondition(Vector& f) override;
  Verdict test_convergence(In x, In f) override;
  void limit_step(In x, Out step) override;

  double estimate_error(In x, In f);
  double first_harmonic_loss(In x, const double* step) const;
  double error_before(int iterations) const;
  bool contracts_slowly() const;
  bool jacobian_is_current() const;
  void differentiate_free_value(In x, In f);

  NewtonSolver newton_;
  BalanceEquations equations_;
  BalanceJacobian jacobian_;

  const Model* model_ = nullptr;
  Model* free_model_ = nullptr;  // Set while a value is free.
  FreeValue free_;
  Parameters parameters_;
  Orbit iterate_, change_;
  Vector unknowns_, start_, corrected_, correction_, constraint_row_, free_column_;
  bool has_correction_ = false;  // Whether `correction_` solves `corrected_` with these factors.
  double damping_ = 0;
  double tolerance_ = 0;
  double residual_ = 0;
  /// Of the iterates since the Jacobian's renewal. Infinite where it did not suit one.
  std::vector<double> errors_;
  int renewals_ = 0;
  int setbacks_ = 0;
};

}  // namespace oscmap
