#pragma once

#include "periodic/balance_jacobian.hpp"

namespace oscmap {

/// Measures what cutting a solution off at its order N has cost, and makes up for most of it.
///
/// With a limit triggered, a small last harmonic proves nothing. So harmonics up to 2N + 1 are
/// computed from their imbalance, and their effect on the lower ones by one more Newton step with
/// the Jacobian at hand.
class TruncationCheck {
 public:
  /// Writes the corrected orbit, of order 2N + 1, and returns the correction's `relative_change`.
  double correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian, int harmonics,
                 Orbit& corrected);
  void forget() { high_.resize(0, 0); }

 private:
  BalanceEquations equations_;
  HighHarmonics beyond_order_;
  std::pair<long, int> prepared_for_{-1, 0};  // The Jacobian's generation, and the order.
  Matrix high_, update_;
  Vector step_;
  Orbit low_change_, change_;
};

}  // namespace oscmap
