#pragma once

#include "continuation/cold_start.hpp"
#include "continuation/predictor.hpp"
#include "periodic/orbit_solver.hpp"

namespace oscmap {

/// Follows, from point to point, the period-one orbit that grows out of an unstable operating
/// point: by continuation where the last points allow it, and otherwise by a cold start.
class PrimaryBranch {
 public:
  explicit PrimaryBranch(const Accuracy& accuracy) : solver_(accuracy) {}

  /// The orbit at the model's parameters, if there is one. Valid until the next call.
  const SolvedOrbit* solve(Model& model, const OperatingPoint& point);

  /// Whether the last orbit continues from a soft Hopf point.
  bool soft() const { return soft_; }
  /// Whether the last cold start found that its branch holds no orbit at all.
  bool barren() const { return barren_; }
  const Matrix& monodromy() const { return solver_.monodromy(); }
  void forget();

 private:
  const SolvedOrbit* continue_branch(const Model& model, const OperatingPoint& point);
  const SolvedOrbit* start_branch(Model& model, const OperatingPoint& point);

  Predictor predictor_;
  ColdStart cold_start_;
  OrbitSolver solver_;
  bool soft_ = false;
  bool barren_ = false;
};

}  // namespace oscmap
