#pragma once

#include <algorithm>
#include <complex>

#include "core/linalg/sparse_lu.hpp"

namespace oscmap {

/// With old pivots, multipliers above 1e6 have cost too many digits. This bounds their squares.
inline constexpr double largest_crout_growth = 1e12;

inline std::vector<int> pivot_of_each_unknown(const Pivoting& order) {
  std::vector<int> pivots(order.unknowns.size());
  for (int pivot = 0; pivot < std::ssize(pivots); ++pivot) pivots[order.unknowns[pivot]] = pivot;
  return pivots;
}

/// Factors a sparse matrix row by row with the given pivots, by Crout's method. It writes the
/// lower triangle, the upper one, and the pivots' inverses. `row` has a zero for each column, and
/// is left so. Returns the sum of the multipliers' squares, which is NaN if a pivot has vanished.
template <class T, class Square>
auto crout_factors(const SparsePattern& pattern, const T* entries, const Pivoting& order,
                   const int* pivot_of_unknown, T* row, T* factors, Square square) {
  const SparsePattern& lower = order.lower;
  const int* upper_starts = order.upper.starts.data();
  const int* upper_columns = order.upper.columns.data();
  T* above = factors + lower.entries();
  T* inverses = above + order.upper.entries();
  const auto take = [row](int column) {
    T value = row[column];
    row[column] = 0.0;
    return value;
  };
  auto growth = square(T(0.0));
  for (int pivot = 0; pivot < pattern.size(); ++pivot) {
    const int equation = order.equations[pivot];
    for (int at = pattern.starts[equation], end = pattern.starts[equation + 1]; at < end; ++at)
      row[pattern.columns[at]] = entries[at];
    for (int entry = lower.starts[pivot], last = lower.starts[pivot + 1]; entry < last; ++entry) {
      const T factor = factors[entry] = take(lower.columns[entry]);
      const int earlier = pivot_of_unknown[lower.columns[entry]];
      for (int at = upper_starts[earlier], end = upper_starts[earlier + 1]; at < end; ++at)
        row[upper_columns[at]] -= factor * above[at];
    }
    const T inverse = inverses[pivot] = T(1.0) / take(order.unknowns[pivot]);
    growth += square(0.0 * inverse);
    for (int at = upper_starts[pivot], end = upper_starts[pivot + 1]; at < end; ++at)
      growth += square(above[at] = inverse * take(upper_columns[at]));
  }
  return growth;
}

/// Such factors of one real or complex matrix. KLU can reuse its pivots too, but for a small matrix
/// its check of their growth and its divisions in every solve cost as much as the rest.
template <class Scalar>
class CroutLu {
 public:
  explicit CroutLu(Pivoting order)
      : order_(std::move(order)),
        pivots_(pivot_of_each_unknown(order_)),
        work_(pivots_.size()),
        factors_(order_.lower.entries() + order_.upper.entries() + pivots_.size()) {}

  /// False if the pivots do not serve.
  bool factor(const SparsePattern& pattern, const Scalar* values) {
    std::ranges::fill(work_, 0.0);
    return crout_factors(pattern, values, order_, pivots_.data(), work_.data(), factors_.data(),
                         [](Scalar value) { return std::norm(value); }) < largest_crout_growth;
  }

  void solve(Scalar* b) {
    for (int row = 0; row < size(); ++row) {
      work_[order_.unknowns[row]] =
          inverse(row) * (b[order_.equations[row]] - product(order_.lower, lower(), row));
    }
    for (int row = size() - 1; row >= 0; --row)
      b[order_.unknowns[row]] = work_[order_.unknowns[row]] -= product(order_.upper, upper(), row);
  }

  void solve_transposed(Scalar* b) {
    std::copy_n(b, size(), work_.begin());
    for (int row = 0; row < size(); ++row)
      subtract(order_.upper, upper(), row, work_[order_.unknowns[row]]);
    for (int row = size() - 1; row >= 0; --row) {
      b[order_.equations[row]] = inverse(row) * work_[order_.unknowns[row]];
      subtract(order_.lower, lower(), row, b[order_.equations[row]]);
    }
  }

 private:
  int size() const { return static_cast<int>(pivots_.size()); }
  const Scalar* lower() const { return factors_.data(); }
  const Scalar* upper() const { return lower() + order_.lower.entries(); }
  Scalar inverse(int row) const { return factors_[factors_.size() - size() + row]; }

  Scalar product(const SparsePattern& triangle, const Scalar* values, int row) const {
    Scalar total = 0;
    for (int at = triangle.starts[row]; at < triangle.starts[row + 1]; ++at)
      total += values[at] * work_[triangle.columns[at]];
    return total;
  }
  void subtract(const SparsePattern& triangle, const Scalar* values, int row, Scalar factor) {
    for (int at = triangle.starts[row]; at < triangle.starts[row + 1]; ++at)
      work_[triangle.columns[at]] -= values[at] * factor;
  }

  Pivoting order_;
  std::vector<int> pivots_;
  std::vector<Scalar> work_, factors_;
};

}  // namespace oscmap
