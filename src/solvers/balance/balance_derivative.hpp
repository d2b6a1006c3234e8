#pragma once

#include <vector>

#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// The derivative of `BalanceEquations::residual` at one orbit, with all its harmonics, as a linear
/// map. A product costs about as much as a residual, where the matrix would cost one for each
/// column.
class BalanceDerivative {
 public:
  /// `samples` are those of the residual at `orbit`. The model may change afterwards.
  void set(const Model& model, const Orbit& orbit, double damping, const SampledOrbit& samples);

  /// The residual's change for a small `change` of the orbit, of the same order.
  const Matrix& apply(const Orbit& change);
  /// Of that, in the units of a `WorkMeter`.
  double work_of_product() const;
  /// Writes the part that comes from the model's rates, as the top left of `matrix`.
  void write_blocks(Matrix& matrix);

 private:
  /// The rates' change for that of these states, which is among the inputs.
  void write_series_of_rates(int first_state, int end_state, double* series);
  /// Adds what the inputs from `first` up to `end` give to the outputs.
  void respond_to(int first, int end);

  Orbit orbit_;
  double damping_ = 0;
  SampledOrbit samples_;
  std::vector<int> limits_in_order_;
  int size_ = 0;  // States and limits.
  /// The entries of the model's Jacobian that are not zero all along the orbit, column by column.
  std::vector<int> column_starts_, rows_;
  std::vector<Pack> entries_;  // By entry, then pack of samples.
  std::vector<Pack> jacobians_, inputs_, outputs_;
  Matrix residual_;
};

}  // namespace oscmap
