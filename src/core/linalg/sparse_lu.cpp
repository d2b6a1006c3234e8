#include "core/linalg/sparse_lu.hpp"

#include <klu.h>

#include <algorithm>
#include <new>
#include <optional>

#include "core/linalg/crout.hpp"

namespace oscmap {
namespace {

template <class Scalar>
double* numbers_of(const Scalar* values) {
  return reinterpret_cast<double*>(const_cast<Scalar*>(values));  // KLU declares nothing const.
}

}  // namespace

// KLU takes columns, so it factors the transpose.
template <class Scalar>
struct SparseLu<Scalar>::Klu {
  static constexpr bool real = std::is_same_v<Scalar, double>;

  Klu() {
    klu_defaults(&common);
    common.btf = 0;
    common.scale = -1;
  }
  Klu(const Klu&) = delete;
  ~Klu() {
    free_factors();
    klu_free_symbolic(&symbolic, &common);
  }
  void free_factors() {
    (real ? klu_free_numeric : klu_z_free_numeric)(&numeric, &common);
    later.reset();
  }

  SparsePattern pattern;
  klu_common common{};
  klu_symbolic* symbolic = nullptr;
  klu_numeric* numeric = nullptr;
  std::optional<CroutLu<Scalar>> later;  ///< If there is one, it is what is solved with.
};

template <class Scalar>
SparseLu<Scalar>::SparseLu() = default;
template <class Scalar>
SparseLu<Scalar>::SparseLu(SparseLu&&) noexcept = default;
template <class Scalar>
SparseLu<Scalar>& SparseLu<Scalar>::operator=(SparseLu&&) noexcept = default;
template <class Scalar>
SparseLu<Scalar>::~SparseLu() = default;

template <class Scalar>
Outcome<void> SparseLu<Scalar>::factor(const SparsePattern& pattern, const Scalar* values) {
  if (!klu_) klu_ = std::make_unique<Klu>();
  Klu& klu = *klu_;
  klu.free_factors();
  if (klu.symbolic == nullptr || pattern != klu.pattern) {
    klu.pattern = pattern;
    klu_free_symbolic(&klu.symbolic, &klu.common);
    klu.symbolic = klu_analyze(pattern.size(), klu.pattern.starts.data(),
                               klu.pattern.columns.data(), &klu.common);
  }
  if (klu.symbolic != nullptr) {
    klu.numeric = (Klu::real ? klu_factor : klu_z_factor)(
        klu.pattern.starts.data(), klu.pattern.columns.data(), numbers_of(values), klu.symbolic,
        &klu.common);
  }
  if (klu.common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
  if (klu.numeric == nullptr) return Failure{"the matrix is singular"};
  return {};
}

template <class Scalar>
Outcome<void> SparseLu<Scalar>::refactor(const SparsePattern& pattern, const Scalar* values) {
  if (!klu_ || klu_->numeric == nullptr || pattern != klu_->pattern) return factor(pattern, values);
  std::optional<CroutLu<Scalar>>& later = klu_->later;
  if (!later) later.emplace(pivoting());
  return later->factor(pattern, values) ? Outcome<void>() : factor(pattern, values);
}

template <class Scalar>
void SparseLu<Scalar>::forget_pivots() {
  if (klu_) klu_->free_factors();
}

template <class Scalar>
void SparseLu<Scalar>::solve(Scalar* b) {
  Klu& klu = *klu_;
  if (klu.later) return klu.later->solve(b);
  const int size = klu.pattern.size();
  if (klu.numeric == nullptr) {
    std::fill_n(b, size, not_a_number);
  } else if constexpr (Klu::real) {
    klu_tsolve(klu.symbolic, klu.numeric, size, 1, b, &klu.common);
  } else {
    klu_z_tsolve(klu.symbolic, klu.numeric, size, 1, numbers_of(b), 0, &klu.common);
  }
}

template <class Scalar>
void SparseLu<Scalar>::solve_transposed(Scalar* b) {
  Klu& klu = *klu_;
  if (klu.later) return klu.later->solve_transposed(b);
  const int size = klu.pattern.size();
  if (klu.numeric == nullptr) {
    std::fill_n(b, size, not_a_number);
    return;
  }
  (Klu::real ? klu_solve : klu_z_solve)(klu.symbolic, klu.numeric, size, 1, numbers_of(b),
                                        &klu.common);
}

template <class Scalar>
double SparseLu<Scalar>::work_of_solving() const {
  return klu_ && klu_->numeric != nullptr ? 0.5 * (klu_->numeric->lnz + klu_->numeric->unz) : 0;
}

template <class Scalar>
double SparseLu<Scalar>::work_of_factoring() const {
  return klu_ && klu_->symbolic != nullptr ? 0.25 * klu_->symbolic->est_flops : 0;
}

// The columns of the transpose's U and L are the rows of a lower and an upper triangle.
template <class Scalar>
Pivoting SparseLu<Scalar>::pivoting() const {
  Klu& klu = *klu_;
  const int size = klu.pattern.size();
  Pivoting order{std::vector<int>(size), std::vector<int>(size)};
  SparsePattern lower{std::vector<int>(size + 1), std::vector<int>(klu.numeric->unz)};
  SparsePattern upper{std::vector<int>(size + 1), std::vector<int>(klu.numeric->lnz)};
  std::vector<double> unused(std::max(lower.entries(), upper.entries()));
  double* values = unused.data();
  if constexpr (Klu::real) {
    klu_extract(klu.numeric, klu.symbolic, upper.starts.data(), upper.columns.data(), values,
                lower.starts.data(), lower.columns.data(), values, nullptr, nullptr, nullptr,
                order.unknowns.data(), order.equations.data(), nullptr, nullptr, &klu.common);
  } else {
    klu_z_extract(klu.numeric, klu.symbolic, upper.starts.data(), upper.columns.data(), values,
                  values, lower.starts.data(), lower.columns.data(), values, values, nullptr,
                  nullptr, nullptr, nullptr, order.unknowns.data(), order.equations.data(), nullptr,
                  nullptr, &klu.common);
  }
  for (const auto& [from, to] :
       {std::pair(&lower, &order.lower), std::pair(&upper, &order.upper)}) {
    for (int row = 0; row < size; ++row) {
      for (int entry = from->starts[row]; entry < from->starts[row + 1]; ++entry) {
        if (from->columns[entry] != row)
          to->columns.push_back(order.unknowns[from->columns[entry]]);
      }
      to->end_row();
    }
  }
  return order;
}

template class SparseLu<double>;
template class SparseLu<Complex>;

}  // namespace oscmap
