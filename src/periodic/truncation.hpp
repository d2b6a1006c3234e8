#pragma once

#include <vector>

#include "core/phasor.hpp"
#include "periodic/balance_jacobian.hpp"

namespace oscmap {

/// Measures what cutting a solution off at its order N has cost, and makes up for most of it.
///
/// With a limit triggered, a small last harmonic proves nothing. So harmonics up to 2N + 1 are
/// computed from their imbalance and the mean Jacobian, and their effect on the lower ones by one
/// more Newton step with the factors at hand.
class TruncationCheck {
 public:
  /// Writes the corrected orbit, of order 2N + 1, and returns the correction's `relative_change`.
  double correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian, int harmonics,
                 Orbit& corrected);

 private:
  void invert_high_blocks(const Matrix& mean_slopes, double omega, int order);
  void add_high_harmonics(const Matrix& imbalance, int order, Orbit& corrected);

  BalanceEquations equations_;
  /// (j·k·omega − mean slopes)⁻¹ for k > N, eight harmonics to a pack, by rows.
  std::vector<Phasor<Pack>> inverses_;
  std::vector<Phasor<Pack>> imbalances_;
  long inverted_generation_ = -1;
  Vector step_;
  Orbit low_change_, change_;
};

}  // namespace oscmap
