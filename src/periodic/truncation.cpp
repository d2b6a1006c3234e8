#include "periodic/truncation.hpp"

#include "core/short_arrays.hpp"

namespace oscmap {

double TruncationCheck::correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian,
                                int harmonics, Orbit& corrected) {
  const int order = orbit.order();
  const int terms = 2 * order + 1;
  if (prepared_for_ != std::pair(jacobian.generation(), order)) {
    beyond_order_.prepare(jacobian.mean_slopes(), orbit.omega, order + 1, order + 1);
    prepared_for_ = {jacobian.generation(), order};
  }
  corrected.assign(orbit, 2 * order + 1);
  beyond_order_.solve(equations_.residual(model, corrected).data() + terms,
                      corrected.coefficients.data() + terms, corrected.coefficients.rows());

  step_.setZero(orbit.coefficients.size() + 1);
  jacobian.scale_residual(equations_.residual(model, corrected), step_.data());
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
