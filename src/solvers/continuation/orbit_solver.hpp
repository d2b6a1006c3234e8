#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "point/accuracy.hpp"
#include "solvers/balance/harmonic_balance.hpp"
#include "solvers/balance/truncation.hpp"
#include "solvers/floquet/solved_orbit.hpp"

namespace oscmap {

/// Takes a guess to an orbit of known accuracy and stability. One solver should follow one branch,
/// since it reuses its work from the orbit before.
class OrbitSolver {
 public:
  /// Sees an orbit of harmonic balance before its stability is found, which on a large plant is
  /// most of the work.
  using Unwanted = std::function<bool(const SolvedOrbit&)>;

  explicit OrbitSolver(const Accuracy& accuracy) : accuracy_(accuracy) {}

  /// Starts at the guess's order. `fastest_rate` is the size in 1/s of the model's fastest mode.
  /// The result is valid until the next call. It is null for an orbit that is `unwanted`.
  Outcome<const SolvedOrbit*> solve(const Model& model, const Orbit& guess, double fastest_rate,
                                    const Unwanted& unwanted = {});

  /// The same in time and not by harmonics: from `start` if there is one, a state at the guess's
  /// time origin.
  Outcome<const SolvedOrbit*> solve_by_shooting(const Model& model, const Orbit& guess,
                                                double fastest_rate, const Vector* start = nullptr);

  /// The order at which an orbit of this period multiple is first tried.
  int starting_order(int multiple) const;
  /// The last orbit's monodromy matrix, from phase 0.
  const Matrix& monodromy() const { return floquet_.monodromy(); }
  void forget();

 private:
  Outcome<const SolvedOrbit*> balance(const Model& model, const Orbit& guess, double fastest_rate,
                                      const Unwanted& unwanted);
  Outcome<void> converge(const Model& model, double tolerance);
  void analyze(const Model& model, double steps, Precision precision = Precision::full);
  /// Returns the steps that it took.
  double analyze_with_enough_steps(const Model& model, double steps);
  Outcome<void> settle_stability(const Model& model, double steps);
  bool jacobian_outdated();

  Accuracy accuracy_;
  HarmonicBalance balance_;
  TruncationCheck truncation_;
  NewtonSolver shooting_;
  Floquet floquet_;
  SolvedOrbit solved_;
  long measured_generation_ = -1;
  double stiffness_at_renewal_ = 0;
  int solves_with_room_ = 0;
};

}  // namespace oscmap
