#pragma once

#include <memory>
#include <optional>

#include "periodic/accuracy.hpp"
#include "periodic/floquet.hpp"
#include "periodic/harmonic_balance.hpp"
#include "periodic/truncation.hpp"

namespace oscmap {

class Trace;

/// An orbit, its stability, and how well both are known.
struct SolvedOrbit {
  Orbit solution;        ///< Of the harmonic balance at its order; what continuation goes on from.
  Orbit orbit;           ///< The answer: with an automatic order, corrected for the truncation.
  SampledOrbit samples;  ///< Of `orbit`.
  /// Where an integrator meets its stop, the exact motion; the above are then only its series.
  std::shared_ptr<const Trace> trace;
  FloquetSpectrum spectrum;
  double error_estimate = not_a_number;
  double growth_rate_error = not_a_number;
  double condition = not_a_number;
  double residual = not_a_number;
  int iterations = 0;
  bool accurate = false;  ///< Whether it meets the tolerance; always, at a fixed order.

  bool surely_stable() const { return accurate && spectrum.growth_rate() < -growth_rate_error; }
  bool surely_unstable() const { return spectrum.growth_rate() > growth_rate_error; }
};

/// Takes a guess to an orbit of known accuracy and stability. One solver should follow one branch,
/// since it reuses its work from the orbit before.
class OrbitSolver {
 public:
  explicit OrbitSolver(const Accuracy& accuracy) : accuracy_(accuracy) {}

  /// Starts at the guess's order. `fastest_rate` is the size in 1/s of the model's fastest mode.
  /// The result is valid until the next call.
  Outcome<const SolvedOrbit*> solve(const Model& model, const Orbit& guess, double fastest_rate);

  /// The order at which an orbit of this period multiple is first tried.
  int starting_order(int multiple) const;
  /// The last orbit's monodromy matrix, from phase 0.
  const Matrix& monodromy() const { return floquet_.monodromy(); }
  void forget();

 private:
  Outcome<const SolvedOrbit*> balance(const Model& model, const Orbit& guess, double fastest_rate);
  std::optional<Failure> converge(const Model& model, double tolerance);
  void analyze(const Model& model, double steps);
  std::optional<Failure> settle_stability(const Model& model, double steps);
  bool jacobian_outdated();

  Accuracy accuracy_;
  HarmonicBalance balance_;
  TruncationCheck truncation_;
  Floquet floquet_;
  SolvedOrbit solved_;
  long measured_generation_ = -1;
  double stiffness_at_renewal_ = 0;
  int solves_with_room_ = 0;
};

}  // namespace oscmap
