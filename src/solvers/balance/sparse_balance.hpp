#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/linalg/packed_sparse_lu.hpp"
#include "model/sparse_linearization.hpp"
#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// The Jacobian of harmonic balance for a large network, scaled as `BalanceJacobian` is.
///
/// The harmonics of the couplings stay unknowns of their own, so each device is a block. An entry
/// of the model's Jacobian that is constant, as the network's are, acts on each harmonic alone.
class SparseBalance {
 public:
  /// Takes the model's Jacobian along the orbit, from the phase `origin` on, for the harmonics up
  /// to `order`. `samples` tell when the limits act.
  void linearize(const Model& model, const Orbit& orbit, const SampledOrbit& samples, int order,
                 double origin = 0);
  const SparseLinearizer& linearizer() const { return linearizer_; }
  const FourierGrid& grid() const { return *grid_; }

  /// A further unknown and equation. Both vectors span the coefficients and all such extras.
  struct Border {
    Vector column, row;
  };
  /// Completes the matrix, with the balances divided by k·`scaling_omega`.
  void assemble(double omega, double scaling_omega, double damping,
                std::span<const Border> borders);

  /// These go through the samples in time, so only `factor` writes the matrix down.
  void multiply(const Vector& x, Vector& image);
  void multiply_transposed(const Vector& x, Vector& image);
  double work_of_product() const;

  /// The factors outlast the next `assemble`.
  Outcome<void> factor(const Model& model);
  void solve(Vector& b);
  void solve_transposed(Vector& b);
  double work_of_solving() const { return factors_.work_of_solving(); }

 private:
  /// The weight of harmonic k's balance, and what its own coefficient is multiplied by.
  double weight_of(int k) const { return 1 / (scaling_omega_ * std::max(1, k)); }
  Complex shift_of(int k) const { return k == 0 ? 0 : Complex(damping_, k * omega_); }
  void drop_high_harmonics(int variable, std::vector<Pack>& samples);
  void write_matrix();
  int add_row(int variable, int term, double weight, Complex shift, int next);
  /// Between the caller's vectors and `work_`, which has the couplings too.
  enum class Space : bool { unknowns, equations };
  void spread(const Vector& given, Space space, double extra_factor);
  void collect(Space space, double extra_factor, Vector& result);
  void swap_parts(Vector& all) const;

  int order_ = 0;
  int count_ = 0;  // Of the states' coefficients.
  int extras_ = 0;
  double omega_ = 1, scaling_omega_ = 1, damping_ = 0;
  std::vector<Border> borders_;
  std::unique_ptr<FourierGrid> grid_;
  SparseLinearizer linearizer_;
  std::vector<double> series_of_one_;
  Matrix series_;             // Of each entry of the model's Jacobian.
  std::vector<char> varies_;  // Whether that has more than its mean.
  SparsePattern pattern_;
  std::vector<double> values_;
  PackedSparseLu factors_;
  Vector work_;
  std::vector<Pack> changes_, responses_;
};

}  // namespace oscmap
