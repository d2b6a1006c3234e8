#pragma once

#include <cstdint>
#include <vector>

#include "core/linalg/sparse_lu.hpp"
#include "core/pack.hpp"

namespace oscmap {

/// Sparse LU factors of a real matrix that has dense blocks, as that of harmonic balance does.
///
/// The ordering and the rule for pivots are those of `SparseLu`, so the unknowns should be scaled
/// alike. Rows are kept as packs of neighbouring columns, where KLU goes entry by entry.
class PackedSparseLu {
 public:
  /// Fails if the matrix is singular. The ordering is kept while the pattern stays.
  Outcome<void> factor(const SparsePattern& pattern, const double* values);
  /// Replace b by A⁻¹·b and by A⁻ᵀ·b.
  void solve(double* b);
  void solve_transposed(double* b);

  /// Of the last factoring and of one solve, in the units of a `WorkMeter`.
  double work_of_factoring() const { return work_; }
  double work_of_solving() const;

 private:
  /// For each pivot, the packs of its row that are not zero.
  struct Triangle {
    SparsePattern packs;
    std::vector<Pack> values;
  };
  struct Pivot {
    int place;
    double inverse;
  };
  void order(const SparsePattern& pattern);
  double* places() { return reinterpret_cast<double*>(row_.data()); }
  void touch(int pack);
  void load_row(int row, const double* values);
  void subtract_earlier_rows(int step);
  int choose_place(int step);
  void store_row(int place);

  SparsePattern pattern_;
  /// Rows are taken in this order, and each column has the place of its row in it.
  std::vector<int> order_, place_of_;
  Triangle lower_, upper_;
  std::vector<Pivot> pivots_;
  double work_ = 0;

  std::vector<Pack> row_;
  std::vector<Pack> open_;  ///< 1 at the places that have no pivot yet, and otherwise 0.
  /// For each place, the step that has its pivot there or would like to; and the reverse.
  std::vector<int> step_at_, wanted_place_;
  std::vector<int> touched_, is_touched_;  ///< The packs of `row_` that are in use.
  std::vector<std::uint64_t> due_;         ///< A bit for each step that has its place in those.
};

}  // namespace oscmap
