#include "measured/fit/vector_fit.hpp"

#include <Eigen/QR>
#include <algorithm>

#include "core/linalg/decompositions.hpp"

namespace oscmap {
namespace {

/// A ridge of this share of each column's length keeps poles that coincide from cancelling with
/// huge residues, and lies far below any fit's error.
constexpr double column_ridge = 1e-11;
/// Times the scan's highest frequency. A pole further out only makes the model stiff.
constexpr double fastest_pole = 100;
/// The damping ratio that a pole on the axis gets, so that the model is stable.
constexpr double least_damping = 1e-9;
/// Samples are decomposed in blocks that stay in the cache, so memory does not grow with them.
constexpr int block_samples = 256;

/// R of the QR decomposition of all rows that are added.
class Triangle {
 public:
  explicit Triangle(int columns) : r_(0, columns) {}

  void add(const Matrix& rows) {
    Matrix stacked(r_.rows() + rows.rows(), rows.cols());
    stacked << r_, rows;
    const Eigen::HouseholderQR<Eigen::Ref<Matrix>> in_place(stacked);
    r_ = stacked.topRows(std::min(stacked.rows(), stacked.cols())).triangularView<Eigen::Upper>();
  }

  /// Square and regular.
  Matrix finished() {
    const Vector ridge = column_ridge * r_.colwise().norm().array() + 1e-140;
    add(ridge.asDiagonal());
    return r_;
  }

 private:
  Matrix r_;
};

Matrix solve_leading(const Matrix& triangle, const Matrix& right) {
  return triangle.topLeftCorner(right.rows(), right.rows())
      .triangularView<Eigen::Upper>()
      .solve(right);
}

/// The mean real part of each pole's function.
Vector basis_means(const WeightedSamples& samples, const PoleResidue& fit) {
  Vector sum = Vector::Zero(fit.order());
  for (const double omega : samples.omega) sum += fit.basis({0, omega}).head(sum.size()).real();
  return sum / samples.rows();
}

/// For each entry, R of the columns [basis | scaled·(mean − basis) | values]. The middle ones give
/// a scaling of mean 1 whose zeros are better poles. `scaled` is the samples for vector fitting,
/// and the fit itself for a Gauss-Newton step.
std::vector<Matrix> decompose_entries(const WeightedSamples& samples, const PoleResidue& fit,
                                      const Vector& means, bool scale_the_fit) {
  const int unknowns = fit.order() + fit.terms;
  const int moved = static_cast<int>(means.size());
  std::vector<Triangle> triangles(samples.entries(), Triangle(unknowns + moved + 1));
  for (int first = 0; first < samples.rows(); first += block_samples) {
    const int count = std::min(block_samples, samples.rows() - first);
    ComplexMatrix functions(count, unknowns);
    for (int i = 0; i < count; ++i) functions.row(i) = fit.basis({0, samples.omega[first + i]});
    ComplexMatrix columns(count, unknowns + moved + 1);
    Matrix rows(2 * count, columns.cols());
    for (int entry = 0; entry < samples.entries(); ++entry) {
      const ComplexVector values = samples.values.col(entry).segment(first, count);
      const ComplexVector scaled =
          scale_the_fit ? ComplexVector(functions.lazyProduct(fit.coefficients.col(entry)))
                        : values;
      columns.leftCols(unknowns) = functions;
      for (int i = 0; i < moved; ++i) {
        columns.col(unknowns + i) = (means[i] - functions.col(i).array()) * scaled.array();
      }
      columns.rightCols(1) = values;
      const auto weights = samples.weights.col(entry).segment(first, count).asDiagonal();
      rows.topRows(count) = weights * columns.real();
      rows.bottomRows(count) = weights * columns.imag();
      triangles[entry].add(rows);
    }
  }
  std::vector<Matrix> finished;
  finished.reserve(triangles.size());
  for (Triangle& triangle : triangles) finished.push_back(triangle.finished());
  return finished;
}

/// Fills in the best coefficients for the fit's poles, and returns the scaling's.
Vector solve_entries(const std::vector<Matrix>& triangles, PoleResidue& fit) {
  const int unknowns = fit.order() + fit.terms;
  const int moved = static_cast<int>(triangles[0].cols()) - unknowns - 1;
  fit.coefficients.resize(unknowns, std::ssize(triangles));
  fit.misfit = 0;
  Triangle shared(moved + 1);
  for (int entry = 0; entry < std::ssize(triangles); ++entry) {
    const Matrix& triangle = triangles[entry];
    fit.coefficients.col(entry) = solve_leading(triangle, triangle.topRightCorner(unknowns, 1));
    fit.misfit += triangle.bottomRightCorner(moved + 1, 1).squaredNorm();
    shared.add(triangle.bottomRightCorner(moved + 1, moved + 1));
  }
  const Matrix triangle = shared.finished();
  return solve_leading(triangle, triangle.topRightCorner(moved, 1));
}

/// The zeros of 1 + Σ scaling·(basis − mean), mirrored into the stable half plane. None if the
/// scaling is not finite.
std::vector<Complex> moved_poles(const PoleResidue& fit, const Vector& scaling, const Vector& means,
                                 double slowest) {
  Matrix a = Matrix::Zero(scaling.size(), scaling.size());
  Vector b = Vector::Zero(scaling.size());
  int next = 0;
  for (const Complex pole : fit.poles) {
    const int size = pole.imag() > 0 ? 2 : 1;
    a.block(next, next, size, size) =
        Matrix{{pole.real(), pole.imag()}, {-pole.imag(), pole.real()}}.topLeftCorner(size, size);
    b[next] = size * std::abs(pole);
    next += size;
  }
  const ComplexVector zeros = eigenvalues(a - b * scaling.transpose() / (1 - scaling.dot(means)));
  std::vector<Complex> poles;
  if (!zeros.allFinite()) return poles;
  for (Complex zero : zeros) {
    if (zero.imag() < 0) continue;
    zero.real(-std::max(std::abs(zero.real()), least_damping * std::max(zero.imag(), slowest)));
    poles.push_back(zero * std::min(1.0, fastest_pole / std::abs(zero)));
  }
  std::ranges::stable_sort(poles, {}, [](Complex pole) { return std::norm(pole); });
  return poles;
}

}  // namespace

PoleResidue vector_fit(const WeightedSamples& samples, const PoleResidue& start, int rounds) {
  // A tenth of what one more unknown would explain of noise.
  const double worthwhile = 1 - 0.05 / (samples.rows() * samples.entries());
  const double slowest = std::max(samples.omega[0], samples.omega[1]);
  PoleResidue best{start.poles, start.terms};
  PoleResidue fit = best;
  if (fit.order() == 0) rounds = 1;
  for (int round = 0, idle = 0; round < (rounds + 1) / 2 && idle < 2; ++round) {
    const Vector means = rounds == 1 ? Vector() : basis_means(samples, fit);
    const Vector scaling = solve_entries(decompose_entries(samples, fit, means, false), fit);
    idle = fit.misfit < 0.99 * best.misfit ? 0 : idle + 1;
    if (fit.misfit < best.misfit) best = fit;
    if (rounds == 1) return best;
    fit.poles = moved_poles(fit, scaling, means, slowest);
    if (fit.poles.empty()) break;
  }
  for (int round = 0; round < rounds / 2 && std::isfinite(best.misfit); ++round) {
    const Vector means = basis_means(samples, best);
    fit = best;
    const Vector scaling = solve_entries(decompose_entries(samples, best, means, true), fit);
    for (const double length : {1.0, 0.25}) {
      fit.poles = moved_poles(best, length * scaling, means, slowest);
      if (fit.poles.empty()) return best;
      solve_entries(decompose_entries(samples, fit, {}, false), fit);
      if (fit.misfit < best.misfit) break;
    }
    const bool goes_on = fit.misfit < worthwhile * best.misfit;
    if (fit.misfit < best.misfit) best = fit;
    if (!goes_on) break;
  }
  return best;
}

std::vector<Matrix> unit_cost_changes(const WeightedSamples& samples, const PoleResidue& fit) {
  const int unknowns = fit.order() + fit.terms;
  std::vector<Matrix> changes = decompose_entries(samples, fit, {}, false);
  for (Matrix& change : changes)
    change = solve_leading(change, Matrix::Identity(unknowns, unknowns));
  return changes;
}

}  // namespace oscmap
