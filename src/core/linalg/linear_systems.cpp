#include <Eigen/LU>
#include <Eigen/QR>

#include "core/linalg/decompositions.hpp"
#include "core/linalg/packed_lu.hpp"

namespace oscmap {
namespace {

/// Above this size a matrix outgrows the cache, and Eigen's larger blocks pay.
constexpr int largest_packed_lu = 2000;

class BlockedLu final : public LinearSolver {
 public:
  Outcome<void> factor(const Matrix& matrix) override {
    if (std::isnormal(lu_.compute(matrix).matrixLU().diagonal().cwiseAbs().minCoeff()) &&
        lu_.matrixLU().allFinite()) {
      return {};
    }
    return Failure{"the matrix is singular"};
  }
  void solve(Vector& b) override { b = Matrix(lu_.solve(Matrix(b))); }
  void solve_transposed(Vector& b) override { b = Matrix(lu_.transpose().solve(Matrix(b))); }

 private:
  Eigen::PartialPivLU<Matrix> lu_;
};

}  // namespace

Matrix solve_linear(const Matrix& a, const Matrix& b) { return a.partialPivLu().solve(b); }

ComplexMatrix solve_complex(const ComplexMatrix& a, const ComplexMatrix& b) {
  return a.partialPivLu().solve(b);
}

ComplexMatrix right_divide(const ComplexMatrix& a, const ComplexMatrix& b) {
  return solve_complex(b.transpose(), a.transpose()).transpose();
}

ComplexMatrix inverse_of(const ComplexMatrix& a) {
  return solve_complex(a, ComplexMatrix::Identity(a.rows(), a.cols()));
}

Complex determinant_of(const ComplexMatrix& a) { return a.partialPivLu().determinant(); }

std::unique_ptr<LinearSolver> linear_solver_for(Eigen::Index size) {
  if (size <= largest_packed_lu) return std::make_unique<PackedLu>();
  return std::make_unique<BlockedLu>();
}

}  // namespace oscmap
