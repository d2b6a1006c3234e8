#pragma once

// Eigen's decompositions take long to compile, so they are instantiated once, behind these.

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// X with A·X = B, by LU with partial pivoting. Not finite where A is singular.
Matrix solve_linear(const Matrix& a, const Matrix& b);
ComplexMatrix solve_complex(const ComplexMatrix& a, const ComplexMatrix& b);
/// A·B⁻¹.
ComplexMatrix right_divide(const ComplexMatrix& a, const ComplexMatrix& b);
ComplexMatrix inverse_of(const ComplexMatrix& a);
Complex determinant_of(const ComplexMatrix& a);

/// Eigenvalues in no particular order, and the right eigenvector of each as a column.
struct Eigensystem {
  ComplexVector values;
  ComplexMatrix vectors;
};

/// Both balance the matrix first, and give NaN where it is not finite.
Eigensystem eigensystem(const Matrix& a);
ComplexVector eigenvalues(const Matrix& a);

/// Replaces A by D⁻¹·A·D, with rows and columns of like size, and returns the diagonal of D.
Vector balance(Matrix& a);

}  // namespace oscmap
