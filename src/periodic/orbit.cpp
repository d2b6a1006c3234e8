#include "periodic/orbit.hpp"

#include <algorithm>

namespace oscmap {

Vector Orbit::state_at(double phase) const {
  Vector state = coefficients.row(0);
  const Complex turn = std::polar(1.0, phase);
  Complex wave = 2;
  for (int k = 1; k <= order(); ++k) {
    wave *= turn;
    for (int index = 0; index < state.size(); ++index) {
      state[index] += (wave * harmonic(index, k)).real();
    }
  }
  return state;
}

int Orbit::dominant_harmonic(int state) const {
  int dominant = 1;
  for (int k = 2; k <= order(); ++k) {
    if (std::norm(harmonic(state, k)) > std::norm(harmonic(state, dominant))) dominant = k;
  }
  return dominant;
}

void Orbit::set_order(int new_order) {
  if (new_order == order()) return;
  assign(Orbit(*this), new_order);
}

void Orbit::assign(const Orbit& other, int new_order) {
  omega = other.omega;
  coefficients.setZero(2 * new_order + 1, other.coefficients.cols());
  const Eigen::Index shared = std::min(coefficients.rows(), other.coefficients.rows());
  coefficients.topRows(shared) = other.coefficients.topRows(shared);
}

void Orbit::shift_origin(double phase) {
  const Complex turn = std::polar(1.0, phase);
  Complex wave = 1;
  for (int k = 1; k <= order(); ++k) {
    wave *= turn;
    for (int state = 0; state < coefficients.cols(); ++state) {
      set_harmonic(state, k, wave * harmonic(state, k));
    }
  }
}

Orbit Orbit::repeated(int times) const {
  Orbit longer{omega / times, Matrix::Zero(2 * times * order() + 1, coefficients.cols())};
  for (int state = 0; state < coefficients.cols(); ++state) {
    longer.coefficients(0, state) = coefficients(0, state);
    for (int k = 1; k <= order(); ++k) longer.set_harmonic(state, times * k, harmonic(state, k));
  }
  return longer;
}

double scaled_size(const Model& model, const Orbit& orbit, int lowest) {
  const Eigen::Index terms = orbit.coefficients.rows() - std::max(0, 2 * lowest - 1);
  double squares = 0;
  for (int state = 0; state < orbit.coefficients.cols(); ++state) {
    const double scale = model.scale(state);
    squares += orbit.coefficients.col(state).tail(terms).squaredNorm() / (scale * scale);
  }
  return std::sqrt(squares);
}

double scaled_distance(const Model& model, const Orbit& a, const Orbit& b) {
  const Eigen::Index terms = std::min(a.coefficients.rows(), b.coefficients.rows());
  double squares = std::pow((a.omega / b.omega - 1) * scaled_size(model, b), 2);
  for (int state = 0; state < a.coefficients.cols(); ++state) {
    const double scale = model.scale(state);
    squares += (a.coefficients.col(state).head(terms) - b.coefficients.col(state).head(terms))
                   .squaredNorm() /
               (scale * scale);
  }
  return std::sqrt(squares);
}

bool same_orbit(const Model& model, const Orbit& a, const Orbit& b, double tolerance) {
  double squares = std::pow((a.omega / b.omega - 1) * scaled_size(model, b), 2);
  for (int state = 0; state < a.coefficients.cols(); ++state) {
    for (int k = 0; k <= std::min(a.order(), b.order()); ++k) {
      const double difference = std::abs(a.harmonic(state, k)) - std::abs(b.harmonic(state, k));
      squares += std::pow(difference / model.scale(state), 2);
    }
  }
  return std::sqrt(squares) <= tolerance * scaled_size(model, b);
}

Orbit displaced(Orbit a, double factor, const Orbit& b, const Orbit& c) {
  const Eigen::Index terms =
      std::min({a.coefficients.rows(), b.coefficients.rows(), c.coefficients.rows()});
  a.omega += factor * (b.omega - c.omega);
  a.coefficients.topRows(terms) +=
      factor * (b.coefficients.topRows(terms) - c.coefficients.topRows(terms));
  return a;
}

double relative_change(const Model& model, const Orbit& orbit, const Orbit& change, int harmonics) {
  const int main = model.description().main_state;
  const int dominant = orbit.dominant_harmonic(main);
  double worst = 0;
  for (int k = 0; k <= std::max(harmonics, dominant); ++k) {
    worst = std::max(worst, std::norm(change.harmonic(main, k)));
  }
  return std::max(std::sqrt(worst / std::norm(orbit.harmonic(main, dominant))),
                  std::abs(change.omega / orbit.omega));
}

}  // namespace oscmap
