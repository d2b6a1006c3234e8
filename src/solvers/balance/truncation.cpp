#include "solvers/balance/truncation.hpp"

#include "core/short_arrays.hpp"
#include "solvers/balance/thresholds.hpp"

namespace oscmap {
namespace {

void add_to(Orbit& orbit, const Orbit& change) {
  orbit.omega += change.omega;
  add_multiple(1, change.coefficients.data(), orbit.coefficients.data(),
               static_cast<int>(orbit.coefficients.size()));
}

}  // namespace

double TruncationCheck::correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian,
                                const Accuracy& accuracy, Orbit& corrected, SampledOrbit& samples) {
  const int order = orbit.order();
  if (prepared_for_ != std::pair(jacobian.generation(), order)) {
    jacobian.prepare_in_own_units(beyond_order_, orbit.omega, order + 1, order + 1);
    prepared_for_ = {jacobian.generation(), order};
  }
  corrected.assign(orbit, 2 * order + 1);
  if (correction_.order() != corrected.order()) {
    correction_ = {0, Matrix::Zero(corrected.coefficients.rows(), corrected.coefficients.cols())};
  }
  add_to(corrected, correction_);
  low_step_.coefficients.resizeLike(orbit.coefficients);
  double undone = 0;
  for (int pass = 1;; ++pass) {
    plan_update(equations_.residual(model, corrected), jacobian);
    if (!std::isfinite(update_.omega)) {
      forget();
      return not_a_number;
    }
    add_to(correction_, update_);
    undone = relative_change(model, orbit, update_, accuracy.harmonics);
    const bool settled = undone < balancing::update_share_of_tolerance * accuracy.tolerance &&
                         high_harmonics_settled(model, order);
    if (settled || pass == balancing::most_truncation_passes) break;
    add_to(corrected, update_);
  }
  equations_.swap_samples(samples);
  return relative_change(model, orbit, correction_, accuracy.harmonics) + undone;
}

void TruncationCheck::plan_update(const Matrix& imbalance, BalanceJacobian& jacobian) {
  const int terms = static_cast<int>(low_step_.coefficients.rows());
  step_.resize(low_step_.coefficients.size() + 1);
  step_[step_.size() - 1] = 0;
  jacobian.scale_residual(imbalance, step_.data());
  jacobian.solve(step_, Precision::rough);
  jacobian.unscale_orbit(step_.data(), low_step_);
  update_.omega = -low_step_.omega;
  update_.coefficients.resizeLike(imbalance);
  for (int state = 0; state < imbalance.cols(); ++state) {
    transform_packs(
        terms, &update_.coefficients(0, state), [](const Pack& x) { return -x; },
        &low_step_.coefficients(0, state));
  }
  beyond_order_.solve(&imbalance(terms, 0), &update_.coefficients(terms, 0), imbalance.rows());
}

bool TruncationCheck::high_harmonics_settled(const Model& model, int order) const {
  return scaled_size(model, update_, order + 1) <=
         balancing::update_share_of_high_harmonics * scaled_size(model, correction_, order + 1) +
             1e-14;
}

}  // namespace oscmap
