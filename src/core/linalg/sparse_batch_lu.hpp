#pragma once

#include <array>
#include <vector>

#include "core/blocks.hpp"
#include "core/linalg/sparse_lu.hpp"

namespace oscmap {

/// Sparse LU factors of real matrices that change little and often, with many right-hand sides
/// each. KLU chooses the pivots. They are kept for as long as they serve, so that eight matrices
/// are factored at once.
class SparseBatchLu {
 public:
  /// Where the caller writes the entries of eight matrices, one to a lane.
  Pack* entries_for(const SparsePattern& pattern);
  /// Makes one of them the matrix that is solved with. Fails if it is singular.
  Outcome<void> choose(int lane);
  /// Both steps, for a single matrix.
  Outcome<void> factor(const SparsePattern& pattern, const double* values);
  void forget_pivots() { order_.equations.clear(); }

  /// Writes A⁻¹·b to `x`, which has `width` packs in each row. `given(row, packs)` writes a row
  /// of b, and must not read `x`.
  template <int width, class Given>
  void solve(Given given, Pack* x) const;
  /// Of the factors.
  int entries() const { return static_cast<int>(factors_.size()); }

 private:
  Outcome<void> find_pivots(int lane);
  void eliminate();

  SparsePattern pattern_;
  SparseLu<double> lu_;
  Pivoting order_;
  std::vector<int> pivot_of_unknown_;
  std::vector<Pack> entries_, row_;
  /// The lower triangle, the upper one, and the pivots' inverses: of all lanes, and of the chosen.
  std::vector<Pack> factors_;
  std::vector<double> chosen_;
  Pack growth_ = 0.0;  ///< The sum of the multipliers' squares.
  bool is_eliminated_ = false;
};

template <int width, class Given>
[[gnu::flatten]] void SparseBatchLu::solve(Given given, Pack* x) const {
  using Row = std::array<Pack, width>;
  const auto subtract = [x](const int* column, const int* end, const double* value, Row& sums) {
    for (; column != end; ++column, ++value) {
      const Pack* known = x + std::ptrdiff_t{width} * *column;
      const Pack factor = *value;
      unrolled<width>([&](int i) { sums[i] -= factor * known[i]; });
    }
  };
  const int size = pattern_.size();
  const int* equations = order_.equations.data();
  const int* unknowns = order_.unknowns.data();
  const double* values = chosen_.data();
  const double* inverses = values + chosen_.size() - size;
  const int* starts = order_.lower.starts.data();
  const int* columns = order_.lower.columns.data();
  for (int row = 0; row < size; ++row) {
    Row sums;
    given(equations[row], sums);
    subtract(columns + starts[row], columns + starts[row + 1], values + starts[row], sums);
    Pack* own = x + std::ptrdiff_t{width} * unknowns[row];
    const Pack inverse = inverses[row];
    unrolled<width>([&](int i) { own[i] = inverse * sums[i]; });
  }
  values += starts[size];
  starts = order_.upper.starts.data();
  columns = order_.upper.columns.data();
  for (int row = size - 2; row >= 0; --row) {
    Pack* own = x + std::ptrdiff_t{width} * unknowns[row];
    Row sums;
    unrolled<width>([&](int i) { sums[i] = own[i]; });
    subtract(columns + starts[row], columns + starts[row + 1], values + starts[row], sums);
    unrolled<width>([&](int i) { own[i] = sums[i]; });
  }
}

}  // namespace oscmap
