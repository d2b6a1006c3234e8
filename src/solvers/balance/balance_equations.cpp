#include "solvers/balance/balance_equations.hpp"

#include "core/short_arrays.hpp"

namespace oscmap {

const Matrix& BalanceEquations::residual(const Model& model, const Orbit& orbit, double damping) {
  const int states = static_cast<int>(orbit.coefficients.cols());
  const int order = orbit.order();
  samples_.sample(model, orbit, order);
  const FourierGrid& grid = samples_.grid();
  rates_.resize(grid.packs() * states);
  for (int pack = 0; pack < grid.packs(); ++pack) {
    model.rates(samples_.inputs(pack), &rates_[pack * states]);
  }
  residual_.resize(2 * order + 1, states);
  grid.analyze(rates_.data(), states, states, residual_.data(), order);
  const int terms = 2 * order + 1;
  for (int term = 1; term < terms; term += register_width) {
    const int first = (term + 1) / 2;
    const Register frequencies = orbit.omega * (pair_numbers() + static_cast<double>(first));
    const int left = terms - term;
    const double* series = orbit.coefficients.data() + term;
    double* balance = residual_.data() + term;
    for (int state = 0; state < states; ++state, series += terms, balance += terms) {
      const Register c = load_leading(series, left);
      store_leading(load_leading(balance, left) - damping * c - frequencies * times_j(c), balance,
                    left);
    }
  }
  return residual_;
}

void BalanceEquations::differentiate(const Model& model, const Orbit& orbit, int order,
                                     double damping, Matrix& jacobian, Matrix& mean) {
  const int states = model.state_count();
  const int terms = 2 * order + 1;
  if (order < orbit.order()) {
    // A core leaves out more than the slopes' harmonics above twice its order.
    slopes_.sample(model, orbit, samples_, FourierGrid::samples_for(2 * order + 2));
    model.count_work(1.0 * states * states * terms * (terms + 8));
    slopes_.write_blocks(order, jacobian);
  } else {
    derivative_.set(model, orbit, damping, samples_);
    model.count_work(terms * states * derivative_.work_of_product() / 2);
    derivative_.write_blocks(jacobian);
  }
  mean.resize(states, states);
  for (int state = 0; state < states; ++state) {
    for (int row = 0; row < states; ++row) mean(row, state) = jacobian(row * terms, state * terms);
    for (int k = 1, re = state * terms + 1; k <= order; ++k, re += 2) {
      jacobian(re, re) -= damping;
      jacobian(re + 1, re + 1) -= damping;
      jacobian(re + 1, re) -= k * orbit.omega;
      jacobian(re, re + 1) += k * orbit.omega;
    }
  }
}

}  // namespace oscmap
