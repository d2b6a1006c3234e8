#include "periodic/orbit.hpp"

namespace oscmap {

Vector Orbit::state_at(double phase) const {
  Vector state = coefficients.row(0);
  const Complex turn = std::polar(1.0, phase);
  Complex wave = 2;
  for (int k = 1; k <= order(); ++k) {
    wave *= turn;
    state += wave.real() * coefficients.row(2 * k - 1) - wave.imag() * coefficients.row(2 * k);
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
  coefficients.conservativeResizeLike(Matrix::Zero(2 * new_order + 1, coefficients.cols()));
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

}  // namespace oscmap
