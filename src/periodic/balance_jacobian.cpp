#include "periodic/balance_jacobian.hpp"

#include <algorithm>

namespace oscmap {
namespace {

/// Writes j·c_k in the place of each c_k above dc.
void quarter_turn(const Orbit& orbit, double* series) {
  const int terms = 2 * orbit.order() + 1;
  for (int state = 0; state < orbit.coefficients.cols(); ++state, series += terms) {
    series[0] = 0;
    for (int re = 1; re < terms; re += 2) {
      series[re] = -orbit.coefficients(re + 1, state);
      series[re + 1] = orbit.coefficients(re, state);
    }
  }
}

/// The largest singular value of a map, given as its product with its transpose.
template <class SquaredMap>
double largest_singular_value(Eigen::Index size, SquaredMap apply) {
  Vector direction(size);
  for (int index = 0; index < size; ++index) direction[index] = (index * index + 5) % 17 - 7.5;
  for (int iteration = 0; iteration < 3; ++iteration) {
    direction.normalize();
    apply(direction);
  }
  return std::sqrt(direction.norm());
}

}  // namespace

bool BalanceJacobian::suits(const Model& model, const Orbit& orbit, int size) const {
  return factored_ && matrix_.rows() == size && made_for_.order() == orbit.order() &&
         scaled_distance(model, orbit, made_for_) < 0.12 * amplitude_;
}

bool BalanceJacobian::suits(const SampledOrbit& samples) const {
  const auto alike = [](double now, double then) {
    return std::abs(now - then) <= 0.002 + 0.12 * std::min(now, then);
  };
  for (int limit = 0; limit < samples.limit_count(); ++limit) {
    const LimitUse use = samples.saturation(limit).use();
    if (!alike(use.upper, limit_use_[limit].upper) || !alike(use.lower, limit_use_[limit].lower)) {
      return false;
    }
  }
  return true;
}

void BalanceJacobian::centre_on(const Model& model, const Orbit& orbit, int size) {
  const int terms = 2 * orbit.order() + 1;
  const int count = static_cast<int>(orbit.coefficients.size());
  factored_ = false;
  unknown_scales_.setOnes(size);
  equation_weights_.setOnes(size);
  for (int index = 0; index < count; ++index) {
    const double scale = model.scale(index / terms);
    unknown_scales_[index] = scale;
    equation_weights_[index] = 1 / (scale * orbit.omega * std::max(1, (index % terms + 1) / 2));
  }
  // This gives the frequency's column unit length, however small the oscillation.
  unknown_scales_[count] = orbit.omega / scaled_size(model, orbit);
  inverse_scales_ = unknown_scales_.cwiseInverse();
  phase_row_.setZero(size);
  quarter_turn(orbit, phase_row_.data());
  phase_row_.array() *= inverse_scales_.array();
  phase_row_.normalize();
}

bool BalanceJacobian::renew(const Model& model, const Orbit& orbit, double damping,
                            BalanceEquations& equations, const Vector& column, const Vector& row) {
  const Eigen::Index size = unknown_scales_.size();
  const Eigen::Index count = orbit.coefficients.size();
  const int terms = 2 * orbit.order() + 1;
  matrix_.resize(size, size);
  equations.differentiate(model, orbit, damping, matrix_, mean_slopes_);
  quarter_turn(orbit, &matrix_(0, count));
  for (int index = 0; index < count; ++index) {
    const int k = (index % terms + 1) / 2;
    matrix_(index, count) *= -k;
  }
  matrix_.row(count) = phase_row_.cwiseProduct(inverse_scales_);
  for (int j = 0; j <= count; ++j) {
    matrix_.col(j).head(count + 1).array() *=
        unknown_scales_[j] * equation_weights_.head(count + 1).array();
  }
  if (size > count + 1) {
    matrix_.col(count + 1) = column;
    matrix_.row(count + 1) = row;
  }

  made_for_ = orbit;
  amplitude_ = scaled_size(model, orbit);
  limit_use_.clear();
  for (int limit = 0; limit < model.limit_count(); ++limit) {
    limit_use_.push_back(equations.samples().saturation(limit).use());
  }
  condition_ = not_a_number;
  ++generation_;
  return factored_ = lu_.factor(matrix_);
}

void BalanceJacobian::scale_orbit(const Orbit& orbit, double* unknowns) const {
  const Eigen::Index count = orbit.coefficients.size();
  Vector::Map(unknowns, count) =
      Vector::Map(orbit.coefficients.data(), count).cwiseProduct(inverse_scales_.head(count));
  unknowns[count] = orbit.omega * inverse_scales_[count];
}

void BalanceJacobian::unscale_orbit(const double* unknowns, Orbit& orbit) const {
  const Eigen::Index count = orbit.coefficients.size();
  Vector::Map(orbit.coefficients.data(), count) =
      Vector::Map(unknowns, count).cwiseProduct(unknown_scales_.head(count));
  orbit.omega = unknowns[count] * unknown_scales_[count];
}

void BalanceJacobian::scale_residual(const Matrix& residual, double* equations) const {
  const Eigen::Index states = residual.cols();
  const Eigen::Index terms = (unknown_scales_.size() - 1) / states;
  Matrix::Map(equations, terms, states) =
      residual.topRows(terms).cwiseProduct(Matrix::Map(equation_weights_.data(), terms, states));
}

void BalanceJacobian::multiply(const double* unknowns, double* equations) const {
  Vector::Map(equations, matrix_.rows()).noalias() =
      matrix_ * Vector::Map(unknowns, matrix_.rows());
}

double BalanceJacobian::condition() {
  if (!std::isnan(condition_)) return condition_;
  Vector image(matrix_.rows());
  const double largest = largest_singular_value(matrix_.rows(), [&](Vector& direction) {
    multiply(direction.data(), image.data());
    direction.noalias() = matrix_.transpose() * image;
  });
  const double inverse_of_smallest = largest_singular_value(matrix_.rows(), [&](Vector& direction) {
    lu_.solve_transposed(direction);
    lu_.solve(direction);
  });
  return condition_ = largest * inverse_of_smallest;
}

}  // namespace oscmap
