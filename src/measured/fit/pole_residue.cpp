#include "measured/fit/pole_residue.hpp"

namespace oscmap {

int PoleResidue::order() const {
  int order = 0;
  for (const Complex pole : poles) order += pole.imag() > 0 ? 2 : 1;
  return order;
}

int PoleResidue::ports() const {
  return static_cast<int>(std::lround(std::sqrt(coefficients.cols())));
}

ComplexVector PoleResidue::basis(Complex s) const {
  ComplexVector functions(order() + terms);
  int next = 0;
  for (const Complex pole : poles) {
    const double size = std::sqrt(std::norm(pole));
    const Complex own = size / (s - pole);
    if (pole.imag() > 0) {
      const Complex mirrored = size / (s - std::conj(pole));
      functions[next++] = own + mirrored;
      functions[next++] = Complex(0, 1) * (own - mirrored);
    } else {
      functions[next++] = own;
    }
  }
  if (terms > 0) functions[next++] = 1;
  if (terms > 1) functions[next] = s;
  return functions;
}

ComplexMatrix PoleResidue::value(Complex s) const {
  const ComplexVector entries = coefficients.transpose().lazyProduct(basis(s));
  return entries.reshaped(ports(), ports()).transpose();
}

Matrix PoleResidue::coefficient(int row) const {
  if (row >= coefficients.rows()) return Matrix::Zero(ports(), ports());
  return Vector(coefficients.row(row)).reshaped(ports(), ports()).transpose();
}

void PoleResidue::set_coefficient(int row, const Matrix& matrix) {
  coefficients.row(row) = Matrix(matrix.transpose()).reshaped();
}

WeightedSamples rows_of(const WeightedSamples& samples, const std::set<int>& chosen) {
  const std::vector<int> rows(chosen.begin(), chosen.end());
  return {samples.ports, samples.omega(rows), samples.values(rows, Eigen::all),
          samples.weights(rows, Eigen::all)};
}

ComplexMatrix weighted_errors(const WeightedSamples& samples, const PoleResidue& fit) {
  ComplexMatrix errors = samples.values;
  for (int row = 0; row < samples.rows(); ++row) {
    const ComplexVector functions = fit.basis({0, samples.omega[row]});
    errors.row(row) -= functions.transpose().lazyProduct(fit.coefficients);
  }
  return errors.cwiseProduct(samples.weights);
}

}  // namespace oscmap
