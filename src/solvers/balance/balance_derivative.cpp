#include "solvers/balance/balance_derivative.hpp"

#include <algorithm>

namespace oscmap {

void BalanceDerivative::set(const Model& model, const Orbit& orbit, double damping,
                            const SampledOrbit& samples) {
  orbit_ = orbit;
  damping_ = damping;
  samples_ = samples;
  size_ = model.first_channel();
  limits_in_order_.clear();
  for (const std::vector<int>& level : model.description().levels)
    limits_in_order_.insert(limits_in_order_.end(), level.begin(), level.end());

  const int packs = samples.grid().packs();
  const int square = size_ * size_;
  model.count_work(4.0 * packs * square);
  jacobians_.resize(packs * square);
  for (int pack = 0; pack < packs; ++pack)
    model.rate_jacobian(samples.inputs(pack), &jacobians_[pack * square]);
  column_starts_.assign(1, 0);
  rows_.clear();
  entries_.clear();
  for (int column = 0; column < size_; ++column) {
    for (int row = 0; row < size_; ++row) {
      const Pack* entry = &jacobians_[column * size_ + row];
      Pack size = 0.0;
      for (int pack = 0; pack < packs; ++pack) size += abs(entry[pack * square]);
      if (sum(size) == 0) continue;
      rows_.push_back(row);
      for (int pack = 0; pack < packs; ++pack) entries_.push_back(entry[pack * square]);
    }
    column_starts_.push_back(static_cast<int>(rows_.size()));
  }
  inputs_.resize(packs * size_);
  outputs_.resize(packs * size_);
}

void BalanceDerivative::respond_to(int first, int end) {
  const int packs = samples_.grid().packs();
  const int size = size_;
  for (int column = first; column < end; ++column) {
    const Pack* input = &inputs_[column];
    for (int at = column_starts_[column]; at < column_starts_[column + 1]; ++at) {
      const Pack* entry = &entries_[at * packs];
      Pack* output = &outputs_[rows_[at]];
      for (int pack = 0; pack < packs; ++pack)
        output[pack * size] += entry[pack] * input[pack * size];
    }
  }
}

void BalanceDerivative::write_series_of_rates(int first_state, int end_state, double* series) {
  const FourierGrid& grid = samples_.grid();
  const int states = static_cast<int>(orbit_.coefficients.cols());
  std::ranges::fill(outputs_, Pack(0.0));
  respond_to(first_state, end_state);
  for (const int limit : limits_in_order_) {
    const int place = states + limit;
    Pack change = 0.0;
    for (int pack = 0; pack < grid.packs(); ++pack)
      change += abs(inputs_[pack * size_ + place] = outputs_[pack * size_ + place]);
    if (sum(change) == 0) continue;
    if (!samples_.saturation(limit).intervals.empty())
      samples_.pass_through(limit, &inputs_[place], size_);
    respond_to(place, place + 1);
  }
  grid.analyze(outputs_.data(), size_, states, series, orbit_.order());
}

void BalanceDerivative::write_blocks(Matrix& matrix) {
  const FourierGrid& grid = samples_.grid();
  const int terms = 2 * orbit_.order() + 1;
  std::vector<Pack> wave(grid.packs());
  for (int term = 0; term < terms; ++term) {
    grid.sample_basis(term, wave.data());
    for (int state = 0; state < orbit_.coefficients.cols(); ++state) {
      for (int pack = 0; pack < grid.packs(); ++pack) inputs_[pack * size_ + state] = wave[pack];
      write_series_of_rates(state, state + 1, &matrix(0, state * terms + term));
    }
  }
}

const Matrix& BalanceDerivative::apply(const Orbit& change) {
  const int states = static_cast<int>(orbit_.coefficients.cols());
  const int order = orbit_.order();
  samples_.grid().synthesize(change.coefficients.data(), order, states, inputs_.data(), size_);
  residual_.resize(2 * order + 1, states);
  write_series_of_rates(0, states, residual_.data());
  for (int state = 0; state < states; ++state) {
    const double* own = &change.coefficients(0, state);
    const double* series = &orbit_.coefficients(0, state);
    double* balance = &residual_(0, state);
    for (int k = 1, re = 1, im = 2; k <= order; ++k, re += 2, im += 2) {
      balance[re] += k * (orbit_.omega * own[im] + change.omega * series[im]) - damping_ * own[re];
      balance[im] -= k * (orbit_.omega * own[re] + change.omega * series[re]) + damping_ * own[im];
    }
  }
  return residual_;
}

double BalanceDerivative::work_of_product() const {
  const FourierGrid& grid = samples_.grid();
  return 1.0 * grid.packs() * (grid.samples() * size_ + static_cast<double>(rows_.size()));
}

}  // namespace oscmap
