#include "measured/fit/state_space.hpp"

#include "core/linalg/decompositions.hpp"

namespace oscmap {
namespace {

/// Below this share of a residue, a singular value is rounding.
constexpr double lost_in_rounding = 1e-13;
/// Rounding moves eigenvalues in from infinity, but not within this many times the scale.
constexpr double farthest_eigenvalue = 1e6;

int first_row_of(const PoleResidue& fit, int index) {
  return PoleResidue{{fit.poles.begin(), fit.poles.begin() + index}}.order();
}

ComplexMatrix residue_of(const PoleResidue& fit, int index) {
  const int row = first_row_of(fit, index);
  ComplexMatrix residue = fit.coefficient(row);
  if (fit.poles[index].imag() > 0) residue.imag() = fit.coefficient(row + 1);
  return residue;
}

/// Orthonormal right singular vectors, the largest first, by the power method. They span the rows
/// of `matrix` however well that converges.
std::vector<ComplexVector> input_directions(ComplexMatrix matrix) {
  constexpr int iterations = 30;
  const double negligible = lost_in_rounding * matrix.norm();
  std::vector<ComplexVector> directions;
  while (std::ssize(directions) < matrix.cols() && matrix.norm() > negligible) {
    Eigen::Index longest = 0;
    matrix.rowwise().squaredNorm().maxCoeff(&longest);
    ComplexVector direction = matrix.row(longest).adjoint().normalized();
    for (int iteration = 0; iteration < iterations; ++iteration) {
      const ComplexVector image = ComplexVector(matrix.lazyProduct(direction)).normalized();
      direction = ComplexVector(matrix.adjoint().lazyProduct(image)).normalized();
    }
    const ComplexVector image = matrix.lazyProduct(direction);
    matrix -= image.lazyProduct(direction.adjoint());
    directions.push_back(direction);
  }
  return directions;
}

/// Each entry of `matrix` times `block`.
Matrix kronecker(const Matrix& matrix, const Matrix& block) {
  Matrix product(2 * matrix.rows(), 2 * matrix.cols());
  for (int row = 0; row < product.rows(); ++row) {
    for (int column = 0; column < product.cols(); ++column) {
      product(row, column) = matrix(row / 2, column / 2) * block(row % 2, column % 2);
    }
  }
  return product;
}

ScanModel without_states(const Matrix& d, const Matrix& e) {
  return {Matrix(0, 0), Matrix(0, d.cols()), Matrix(d.rows(), 0), d, e};
}

}  // namespace

ScanModel sum_of(ScanModel one, const ScanModel& other) {
  const Eigen::Index added = other.a.rows();
  const Eigen::Index states = one.a.rows() + added;
  one.a.conservativeResizeLike(Matrix::Zero(states, states));
  one.b.conservativeResize(states, Eigen::NoChange);
  one.c.conservativeResize(Eigen::NoChange, states);
  one.a.bottomRightCorner(added, added) = other.a;
  one.b.bottomRows(added) = other.b;
  one.c.rightCols(added) = other.c;
  one.d += other.d;
  one.e += other.e;
  return one;
}

ScanModel realization(const PoleResidue& fit, double omega_unit, double input_omega) {
  ScanModel model =
      without_states(fit.coefficient(fit.order()), fit.coefficient(fit.order() + 1) / omega_unit);
  const Matrix zero = Matrix::Zero(fit.ports(), fit.ports());
  for (int index = 0; index < std::ssize(fit.poles); ++index) {
    const Complex pole = fit.poles[index] * omega_unit;
    const ComplexMatrix residue = residue_of(fit, index);
    const int size = pole.imag() > 0 ? 2 : 1;
    const double gain = std::max(std::abs(pole), input_omega);
    for (const ComplexVector& direction : input_directions(residue)) {
      // The two states of a pair are the parts of one complex state.
      const Matrix a{{pole.real(), -pole.imag()}, {pole.imag(), pole.real()}};
      const ComplexVector output = std::abs(pole) / gain * residue.lazyProduct(direction);
      Matrix b(2, fit.ports());
      Matrix c(fit.ports(), 2);
      b << direction.real().transpose(), -direction.imag().transpose();
      c << output.real(), -output.imag();
      model = sum_of(model, {a.topLeftCorner(size, size), gain * b.topRows(size),
                             size * c.leftCols(size), zero, zero});
    }
  }
  return model;
}

PoleResidue with_residue_rank(PoleResidue fit, int index, int rank) {
  const ComplexMatrix residue = residue_of(fit, index);
  ComplexMatrix kept = ComplexMatrix::Zero(residue.rows(), residue.cols());
  for (const ComplexVector& direction : input_directions(residue)) {
    const ComplexVector image = residue.lazyProduct(direction);
    if (rank-- > 0) kept += image.lazyProduct(direction.adjoint());
  }
  const int row = first_row_of(fit, index);
  fit.set_coefficient(row, kept.real());
  if (fit.poles[index].imag() > 0) fit.set_coefficient(row + 1, kept.imag());
  return fit;
}

ComplexMatrix response_at(const ScanModel& model, double frequency) {
  const Complex s(0, two_pi * frequency);
  ComplexMatrix value = model.d.cast<Complex>() + s * model.e;
  // Block by block along the diagonal, which is all that `a` has.
  const Eigen::Index states = model.a.rows();
  for (Eigen::Index first = 0, size = 1; first < states; first += size) {
    const auto is_coupled = [&] {
      const Eigen::Index rest = states - first - size;
      return (model.a.block(first, first + size, size, rest).array() != 0).any() ||
             (model.a.block(first + size, first, rest, size).array() != 0).any();
    };
    for (size = 1; is_coupled();) ++size;
    ComplexMatrix system = -model.a.block(first, first, size, size);
    system.diagonal().array() += s;
    value += model.c.middleCols(first, size)
                 .lazyProduct(solve_complex(system, model.b.middleRows(first, size)));
  }
  return value;
}

// As eigenvalues of (a − shift·e)⁻¹·e, in which those at infinity become zeros.
std::vector<Complex> pencil_eigenvalues(const Matrix& a, const Matrix& e, double scale) {
  const double shift = 0.731 * scale;  // Any number that is no eigenvalue.
  Matrix shifted = a - shift * e;
  const Vector sizes = shifted.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  std::vector<Complex> values;
  const ComplexVector inverses =
      eigenvalues(solve_linear(sizes.asDiagonal() * shifted, sizes.asDiagonal() * e));
  for (const Complex inverse : inverses) {
    if (!(std::abs(inverse) * scale * farthest_eigenvalue < 1))
      values.push_back(shift + 1.0 / inverse);
  }
  return values;
}

std::vector<Complex> zeros_of(const ScanModel& model, double scale) {
  const Eigen::Index states = model.a.rows();
  const int ports = model.ports();
  Matrix a(states + ports, states + ports);
  a.topLeftCorner(states, states) = model.a;
  a.topRightCorner(states, ports) = model.b;
  a.bottomLeftCorner(ports, states) = model.c;
  a.bottomRightCorner(ports, ports) = model.d;
  Matrix e = Matrix::Identity(a.rows(), a.cols());
  e.bottomRightCorner(ports, ports) = -model.e;
  return pencil_eigenvalues(a, e, scale);
}

// In the frame, s becomes s + jω₁.
ScanModel in_turning_frame(const ScanModel& phase, double f_1) {
  const Matrix same = Matrix::Identity(2, 2);
  const Matrix turn = two_pi * f_1 * Matrix{{0, -1}, {1, 0}};
  ScanModel model = phase;
  model.a =
      kronecker(phase.a, same) - kronecker(Matrix::Identity(phase.a.rows(), phase.a.rows()), turn);
  model.b = kronecker(phase.b, same);
  model.c = kronecker(phase.c, same);
  model.d = kronecker(phase.d, same) + kronecker(phase.e, turn);
  model.e = kronecker(phase.e, same);
  return model;
}

}  // namespace oscmap
