#pragma once

#include <vector>

#include "solvers/balance/balance_derivative.hpp"
#include "solvers/balance/orbit_slopes.hpp"

namespace oscmap {

/// The equations of harmonic balance in the model's own units: for each state and harmonic,
/// rate_k − (j·k·omega + damping)·c_k. The artificial `damping` spares dc, and serves cold starts.
class BalanceEquations {
 public:
  /// Laid out like the orbit's coefficients. Valid until the next call.
  const Matrix& residual(const Model& model, const Orbit& orbit, double damping = 0);

  /// Writes ∂residual/∂coefficients, both up to `order`, into the top left corner of `jacobian`,
  /// and the mean over the period of ∂rates/∂states into `mean`. The model, the orbit and the
  /// damping must be those of the last residual. It is exact only at the orbit's own order.
  void differentiate(const Model& model, const Orbit& orbit, int order, double damping,
                     Matrix& jacobian, Matrix& mean);

  const SampledOrbit& samples() const { return samples_; }
  /// Hands over the samples of the last residual, and takes others to reuse their memory.
  void swap_samples(SampledOrbit& other) { samples_.swap_samples(other); }

 private:
  SampledOrbit samples_;
  OrbitSlopes slopes_;
  BalanceDerivative derivative_;
  std::vector<Pack> rates_;
  Matrix residual_;
};

}  // namespace oscmap
