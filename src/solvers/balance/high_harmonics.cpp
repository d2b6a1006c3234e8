#include "solvers/balance/high_harmonics.hpp"

#include "core/linalg/decompositions.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

/// Two digits are enough here. A pivot below this share of k·omega may cost more than the rest.
constexpr double smallest_pivot = 1e-4;

// Gauss-Jordan without pivoting, so that eight matrices go together. Every pivot carries
// j·k·omega, unless a part of the model resonates there. Returns the smallest pivot's square.
Pack invert_in_place(int size, Phasor<Pack>* rows) {
  Pack smallest = infinity;
  for (int pivot = 0; pivot < size; ++pivot) {
    Phasor<Pack>* pivot_row = rows + pivot * size;
    const Pack square = dot(pivot_row[pivot], pivot_row[pivot]);
    smallest = min(smallest, square);
    const Phasor<Pack> inverse = (1.0 / square) * conj(pivot_row[pivot]);
    pivot_row[pivot] = {1.0, 0.0};
    for (int j = 0; j < size; ++j) pivot_row[j] = inverse * pivot_row[j];
    for (int i = 0; i < size; ++i) {
      if (i == pivot) continue;
      Phasor<Pack>* row = rows + i * size;
      const Phasor<Pack> factor = row[pivot];
      row[pivot] = {0.0, 0.0};
      for (int j = 0; j < size; ++j) row[j] = row[j] - factor * pivot_row[j];
    }
  }
  return smallest;
}

void invert_with_pivoting(const Matrix& jacobian, double frequency, int lane, Phasor<Pack>* rows) {
  const ComplexMatrix identity = ComplexMatrix::Identity(jacobian.rows(), jacobian.rows());
  const ComplexMatrix inverse =
      solve_complex(Complex(0, frequency) * identity - jacobian.cast<Complex>(), identity);
  for (int i = 0; i < inverse.rows(); ++i) {
    for (int j = 0; j < inverse.cols(); ++j, ++rows) {
      rows->re.set(lane, inverse(i, j).real());
      rows->im.set(lane, inverse(i, j).imag());
    }
  }
}

}  // namespace

void HighHarmonics::prepare(const Matrix& mean_jacobian, double omega, int first, int count) {
  states_ = static_cast<int>(mean_jacobian.rows());
  count_ = count;
  variables_ = 0;
  imbalances_.resize(states_);
  inverses_.resize(packs_for(count) * states_ * states_);
  for (int pack = 0; pack < packs_for(count); ++pack) {
    Phasor<Pack>* rows = &inverses_[pack * states_ * states_];
    const Pack frequencies = omega * (lane_numbers() + (first + pack * Pack::width));
    for (int i = 0; i < states_; ++i) {
      for (int j = 0; j < states_; ++j) {
        rows[i * states_ + j] = {-mean_jacobian(i, j), i == j ? frequencies : 0.0};
      }
    }
    const Pack squares = invert_in_place(states_, rows);
    for (int lane = 0; lane < Pack::width; ++lane) {
      if (squares[lane] < std::pow(smallest_pivot * frequencies[lane], 2))
        invert_with_pivoting(mean_jacobian, frequencies[lane], lane, rows);
    }
  }
}

void HighHarmonics::prepare(const SparseJacobian& mean, const Vector& units, double damping,
                            double omega, int first, int count) {
  states_ = mean.states;
  count_ = count;
  variables_ = mean.pattern.size();
  units_ = units;
  if (std::ssize(factors_) < count) factors_.resize(count);
  for (int index = 0; index < count; ++index) {
    mean.subtract_from(Complex(damping, (first + index) * omega), work_);
    std::ignore = factors_[index].factor(mean.pattern, work_.data());  // It would solve to NaN.
  }
}

void HighHarmonics::solve_sparse(const double* imbalances, double* harmonics, Eigen::Index stride) {
  for (int index = 0; index < count_; ++index, imbalances += 2, harmonics += 2) {
    work_.assign(variables_, 0.0);
    for (int i = 0; i < states_; ++i) {
      work_[i] = Complex(imbalances[i * stride], imbalances[i * stride + 1]) / units_[i];
    }
    factors_[index].solve(work_.data());
    for (int i = 0; i < states_; ++i) {
      harmonics[i * stride] = units_[i] * work_[i].real();
      harmonics[i * stride + 1] = units_[i] * work_[i].imag();
    }
  }
}

void HighHarmonics::solve(const double* imbalances, double* harmonics, Eigen::Index stride) {
  if (variables_ > 0) return solve_sparse(imbalances, harmonics, stride);
  const int states = states_;
  const Phasor<Pack>* inverses = inverses_.data();
  Phasor<Pack>* given = imbalances_.data();
  for (int done = 0, count = count_; done < count; done += register_width) {
    const int left = 2 * (count - done);
    const int part = done % Pack::width / register_width;
    for (int state = 0; state < states; ++state) {
      const double* terms = imbalances + state * stride + 2 * done;
      const auto [re, im] = unzip(load_leading(terms, left),
                                  load_leading(terms + register_width, left - register_width));
      given[state].re.part(0) = re;
      given[state].im.part(0) = im;
    }
    in_widths<4>(states, [&]<int rows>(int first) OSCMAP_INLINED {
      const Phasor<Pack>* row = inverses + (done / Pack::width * states + first) * states;
      Register re[rows];
      Register im[rows];
      unrolled<rows>([&](int i) { re[i] = im[i] = Register{}; });
      for (int j = 0; j < states; ++j) {
        const Register given_re = in_register(given[j].re.part(0));
        const Register given_im = in_register(given[j].im.part(0));
        unrolled<rows>([&](int i) OSCMAP_INLINED {
          const Register entry_re = in_register(row[i * states + j].re.part(part));
          const Register entry_im = in_register(row[i * states + j].im.part(part));
          re[i] = re[i] + entry_re * given_re - entry_im * given_im;
          im[i] = im[i] + entry_re * given_im + entry_im * given_re;
        });
      }
      unrolled<rows>([&](int i) OSCMAP_INLINED {
        double* terms = harmonics + (first + i) * stride + 2 * done;
        Register low;
        Register high;
        zip(re[i], im[i], low, high);
        store_leading(low, terms, left);
        store_leading(high, terms + register_width, left - register_width);
      });
    });
  }
}

}  // namespace oscmap
