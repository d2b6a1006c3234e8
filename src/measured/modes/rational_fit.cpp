#include "measured/modes/rational_fit.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace oscmap {
namespace {

constexpr int most_relocations = 12;
/// Further out than this, a pole is a polynomial to the samples.
constexpr double farthest_pole = 1e3;

/// A ridge of this share of each column's length keeps R regular, and is all but lost in rounding.
constexpr double ridge_share = 1e-14;

/// R of the QR decomposition.
ComplexMatrix triangular_factor(const ComplexMatrix& columns) {
  const Vector ridge = ridge_share * columns.colwise().norm().array() + 1e-145;
  ComplexMatrix stacked(columns.rows() + columns.cols(), columns.cols());
  stacked << columns, ComplexMatrix(ridge.cast<Complex>().asDiagonal());
  const Eigen::HouseholderQR<Eigen::Ref<ComplexMatrix>> in_place(stacked);
  return stacked.topRows(columns.cols()).triangularView<Eigen::Upper>();
}

/// Solves with as many leading rows and columns of an upper triangle as `right` has rows.
ComplexMatrix back_substitute(const ComplexMatrix& triangle, const ComplexMatrix& right) {
  return triangle.topLeftCorner(right.rows(), right.rows())
      .triangularView<Eigen::Upper>()
      .solve(right);
}

/// The variance of each of the first `size` columns' weights, for a noise of 1.
Vector weight_variances(const ComplexMatrix& triangle, int size) {
  return back_substitute(triangle, ComplexMatrix::Identity(size, size)).rowwise().squaredNorm();
}

ComplexVector partial_fraction(const Vector& x, Complex pole) {
  ComplexVector column(x.size());
  for (int i = 0; i < x.size(); ++i) {
    const Complex distance = x[i] - pole;
    column[i] = std::conj(distance) * (1 / (std::norm(distance) + 1e-60));
  }
  return column;
}

}  // namespace

Complex RationalFit::value(Complex x) const {
  Complex total = constant;
  for (int i = 0; i < order(); ++i) total += residues[i] / (x - poles[i]);
  return total;
}

Complex RationalFit::slope(Complex x) const {
  Complex total = 0;
  for (int i = 0; i < order(); ++i) total -= residues[i] / ((x - poles[i]) * (x - poles[i]));
  return total;
}

// Zeros at infinity would swamp the others, so they are found as 1/(x − pivot).
ComplexVector RationalFit::zeros() const {
  if (order() == 0) return {};
  const Complex pivot(0.37, 1.29);
  const ComplexVector images = (poles.array() - pivot).inverse();
  const ComplexVector weights = residues.array() * images.array().square() / value(pivot);
  ComplexMatrix matrix = weights.replicate(1, order());
  matrix.diagonal() += images;
  const Eigen::ComplexSchur<ComplexMatrix> schur(matrix, false);
  return (schur.matrixT().diagonal().array() + 1e-30).inverse() + pivot;
}

// Each round fits (scaling·samples) and the scaling, of mean 1, over the same poles. The scaling's
// zeros are then better poles. One decomposition serves that and the fit with the poles as they
// are.
RationalFit fit_rational(const FitSamples& samples, ComplexVector poles) {
  const int order = static_cast<int>(poles.size());
  const ComplexVector target = samples.values.cwiseProduct(samples.weights);
  ComplexMatrix columns(samples.x.size(), 2 * order + 2);
  ComplexVector means(order);
  RationalFit best;
  for (int round = 0, idle = 0; round < most_relocations && idle < 2; ++round) {
    for (int i = 0; i < order; ++i) {
      const ComplexVector fraction = partial_fraction(samples.x, poles[i]);
      means[i] = fraction.mean();
      columns.col(i + 1) = fraction.cwiseProduct(samples.weights);
      columns.col(order + 1 + i) = (means[i] - fraction.array()) * target.array();
    }
    columns.col(0) = samples.weights;
    columns.col(2 * order + 1) = target;
    const ComplexMatrix triangle = triangular_factor(columns);

    const double misfit = triangle.col(2 * order + 1).tail(order + 1).squaredNorm();
    idle = misfit < best.misfit * (1 - 2.0 / samples.x.size()) ? 0 : idle + 1;
    if (misfit < best.misfit) {
      const ComplexVector terms = back_substitute(triangle, triangle.topRightCorner(order + 1, 1));
      const Vector variances = weight_variances(triangle, order + 1);
      best = {poles, terms.tail(order), terms[0], misfit,
              terms.cwiseAbs2().cwiseQuotient(variances).tail(order)};
    }
    const ComplexVector scaling =
        back_substitute(triangle, triangle.topRightCorner(2 * order + 1, 1)).bottomRows(order);
    if (order == 0 || !scaling.allFinite()) break;
    poles = RationalFit{poles, scaling, 1.0 - scaling.cwiseProduct(means).sum()}.zeros();
    for (Complex& pole : poles) pole *= std::min(1.0, farthest_pole / std::abs(pole));
  }
  return best;
}

// Moving a root changes ln(value) by that root's term of the logarithmic derivative.
Vector root_deviations(const FitSamples& samples, const ComplexVector& roots) {
  constexpr int background_terms = 3;
  const int count = static_cast<int>(roots.size()) + background_terms;
  const Vector trust = samples.weights.cwiseProduct(samples.values.cwiseAbs());
  ComplexMatrix columns(samples.x.size(), count);
  columns.col(0) = trust;
  for (int power = 1; power < background_terms; ++power) {
    columns.col(power) = columns.col(power - 1).cwiseProduct(samples.x);
  }
  for (int i = 0; i < roots.size(); ++i) {
    columns.col(background_terms + i) = partial_fraction(samples.x, roots[i]).cwiseProduct(trust);
  }
  return weight_variances(triangular_factor(columns), count).cwiseSqrt().tail(roots.size());
}

}  // namespace oscmap
