#pragma once

#include "solvers/continuation/cold_start.hpp"
#include "solvers/continuation/orbit_solver.hpp"
#include "solvers/continuation/predictor.hpp"

namespace oscmap {

/// Follows, from point to point, the period-one orbit that grows out of an unstable operating
/// point: by continuation where the last points allow it, and otherwise by a cold start.
class PrimaryBranch {
 public:
  explicit PrimaryBranch(const Accuracy& accuracy) : solver_(accuracy) {}

  /// The orbit at the model's parameters, if there is one. Valid until the next call.
  const SolvedOrbit* solve(Model& model, const OperatingPoint& point);

  /// Whether the last orbit was continued from those before, and not found by a cold start.
  bool continued() const { return continued_; }
  /// Whether the last cold start led to its orbit as from a soft Hopf point.
  bool soft() const { return soft_; }
  /// Whether the last cold start found that its branch holds no orbit at all.
  bool has_no_orbit() const { return has_no_orbit_; }
  const Matrix& monodromy() const { return solver_.monodromy(); }
  void forget();

 private:
  const SolvedOrbit* continue_branch(const Model& model, const OperatingPoint& point);
  const SolvedOrbit* start_branch(Model& model, const OperatingPoint& point);

  Predictor predictor_;
  ColdStart cold_start_;
  OrbitSolver solver_;
  std::optional<Orbit> far_from_guess_;  // It may be on another branch, which a cold start tells.
  bool continued_ = false;
  bool soft_ = false;
  bool has_no_orbit_ = false;
};

}  // namespace oscmap
