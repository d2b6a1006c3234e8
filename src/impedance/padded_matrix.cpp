#include "impedance/padded_matrix.hpp"

namespace oscmap {
namespace {

OSCMAP_INLINE double column_dot(const Matrix& a, int first, int second) {
  Pack total = 0.0;
  for (int row = 0; row < a.rows(); row += Pack::width) {
    total += Pack::load(&a(row, first)) * Pack::load(&a(row, second));
  }
  return sum(total);
}

/// Column `target` becomes `keep` times itself plus `add` times column `source`.
OSCMAP_INLINE void combine_columns(Matrix& a, int target, double keep, int source, double add) {
  for (int row = 0; row < a.rows(); row += Pack::width) {
    (keep * Pack::load(&a(row, target)) + add * Pack::load(&a(row, source))).store(&a(row, target));
  }
}

}  // namespace

void orthonormalize_padded(Matrix& a, int size, Matrix& triangle) {
  triangle.setZero(a.rows(), a.cols());
  for (int i = 0; i < size; ++i) {
    const double square = column_dot(a, i, i);
    triangle(i, i) = std::sqrt(square);
    const double inverse = 1 / triangle(i, i);
    for (int j = i + 1; j < size; ++j) {
      const double overlap = column_dot(a, i, j);
      triangle(i, j) = overlap * inverse;
      combine_columns(a, j, 1, i, -overlap * (1 / square));
    }
    combine_columns(a, i, inverse, i, 0);
  }
}

void invert_padded(Matrix& a, int size, Matrix& inverse) {
  inverse.setZero(a.rows(), a.cols());
  for (int i = 0; i < size; ++i) inverse(i, i) = 1;
  for (int i = 0; i < size; ++i) {
    int pivot = i;
    for (int j = i + 1; j < size; ++j) {
      if (std::abs(a(i, j)) > std::abs(a(i, pivot))) pivot = j;
    }
    a.col(i).swap(a.col(pivot));
    inverse.col(i).swap(inverse.col(pivot));
    const double scale = 1 / a(i, i);
    combine_columns(a, i, scale, i, 0);
    combine_columns(inverse, i, scale, i, 0);
    for (int j = 0; j < size; ++j) {
      if (j == i) continue;
      const double factor = a(i, j);
      combine_columns(a, j, 1, i, -factor);
      combine_columns(inverse, j, 1, i, -factor);
    }
  }
}

}  // namespace oscmap
