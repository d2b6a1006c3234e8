#pragma once

#include <memory>
#include <vector>

#include "core/linalg/linear_solver.hpp"
#include "solvers/balance/orbit_slopes.hpp"
#include "solvers/balance/sparse_balance.hpp"

namespace oscmap {

/// The Jacobian of harmonic balance at one orbit, as a linear map. It is scaled as
/// `BalanceJacobian` is, but its order, scales, samples and time origin follow from the orbit
/// alone.
class OrbitJacobian {
 public:
  /// `samples` tell when the orbit's limits act.
  void set(const Model& model, const Orbit& orbit, const SampledOrbit& samples);

  int order() const { return order_; }
  /// The coefficients of each state in turn, and then the frequency.
  int size() const { return static_cast<int>(phase_row_.size()) + 1; }

  /// The length of each state's row of scaled slopes: their rms over the period, then their peaks.
  const Vector& row_sizes() const { return row_sizes_; }
  /// In the units of a `WorkMeter`.
  double work_of_product() const {
    return is_sparse_ ? sparse_.work_of_product()
                      : 0.25 * slopes_.grid().samples() * (size() + states_ * states_);
  }
  double work_of_solving() const {
    return is_sparse_ ? sparse_.work_of_solving() : 0.5 * size() * size();
  }

  void multiply(const Vector& x, Vector& image) { apply<false>(x, image); }
  void multiply_transposed(const Vector& x, Vector& image) { apply<true>(x, image); }
  void write_to(Matrix& matrix);

  /// The factors outlast the next `set`, and serve any orbit of the same `size`.
  Outcome<void> factor(const Model& model);
  void solve(Vector& b) { is_sparse_ ? sparse_.solve(b) : factors_->solve(b); }
  void solve_transposed(Vector& b) {
    is_sparse_ ? sparse_.solve_transposed(b) : factors_->solve_transposed(b);
  }

 private:
  void lay_out(int order, int states);
  void set_scales(const Model& model, double omega);
  void measure_rows();
  void write_dense(Matrix& matrix);
  void set_sparse(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                  double origin);
  void set_phase_row(const Model& model, const Orbit& orbit, double origin);
  template <bool transposed>
  void apply(const Vector& x, Vector& image);

  int order_ = 0;
  int states_ = 0;
  OrbitSlopes slopes_;
  std::vector<Pack> changes_, responses_;
  /// What the coefficients are multiplied by before and after the samples' slopes act on them.
  Vector before_, after_, before_transposed_, after_transposed_;
  Vector scales_, row_sizes_, phase_row_, work_;
  double inverse_omega_ = 0;
  std::unique_ptr<LinearSolver> factors_;
  Matrix matrix_;
  int factored_size_ = 0;
  bool is_sparse_ = false;
  SparseBalance sparse_;
};

}  // namespace oscmap
