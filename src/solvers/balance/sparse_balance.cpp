#include "solvers/balance/sparse_balance.hpp"

#include <algorithm>

namespace oscmap {
namespace {

/// An entry that varies by less than this share of its mean is constant but for rounding.
constexpr double least_variation = 1e-12;
/// The scale of the extra unknowns inside the matrix. Their columns are full, so they must be the
/// last choice for a pivot.
constexpr double border_scale = 1e-3;

}  // namespace

void SparseBalance::linearize(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                              int order, double origin) {
  order_ = order;
  if (const int wanted = FourierGrid::samples_for(2 * order); !grid_ || grid_->samples() != wanted)
    grid_ = std::make_unique<FourierGrid>(wanted);
  const int packs = grid_->packs();
  linearizer_.set_model(model, packs);
  samples.sample_free_shares(*grid_, origin, series_of_one_, linearizer_.free(0));
  for (int pack = 0; pack < packs; ++pack) {
    evaluate_series(orbit.coefficients.data(), orbit.order(), model.state_count(),
                    origin + (two_pi / grid_->samples()) * (lane_numbers() + pack * Pack::width),
                    linearizer_.states(pack), grid_->order());
  }
  linearizer_.linearize(SparseLinearizer::Sides::given);
}

void SparseBalance::assemble(double omega, double scaling_omega, double damping,
                             std::span<const Border> borders) {
  omega_ = omega;
  scaling_omega_ = scaling_omega;
  damping_ = damping;
  borders_.assign(borders.begin(), borders.end());
  count_ = linearizer_.state_count() * (2 * order_ + 1);
  extras_ = static_cast<int>(borders.size());
}

// The real and the imaginary part of a balance change places, which puts the derivative in time on
// the diagonal.
void SparseBalance::write_matrix() {
  const int entries = linearizer_.pattern().entries();
  series_.resize(4 * order_ + 1, entries);
  grid_->analyze(linearizer_.values(0), entries, entries, series_.data(), 2 * order_);
  varies_.resize(entries);
  for (int entry = 0; entry < entries; ++entry) {
    const double variation = series_.col(entry).tail(4 * order_).lpNorm<1>();
    varies_[entry] = static_cast<char>(variation > least_variation * std::abs(series_(0, entry)));
  }

  const int terms = 2 * order_ + 1;
  const int states = linearizer_.state_count();
  const int variables = linearizer_.pattern().size();
  // Each entry of the model's Jacobian is a full block, or has at most two terms in each row.
  const auto varying = std::ranges::count(varies_, 1);
  values_.resize(terms * (terms * varying + 2 * (entries - varying)) +
                 extras_ * (2 * count_ + extras_));
  pattern_.columns.resize(values_.size());
  pattern_.starts.assign(1, 0);
  int next = 0;
  const auto add = [&](int column, double value) {
    pattern_.columns[next] = column;
    values_[next++] = value;
  };
  for (int variable = 0; variable < variables; ++variable) {
    for (int place = 0; place < terms; ++place) {
      const int k = (place + 1) / 2;
      const int term = variable >= states || k == 0 ? place : 4 * k - 1 - place;
      if (variable >= states) {
        next = add_row(variable, term, 1, 1, next);
      } else {
        next = add_row(variable, term, weight_of(k), shift_of(k), next);
        for (int extra = 0; extra < extras_; ++extra) {
          add(variables * terms + extra,
              border_scale * borders_[extra].column[variable * terms + term]);
        }
      }
      pattern_.starts.push_back(next);
    }
  }
  for (const Border& border : borders_) {
    for (int index = 0; index < count_; ++index) add(index, border.row[index]);
    for (int extra = 0; extra < extras_; ++extra) {
      add(variables * terms + extra, border_scale * border.row[count_ + extra]);
    }
    pattern_.starts.push_back(next);
  }
  pattern_.columns.resize(next);
}

// Harmonic k of g·x is g_k·x_0 + Σ (g_(k−l)·x_l + g_(k+l)·conj(x_l)) over l ≥ 1.
// The row starts at the entry `next`, and its end is returned.
[[gnu::flatten]] int SparseBalance::add_row(int variable, int term, double weight, Complex shift,
                                            int next) {
  const SparsePattern& own = linearizer_.pattern();
  const int terms = 2 * order_ + 1;
  const int k = (term + 1) / 2;
  const bool imaginary = k > 0 && term % 2 == 0;
  const auto add = [&, columns = pattern_.columns.data(), values = values_.data()](int column,
                                                                                   Complex value) {
    columns[next] = column;
    values[next++] = weight * (imaginary ? value.imag() : value.real());
  };
  for (int entry = own.starts[variable]; entry < own.starts[variable + 1]; ++entry) {
    const int first = own.columns[entry] * terms;
    const double* series = &series_(0, entry);
    const Complex mean = series[0] - (own.columns[entry] == variable ? shift : 0.0);
    if (varies_[entry] == 0) {
      if (own.columns[entry] != variable || k == 0) {
        add(first + term, imaginary ? Complex(0, 1) * mean : mean);
      } else {
        add(first + 2 * k - 1, mean);
        add(first + 2 * k, Complex(0, 1) * mean);
      }
      continue;
    }
    const auto harmonic = [&](int m) {
      if (m == 0) return mean;
      return m > 0 ? Complex(series[2 * m - 1], series[2 * m])
                   : Complex(series[-2 * m - 1], -series[-2 * m]);
    };
    add(first, harmonic(k));
    for (int l = 1; l <= order_; ++l) {
      const Complex difference = harmonic(k - l) - harmonic(k + l);
      add(first + 2 * l - 1, harmonic(k - l) + harmonic(k + l));
      add(first + 2 * l, {-difference.imag(), difference.real()});
    }
  }
  return next;
}

void SparseBalance::swap_parts(Vector& all) const {
  const int terms = 2 * order_ + 1;
  for (int first = 0; first < count_; first += terms) {
    for (int re = first + 1; re < first + terms; re += 2) std::swap(all[re], all[re + 1]);
  }
}

void SparseBalance::spread(const Vector& given, Space space, double extra_factor) {
  work_.setZero(pattern_.size());
  work_.head(count_) = given.head(count_);
  work_.tail(extras_) = extra_factor * given.tail(extras_);
  if (space == Space::equations) swap_parts(work_);
}

void SparseBalance::collect(Space space, double extra_factor, Vector& result) {
  if (space == Space::equations) swap_parts(work_);
  result.resize(count_ + extras_);
  result << work_.head(count_), extra_factor * work_.tail(extras_);
}

void SparseBalance::drop_high_harmonics(int variable, std::vector<Pack>& samples) {
  const int variables = linearizer_.pattern().size();
  series_of_one_.resize(2 * order_ + 1);
  grid_->analyze(&samples[variable], variables, 1, series_of_one_.data(), order_);
  grid_->synthesize(series_of_one_.data(), order_, 1, &samples[variable], variables);
}

// The grid has more than four samples for each harmonic, so these are the matrix's own products.
void SparseBalance::multiply(const Vector& x, Vector& image) {
  const SparsePattern& own = linearizer_.pattern();
  const int states = linearizer_.state_count();
  const int variables = own.size();
  changes_.assign(grid_->packs() * variables, 0.0);
  responses_.resize(changes_.size());
  grid_->synthesize(x.data(), order_, states, changes_.data(), variables);
  for (int turn = 0; turn < variables; ++turn) {
    const int row = (turn + states) % variables;
    for (int pack = 0; pack < grid_->packs(); ++pack) {
      const Pack* values = linearizer_.values(pack);
      const Pack* changes = &changes_[pack * variables];
      Pack total = 0.0;
      for (int entry = own.starts[row]; entry < own.starts[row + 1]; ++entry)
        total += values[entry] * changes[own.columns[entry]];
      (row < states ? responses_ : changes_)[pack * variables + row] = total;
    }
    if (row >= states) drop_high_harmonics(row, changes_);
  }
  image.resize(count_ + extras_);
  grid_->analyze(responses_.data(), variables, states, image.data(), order_);
  const int terms = 2 * order_ + 1;
  for (int k = 0; k <= order_; ++k) {
    const double weight = weight_of(k);
    const Complex shift = shift_of(k);
    for (int re = std::max(0, 2 * k - 1); re < count_; re += terms) {
      image[re] = weight * (image[re] - shift.real() * x[re] + shift.imag() * x[re + 1]);
      if (k > 0)
        image[re + 1] = weight * (image[re + 1] - shift.real() * x[re + 1] - shift.imag() * x[re]);
    }
  }
  for (int extra = 0; extra < extras_; ++extra) {
    image.head(count_) += x[count_ + extra] * borders_[extra].column.head(count_);
    image[count_ + extra] = borders_[extra].row.dot(x);
  }
}

// A harmonic counts twice in the samples, and once in their series.
void SparseBalance::multiply_transposed(const Vector& x, Vector& image) {
  const SparsePattern& own = linearizer_.pattern();
  const int states = linearizer_.state_count();
  const int variables = own.size();
  const int terms = 2 * order_ + 1;
  work_.resize(count_);
  for (int term = 0; term < terms; ++term) {
    const double weight = weight_of((term + 1) / 2) * (term == 0 ? 1 : 0.5);
    for (int index = term; index < count_; index += terms) work_[index] = weight * x[index];
  }
  responses_.assign(grid_->packs() * variables, 0.0);
  changes_.resize(responses_.size());
  grid_->synthesize(work_.data(), order_, states, changes_.data(), variables);
  for (int turn = variables - 1; turn >= 0; --turn) {
    const int row = (turn + states) % variables;
    if (row >= states) drop_high_harmonics(row, responses_);
    for (int pack = 0; pack < grid_->packs(); ++pack) {
      const Pack* values = linearizer_.values(pack);
      Pack* responses = &responses_[pack * variables];
      const Pack weight = (row < states ? changes_ : responses_)[pack * variables + row];
      for (int entry = own.starts[row]; entry < own.starts[row + 1]; ++entry)
        responses[own.columns[entry]] += values[entry] * weight;
    }
  }
  image.setZero(count_ + extras_);
  grid_->analyze(responses_.data(), variables, states, image.data(), order_);
  for (int k = 1; k <= order_; ++k) {
    const Complex shift = shift_of(k);
    for (int re = 2 * k - 1; re < count_; re += terms) {
      image[re] = 2 * (image[re] - shift.real() * work_[re] - shift.imag() * work_[re + 1]);
      image[re + 1] = 2 * (image[re + 1] - shift.real() * work_[re + 1] + shift.imag() * work_[re]);
    }
  }
  for (int extra = 0; extra < extras_; ++extra) {
    image += x[count_ + extra] * borders_[extra].row;
    image[count_ + extra] += borders_[extra].column.head(count_).dot(x.head(count_));
  }
}

double SparseBalance::work_of_product() const {
  const SparsePattern& own = linearizer_.pattern();
  return 2.0 * grid_->packs() * (own.entries() + (4 * order_ + 2) * own.size());
}

Outcome<void> SparseBalance::factor(const Model& model) {
  write_matrix();
  Outcome<void> outcome = factors_.factor(pattern_, values_.data());
  model.count_work(factors_.work_of_factoring());
  return outcome;
}

void SparseBalance::solve(Vector& b) {
  spread(b, Space::equations, 1);
  factors_.solve(work_.data());
  collect(Space::unknowns, border_scale, b);
}

void SparseBalance::solve_transposed(Vector& b) {
  spread(b, Space::unknowns, border_scale);
  factors_.solve_transposed(work_.data());
  collect(Space::equations, 1, b);
}

}  // namespace oscmap
