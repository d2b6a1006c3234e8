#pragma once

#include <memory>
#include <vector>

#include "core/numbers.hpp"
#include "core/outcome.hpp"

namespace oscmap {

/// Where a square matrix has entries, row by row: those of row i lie from `starts[i]` on.
struct SparsePattern {
  std::vector<int> starts{0}, columns;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  int entries() const { return static_cast<int>(columns.size()); }
  void end_row() { starts.push_back(entries()); }
  void clear() {
    starts.assign(1, 0);
    columns.clear();
  }
  bool operator==(const SparsePattern&) const = default;
};

/// The order in which a matrix was factored, and where its factors have entries. Their rows are
/// the pivots, and their columns the matrix's own; neither lists the pivot itself.
struct Pivoting {
  std::vector<int> equations, unknowns;  ///< Of each pivot.
  SparsePattern lower, upper;
};

/// Sparse LU factors of a real or complex matrix, by KLU. A row's pivot is its diagonal entry
/// unless that is very small, so the unknowns should be scaled alike; the rows need not be.
template <class Scalar>
class SparseLu {
 public:
  SparseLu();
  SparseLu(SparseLu&&) noexcept;
  SparseLu& operator=(SparseLu&&) noexcept;
  ~SparseLu();

  /// Fails if the matrix is singular. The ordering is kept while the pattern stays.
  Outcome<void> factor(const SparsePattern& pattern, const Scalar* values);
  /// The same with the pivots of the matrix before, if they serve. That is several times quicker,
  /// and the last digits then depend on that matrix.
  Outcome<void> refactor(const SparsePattern& pattern, const Scalar* values);
  void forget_pivots();
  /// Replace b by A⁻¹·b and by A⁻ᵀ·b.
  void solve(Scalar* b);
  void solve_transposed(Scalar* b);

  /// Of the last factoring, which has to have succeeded.
  Pivoting pivoting() const;

  /// Of the last factoring and of one solve, in the units of a `WorkMeter`.
  double work_of_factoring() const;
  double work_of_solving() const;

 private:
  struct Klu;
  std::unique_ptr<Klu> klu_;
};

}  // namespace oscmap
