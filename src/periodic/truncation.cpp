#include "periodic/truncation.hpp"

#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

constexpr double settled_share = 0.15;

}  // namespace

double TruncationCheck::correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian,
                                int harmonics, Orbit& corrected) {
  const int order = orbit.order();
  const int terms = 2 * order + 1;
  if (prepared_for_ != std::pair(jacobian.generation(), order)) {
    beyond_order_.prepare(jacobian.mean_slopes(), orbit.omega, order + 1, order + 1);
    prepared_for_ = {jacobian.generation(), order};
  }
  const int states = static_cast<int>(orbit.coefficients.cols());
  const int high_terms = terms + 1;
  corrected.omega = orbit.omega;
  corrected.coefficients.resize(terms + high_terms, states);
  if (high_.rows() != high_terms) high_.setZero(high_terms, states);
  update_.resize(terms + high_terms, states);
  step_.setZero(orbit.coefficients.size() + 1);
  for (int state = 0; state < states; ++state) {
    copy_short(&orbit.coefficients(0, state), &corrected.coefficients(0, state), terms);
    copy_short(&high_(0, state), &corrected.coefficients(terms, state), high_terms);
  }
  // The last orbit's high harmonics are usually so close that one pass is enough.
  for (int pass = 0; pass < 3; ++pass) {
    const Matrix& imbalance = equations_.residual(model, corrected);
    jacobian.scale_residual(imbalance, step_.data());
    beyond_order_.solve(&imbalance(terms, 0), &update_(terms, 0), imbalance.rows());
    Pack size = 0.0;
    Pack change = 0.0;
    for (int state = 0; state < states; ++state) {
      const auto scaled = [weight = 1 / model.scale(state)](const Pack& x) { return weight * x; };
      double* harmonics = &corrected.coefficients(terms, state);
      add_multiple(1, &update_(terms, state), harmonics, high_terms);
      copy_short(harmonics, &high_(0, state), high_terms);
      size += squares_of(high_terms, scaled, harmonics);
      change += squares_of(high_terms, scaled, &update_(terms, state));
    }
    if (sum(change) < settled_share * settled_share * sum(size)) break;
    if (std::isfinite(sum(size))) continue;
    forget();
    return not_a_number;
  }
  jacobian.solve(step_);
  low_change_.coefficients.resizeLike(orbit.coefficients);
  jacobian.unscale_orbit(step_.data(), low_change_);
  for (int state = 0; state < orbit.coefficients.cols(); ++state) {
    add_multiple(-1, &low_change_.coefficients(0, state), &corrected.coefficients(0, state), terms);
  }
  corrected.omega -= low_change_.omega;
  if (harmonics <= order) return relative_change(model, orbit, low_change_, harmonics);

  change_ = corrected;
  change_.coefficients.topRows(terms) = low_change_.coefficients;
  change_.omega = low_change_.omega;
  return relative_change(model, orbit, change_, harmonics);
}

}  // namespace oscmap
