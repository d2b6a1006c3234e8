#include "solvers/balance/orbit_jacobian.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/blocks.hpp"
#include "core/short_arrays.hpp"
#include "solvers/balance/balance_jacobian.hpp"

namespace oscmap {

void OrbitJacobian::set(const Model& model, const Orbit& orbit, const SampledOrbit& samples) {
  lay_out(usual_core_order(model, orbit, is_weakly_nonlinear(model, orbit)), model.state_count());
  const double origin = -std::arg(orbit.harmonic(section_of(model, orbit), 1));
  set_phase_row(model, orbit, origin);
  is_sparse_ = is_large_network(model);
  if (is_sparse_) return set_sparse(model, orbit, samples, origin);
  // Three samples for each harmonic keep the aliasing of the slopes away from the low ones.
  const int packs = std::max(2, packs_for(3 * order_ + 3));
  slopes_.sample(model, orbit, samples, packs * Pack::width, origin);
  changes_.resize(packs * states_);
  responses_.resize(changes_.size());
  set_scales(model, orbit.omega);
  measure_rows();
}

void OrbitJacobian::lay_out(int order, int states) {
  if (order == order_ && states == states_) return;
  order_ = order;
  states_ = states;
  scales_.resize(0);
  for (Vector* vector :
       {&before_, &after_, &before_transposed_, &after_transposed_, &phase_row_, &work_}) {
    vector->resize((2 * order + 1) * states);
  }
}

void OrbitJacobian::set_scales(const Model& model, double omega) {
  inverse_omega_ = 1 / omega;
  if (scales_.size() == 0 || scales_ != state_scales(model)) {
    scales_ = state_scales(model);
    const int terms = 2 * order_ + 1;
    for (int index = 0; index < before_.size(); ++index) {
      const int k = (index % terms + 1) / 2;
      const double scale = scales_[index / terms];
      // A harmonic counts twice in the samples, and once in their series.
      const double twice = k == 0 ? 1 : 2;
      before_[index] = scale;
      after_[index] = 1 / (scale * std::max(1, k));
      before_transposed_[index] = after_[index] / twice;
      after_transposed_[index] = scale * twice;
    }
  }
}

void OrbitJacobian::measure_rows() {
  row_sizes_.resize(2 * states_);
  for_blocks(states_, [&]<int rows>(int first) {
    std::array<Pack, rows> totals{};
    std::array<Pack, rows> peaks{};
    for (int pack = 0; pack < slopes_.grid().packs(); ++pack) {
      const Linearizer& slopes = slopes_.at(pack);
      std::array<Pack, rows> squares{};
      for (int j = 0; j < states_; ++j) {
        unrolled<rows>([&](int i) {
          const Pack scaled = scales_[j] * slopes(first + i, j);
          squares[i] += scaled * scaled;
        });
      }
      unrolled<rows>([&](int i) {
        totals[i] += squares[i];
        peaks[i] = max(peaks[i], squares[i]);
      });
    }
    const double per_sample = 1.0 / slopes_.grid().samples();
    unrolled<rows>([&](int i) {
      row_sizes_[first + i] = sum(totals[i]) * per_sample;
      row_sizes_[states_ + first + i] = largest(peaks[i]);
    });
  });
  for (const int first : {0, states_}) {
    transform_packs(
        states_, &row_sizes_[first],
        [&](const Pack& square, const Pack& scale) {
          return inverse_omega_ * sqrt(square) / scale;
        },
        &row_sizes_[first], scales_.data());
  }
}

void OrbitJacobian::set_sparse(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                               double origin) {
  sparse_.linearize(model, orbit, samples, order_, origin);
  Vector row = Vector::Zero(size());
  row.head(size() - 1) = phase_row_;
  const SparseBalance::Border border{-row, row};
  sparse_.assemble(orbit.omega, orbit.omega, 0, {&border, 1});

  const SparseLinearizer& linearizer = sparse_.linearizer();
  const std::vector<int>& starts = linearizer.pattern().starts;
  row_sizes_.resize(2 * states_);
  for (int state = 0; state < states_; ++state) {
    Pack total = 0.0;
    Pack peak = 0.0;
    for (int pack = 0; pack < sparse_.grid().packs(); ++pack) {
      const Pack* values = linearizer.values(pack);
      Pack squares = 0.0;
      for (int at = starts[state]; at < starts[state + 1]; ++at) squares += values[at] * values[at];
      total += squares;
      peak = max(peak, squares);
    }
    row_sizes_[state] = std::sqrt(sum(total) / sparse_.grid().samples()) / orbit.omega;
    row_sizes_[states_ + state] = std::sqrt(largest(peak)) / orbit.omega;
  }
}

// j·c_k, with unit length. The frequency's column is its negative.
void OrbitJacobian::set_phase_row(const Model& model, const Orbit& orbit, double origin) {
  const int terms = 2 * order_ + 1;
  for (int done = 0; done < order_; done += Pack::width) {
    const Phasor<Pack> turn = times_j(rotation(origin * (lane_numbers() + (done + 1))));
    for (int state = 0; state < states_; ++state) {
      const Phasor<Pack> harmonics =
          load_complex(&orbit.coefficients(2 * done + 1, state), order_ - done);
      phase_row_[state * terms] = 0;
      store_complex(Pack(1 / model.scale(state)) * (turn * harmonics),
                    &phase_row_[state * terms + 2 * done + 1], order_ - done);
    }
  }
  phase_row_ *= 1 / phase_row_.norm();
}

template <bool transposed>
void OrbitJacobian::apply(const Vector& x, Vector& image) {
  if (is_sparse_)
    return transposed ? sparse_.multiply_transposed(x, image) : sparse_.multiply(x, image);
  const int count = size() - 1;
  const int states = states_;
  const int terms = 2 * order_ + 1;
  const double sign = transposed ? -1 : 1;
  const FourierGrid& grid = slopes_.grid();
  image.resize(count + 1);
  multiply_each(x.data(), (transposed ? before_transposed_ : before_).data(), work_.data(), count);
  grid.synthesize(work_.data(), order_, states, changes_.data(), states);
  for (int pack = 0; pack < grid.packs(); ++pack) {
    const Pack* slopes = slopes_.at(pack).entries().data();
    const std::ptrdiff_t stride = slopes_.at(pack).rows();
    const Pack* change = &changes_[pack * states];
    Pack* response = &responses_[pack * states];
    in_widths<4 * packs_abreast>(states, [&]<int rows>(int first) OSCMAP_INLINED {
      Pack sums[rows];
      unrolled<rows>([&](int i) { sums[i] = 0.0; });
      for (int j = 0; j < states; ++j) {
        const Pack factor = in_register(change[j]);
        unrolled<rows>([&](int i) {
          sums[i] +=
              slopes[transposed ? (first + i) * stride + j : j * stride + first + i] * factor;
        });
      }
      unrolled<rows>([&](int i) { response[first + i] = sums[i]; });
    });
  }
  grid.analyze(responses_.data(), states, states, image.data(), order_);
  const double frequency = sign * x[count];
  const double per_omega = inverse_omega_;
  transform_packs(
      count, image.data(),
      [=](const Pack& rate, const Pack& weight, const Pack& phase) {
        return per_omega * weight * rate - frequency * phase;
      },
      image.data(), (transposed ? after_transposed_ : after_).data(), phase_row_.data());
  // Divided by k·omega, the derivative in time is a quarter turn.
  for (int term = 1; term < terms; term += register_width) {
    const int left = terms - term;
    for (int first = term; first < count; first += terms) {
      store_leading(
          load_leading(&image[first], left) - sign * times_j(load_leading(&x[first], left)),
          &image[first], left);
    }
  }
  image[count] = sign * phase_row_.dot(x.head(count));
}

template void OrbitJacobian::apply<false>(const Vector& x, Vector& image);
template void OrbitJacobian::apply<true>(const Vector& x, Vector& image);

Outcome<void> OrbitJacobian::factor(const Model& model) {
  if (is_sparse_) return sparse_.factor(model);
  model.count_work(size() * (work_of_product() + 0.05 * size() * size()));
  if (std::exchange(factored_size_, size()) != size()) factors_ = linear_solver_for(size());
  write_to(matrix_);
  return factors_->factor(matrix_);
}

void OrbitJacobian::write_dense(Matrix& matrix) {
  const int count = size() - 1;
  const int terms = 2 * order_ + 1;
  slopes_.write_blocks(order_, matrix);
  for (int j = 0; j < count; ++j) {
    const double factor = inverse_omega_ * before_[j];
    transform_packs(
        count, &matrix(0, j),
        [=](const Pack& x, const Pack& weight) { return factor * weight * x; }, &matrix(0, j),
        after_.data());
  }
  for (int first = 0; first < count; first += terms) {
    for (int re = first + 1; re < first + terms; re += 2) {
      matrix(re, re + 1) += 1;
      matrix(re + 1, re) -= 1;
    }
  }
  matrix.col(count).head(count) = -phase_row_;
  matrix.row(count).head(count) = phase_row_;
  matrix(count, count) = 0;
}

void OrbitJacobian::write_to(Matrix& matrix) {
  matrix.resize(size(), size());
  if (!is_sparse_) return write_dense(matrix);
  Vector unit = Vector::Zero(size());
  Vector column;
  for (int index = 0; index < size(); ++index) {
    unit[index] = 1;
    multiply(unit, column);
    matrix.col(index) = column;
    unit[index] = 0;
  }
}

}  // namespace oscmap
