#include <Eigen/Eigenvalues>
#include <cmath>

#include "core/linalg/decompositions.hpp"
#include "core/linalg/hessenberg.hpp"

namespace oscmap {
namespace {

Eigensystem decompose(Matrix a, bool with_vectors) {
  const Eigen::Index size = a.rows();
  if (a.allFinite()) {
    const Vector scales = balance(a);
    const Eigen::EigenSolver<Matrix> solver(a, with_vectors);
    if (solver.info() == Eigen::Success) {
      if (!with_vectors) return {solver.eigenvalues(), {}};
      return {solver.eigenvalues(), scales.asDiagonal() * solver.eigenvectors()};
    }
  }
  return {ComplexVector::Constant(size, not_a_number),
          ComplexMatrix::Constant(size, size, not_a_number)};
}

}  // namespace

Vector balance(Matrix& a) {
  Vector scales = Vector::Ones(a.rows());
  bool changed = true;
  for (int pass = 0; changed && pass < 20; ++pass) {
    changed = false;
    for (Eigen::Index i = 0; i < a.rows(); ++i) {
      const double column = a.col(i).lpNorm<1>() - std::abs(a(i, i));
      const double row = a.row(i).lpNorm<1>() - std::abs(a(i, i));
      if (!std::isnormal(row / column)) continue;
      // A power of two scales without rounding.
      const double factor = std::ldexp(1.0, std::ilogb(row / column) / 2);
      if (column * factor + row / factor >= 0.95 * (column + row)) continue;
      a.col(i) *= factor;
      a.row(i) /= factor;
      scales[i] *= factor;
      changed = true;
    }
  }
  return scales;
}

Eigensystem eigensystem(const Matrix& a) { return decompose(a, true); }

ComplexVector eigenvalues(const Matrix& a) {
  if (a.rows() > 2 && a.allFinite()) {
    Matrix balanced = a;
    balance(balanced);
    ComplexVector values = hessenberg_eigenvalues(HessenbergReducer().reduce(balanced));
    if (values.size() > 0 && values.allFinite()) return values;
  }
  return decompose(a, false).values;
}

}  // namespace oscmap
