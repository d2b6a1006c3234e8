#pragma once

#include "core/matrix.hpp"

namespace oscmap {

/// A periodic solution: state(t) = Σ c_k·e^(j·k·omega·t) over k = −order..order.
struct Orbit {
  double omega = 0;
  /// One column for each state, holding c_0, Re c_1, Im c_1, Re c_2, ...
  Matrix coefficients;

  int order() const { return static_cast<int>(coefficients.rows() / 2); }
  double frequency() const { return omega / two_pi; }
  double period() const { return two_pi / omega; }

  /// c_k for k ≥ 0; zero above the order.
  Complex harmonic(int state, int k) const {
    if (k == 0) return coefficients(0, state);
    if (k > order()) return 0;
    return {coefficients(2 * k - 1, state), coefficients(2 * k, state)};
  }
  void set_harmonic(int state, int k, Complex value) {
    coefficients(2 * k - 1, state) = value.real();
    coefficients(2 * k, state) = value.imag();
  }

  /// The state at `phase` = omega·t.
  Vector state_at(double phase) const;
  /// Which harmonic of `state` is the largest above dc.
  int dominant_harmonic(int state) const;
  /// Cuts harmonics off, or adds zeros.
  void set_order(int new_order);
  /// Makes `phase` the new time origin.
  void shift_origin(double phase);
};

}  // namespace oscmap
