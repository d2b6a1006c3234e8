#include "solvers/regime/exponential_scheme.hpp"

#include <array>

#include "core/blocks.hpp"

namespace oscmap {
namespace {

/// A step and all its halvings, and those of one more length.
constexpr std::size_t most_kept_lengths = 24;
/// The doubling that leads to a length passes through its halves, and so many are kept.
constexpr int kept_halvings = 3;

}  // namespace

ExponentialScheme::ExponentialScheme(const Model& model, const OperatingPoint& point)
    : model_(model),
      size_(model.state_count()),
      scales_(state_scales(model)),
      scaled_jacobian_(scales_.cwiseInverse().asDiagonal() * point.jacobian * scales_.asDiagonal()),
      work_(4 * size_, 4 * size_, 4 * size_) {
  for (int row = 0; row < size_; ++row) {
    for (int column = 0; column < size_; ++column) {
      if (point.jacobian(row, column) == 0) continue;
      pattern_.columns.push_back(column);
      entries_.push_back(point.jacobian(row, column));
    }
    pattern_.end_row();
  }
}

const ExponentialScheme::Weights& ExponentialScheme::weights_for(double length) {
  for (const Weights& weights : weights_) {
    if (weights.length == length) return weights;
  }
  model_.count_work(4.0 * size_ * size_ * size_);
  PhiFunctions phi(std::ldexp(length, -kept_halvings - 1) * scaled_jacobian_);
  for (int halvings = kept_halvings; halvings >= 0; --halvings)
    add_weights(std::ldexp(length, -halvings), phi);
  return weights_.back();
}

void ExponentialScheme::add_weights(double length, PhiFunctions& phi) {
  if (weights_.size() == most_kept_lengths) weights_.pop_front();
  Weights& weights = weights_.emplace_back(Weights{length});
  weights.half_first = panels_of(0.5 * length * phi.first);
  weights.half_second = panels_of(length * phi.second);
  phi.double_argument();
  weights.first = panels_of(length * phi.first);
  weights.second = panels_of(2 * length * phi.second);
  weights.of_middle = panels_of(length * (2 * phi.second - 4 * phi.third));
  weights.of_end = panels_of(length * (4 * phi.third - phi.second));
}

ExponentialScheme::Panels ExponentialScheme::panels_of(const Matrix& scaled) const {
  Panels panels;
  panels.reserve(scaled.size());
  in_widths<4 * packs_abreast>(size_, [&]<int rows>(int first) {
    for (int j = 0; j < size_; ++j) {
      for (int i = first; i < first + rows; ++i)
        panels.push_back(scaled(i, j) * scales_[i] / scales_[j]);
    }
  });
  return panels;
}

// Four lanes take two columns at a time, so that as many sums are under way as with eight.
template <class Lanes>
void ExponentialScheme::add_product(const Panels& matrix, const Lanes* vector, const Lanes* base,
                                    Lanes* result) const {
  constexpr int columns = Pack::width / Lanes::width;
  const int size = size_;
  const double* entry = matrix.data();
  in_widths<4 * packs_abreast>(size, [&]<int rows>(int first) {
    Lanes sums[columns * rows];
    unrolled<columns * rows>(
        [&](int e) { sums[e] = e < rows && base != nullptr ? base[first + e] : 0.0; });
    int j = 0;
    for (; j + columns <= size; j += columns, entry += columns * rows)
      unrolled<columns * rows>([&](int e) { sums[e] += entry[e] * vector[j + e / rows]; });
    for (; j < size; ++j, entry += rows)
      unrolled<rows>([&](int i) { sums[i] += entry[i] * vector[j]; });
    unrolled<rows>([&](int i) {
      result[first + i] = columns == 1 ? sums[i] : sums[i] + sums[(columns - 1) * rows + i];
    });
  });
}

// The rows fill the registers here, and several columns at a time keep their sums independent.
void ExponentialScheme::add_product(const Panels& matrix, const double* vector, const double* base,
                                    double* result) const {
  constexpr int columns = 4;
  const int size = size_;
  const double* entry = matrix.data();
  in_widths<4 * packs_abreast>(size, [&]<int rows>(int first) {
    using Rows = Eigen::Array<double, rows, 1>;
    std::array<Rows, columns> sums;
    sums.fill(Rows::Zero());
    if (base != nullptr) sums[0] = Rows::Map(base + first);
    int j = 0;
    for (; j + columns <= size; j += columns, entry += columns * rows)
      unrolled<columns>([&](int k) { sums[k] += Rows::Map(entry + k * rows) * vector[j + k]; });
    for (; j < size; ++j, entry += rows) sums[0] += Rows::Map(entry) * vector[j];
    Rows::Map(result + first) = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  });
}

template <class Real>
void ExponentialScheme::subtract_linear_part(const Real* change, Real* rates) const {
  const int* starts = pattern_.starts.data();
  const int* columns = pattern_.columns.data();
  const double* entries = entries_.data();
  for (int i = 0, size = size_; i < size; ++i) {
    Real rest = rates[i];
    for (int at = starts[i], end = starts[i + 1]; at < end; ++at)
      rest -= entries[at] * change[columns[at]];
    rates[i] = rest;
  }
}

template void ExponentialScheme::add_product(const Panels&, const Pack*, const Pack*, Pack*) const;
template void ExponentialScheme::add_product(const Panels&, const Quad*, const Quad*, Quad*) const;
template void ExponentialScheme::subtract_linear_part(const Pack*, Pack*) const;
template void ExponentialScheme::subtract_linear_part(const Quad*, Quad*) const;
template void ExponentialScheme::subtract_linear_part(const double*, double*) const;

}  // namespace oscmap
