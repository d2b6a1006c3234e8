#pragma once

#include <vector>

#include "core/linalg/linear_solver.hpp"
#include "core/linalg/rounded_lu.hpp"
#include "core/pack.hpp"

namespace oscmap {

/// LU factors with partial pivoting, laid out for many quick solves with one matrix. At the sizes
/// of harmonic balance it factors and solves several times faster than Eigen's.
class PackedLu final : public LinearSolver {
 public:
  Outcome<void> factor(const Matrix& matrix) override;
  void solve(Vector& b) override;
  void solve_roughly(Vector& b) override;
  void solve_transposed(Vector& b) override;

 private:
  Pack* column(int index) { return &factors_[static_cast<std::size_t>(index) * packs_]; }
  double* entries(int index) { return reinterpret_cast<double*>(column(index)); }
  bool factor_panel(int panel);
  void update_right_of(int panel);
  void invert_diagonal_block(int panel);
  void swap_rows(int row, int other, int first_column, int end_column);
  bool round_factors();

  int size_ = 0;
  int packs_ = 0;  // Of a column; the matrix is padded with the identity to whole packs.
  std::vector<Pack> factors_;
  std::vector<Pack> lower_inverses_, upper_inverses_;  // Of the 8 × 8 diagonal blocks, by columns.
  std::vector<int> pivots_;
  std::vector<int> rows_;  // The row of the matrix that each row of the factors came from.
  std::vector<Pack> work_;
  RoundedLu rounded_;
  Vector probe_, rough_probe_;
  int rough_solves_ = 0;
  bool is_rounded_ = false;
};

}  // namespace oscmap
