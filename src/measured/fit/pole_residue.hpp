#pragma once

#include <set>
#include <vector>

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// A scan to be fitted, over an angular frequency whose highest value is 1.
struct WeightedSamples {
  int ports = 1;
  Vector omega;          ///< Ascending, and not negative.
  ComplexMatrix values;  ///< A row for each frequency, and a column for each entry, row by row.
  Matrix weights;        ///< They make an error relative to the size of its frequency's value.

  int rows() const { return static_cast<int>(omega.size()); }
  int entries() const { return ports * ports; }
};

WeightedSamples rows_of(const WeightedSamples& samples, const std::set<int>& chosen);

/// A real rational matrix whose entries share their poles: Σ residue/(s − pole) + d + s·e.
struct PoleResidue {
  std::vector<Complex> poles;  ///< Stable. One above the real axis stands for its conjugate too.
  int terms = 2;               ///< How many of d and e it has, in that order.
  /// A row for each function of `basis`, and a column for each entry.
  Matrix coefficients;
  double misfit = infinity;  ///< The sum of the squared weighted errors.

  /// The number of poles, with both of each pair.
  int order() const;
  int ports() const;
  /// |p|/(s − p) for a real pole; for a pair, the sum and j times the difference of those of both;
  /// then 1 and s.
  ComplexVector basis(Complex s) const;
  ComplexMatrix value(Complex s) const;
  /// One row of `coefficients` as a matrix; zero past the last.
  Matrix coefficient(int row) const;
  void set_coefficient(int row, const Matrix& matrix);
};

/// (value − fit)·weight of each sample.
ComplexMatrix weighted_errors(const WeightedSamples& samples, const PoleResidue& fit);

}  // namespace oscmap
