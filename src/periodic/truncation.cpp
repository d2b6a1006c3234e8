#include "periodic/truncation.hpp"

namespace oscmap {

double TruncationCheck::correct(const Model& model, const Orbit& orbit, BalanceJacobian& jacobian,
                                int harmonics, Orbit& corrected) {
  const int order = orbit.order();
  if (inverted_generation_ != jacobian.generation()) {
    invert_high_blocks(jacobian.mean_slopes(), orbit.omega, order);
    inverted_generation_ = jacobian.generation();
  }
  corrected.assign(orbit, 2 * order + 1);
  add_high_harmonics(equations_.residual(model, corrected), order, corrected);

  step_.setZero(orbit.coefficients.size() + 1);
  jacobian.scale_residual(equations_.residual(model, corrected), step_.data());
  jacobian.solve(step_);
  low_change_.coefficients.resizeLike(orbit.coefficients);
  jacobian.unscale_orbit(step_.data(), low_change_);
  corrected.coefficients.topRows(2 * order + 1) -= low_change_.coefficients;
  corrected.omega -= low_change_.omega;
  if (harmonics <= order) return relative_change(model, orbit, low_change_, harmonics);

  change_ = corrected;
  change_.coefficients.topRows(2 * order + 1) = low_change_.coefficients;
  change_.omega = low_change_.omega;
  return relative_change(model, orbit, change_, harmonics);
}

// Gauss-Jordan without pivoting, so that eight harmonics go together. Every pivot carries
// j·k·omega, and two digits are enough here.
void TruncationCheck::invert_high_blocks(const Matrix& mean_slopes, double omega, int order) {
  const int states = static_cast<int>(mean_slopes.rows());
  inverses_.resize(packs_for(order + 1) * states * states);
  for (int pack = 0; pack < packs_for(order + 1); ++pack) {
    Phasor<Pack>* block = &inverses_[pack * states * states];
    const Pack frequencies = omega * (lane_numbers() + (order + 1 + pack * Pack::width));
    for (int i = 0; i < states; ++i) {
      for (int j = 0; j < states; ++j) {
        block[i * states + j] = {-mean_slopes(i, j), i == j ? frequencies : 0.0};
      }
    }
    for (int pivot = 0; pivot < states; ++pivot) {
      Phasor<Pack>* pivot_row = block + pivot * states;
      const Phasor<Pack> inverse =
          (1.0 / dot(pivot_row[pivot], pivot_row[pivot])) * conj(pivot_row[pivot]);
      pivot_row[pivot] = {1.0, 0.0};
      for (int j = 0; j < states; ++j) pivot_row[j] = inverse * pivot_row[j];
      for (int i = 0; i < states; ++i) {
        if (i == pivot) continue;
        Phasor<Pack>* row = block + i * states;
        const Phasor<Pack> factor = row[pivot];
        row[pivot] = {0.0, 0.0};
        for (int j = 0; j < states; ++j) row[j] = row[j] - factor * pivot_row[j];
      }
    }
  }
}

void TruncationCheck::add_high_harmonics(const Matrix& imbalance, int order, Orbit& corrected) {
  const int states = static_cast<int>(imbalance.cols());
  imbalances_.resize(states, {0.0, 0.0});
  for (int pack = 0; pack < packs_for(order + 1); ++pack) {
    const int first = order + 1 + pack * Pack::width;
    const int count = std::min(Pack::width, corrected.order() + 1 - first);
    for (int state = 0; state < states; ++state) {
      const double* terms = &imbalance(2 * first - 1, state);
      for (int lane = 0; lane < count; ++lane) {
        imbalances_[state].re.set(lane, terms[2 * lane]);
        imbalances_[state].im.set(lane, terms[2 * lane + 1]);
      }
    }
    for (int state = 0; state < states; ++state) {
      const Phasor<Pack>* row = &inverses_[(pack * states + state) * states];
      Phasor<Pack> harmonics{0.0, 0.0};
      for (int j = 0; j < states; ++j) harmonics = harmonics + row[j] * imbalances_[j];
      for (int lane = 0; lane < count; ++lane) {
        corrected.set_harmonic(state, first + lane, {harmonics.re[lane], harmonics.im[lane]});
      }
    }
  }
}

}  // namespace oscmap
