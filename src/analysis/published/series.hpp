#pragma once

#include <algorithm>
#include <array>

#include "core/numbers.hpp"

namespace oscmap::published {

/// Two-sided Fourier coefficients of a real or complex signal, cut off at `order`.
class TruncatedSeries {
 public:
  /// Twice the highest order solved for: the paper pads its vectors to this.
  static constexpr int capacity = 6;

  TruncatedSeries() = default;
  explicit TruncatedSeries(int order) : order_(order) {}

  int order() const { return order_; }
  Complex& operator[](int k) { return values_[k + capacity]; }
  Complex operator[](int k) const { return values_[k + capacity]; }
  /// Sets harmonics k and −k of a real signal.
  void set_real(int k, Complex value) {
    (*this)[-k] = std::conj(value);
    (*this)[k] = value;
  }

  /// The series whose harmonic k is `harmonic(k)`.
  template <class Harmonic>
  static TruncatedSeries of(int order, const Harmonic& harmonic) {
    TruncatedSeries series(order);
    for (int k = -order; k <= order; ++k) series[k] = harmonic(k);
    return series;
  }

  TruncatedSeries conjugate() const {
    return of(order_, [&](int k) { return std::conj((*this)[-k]); });
  }
  TruncatedSeries real() const {
    return of(order_, [&](int k) { return ((*this)[k] + std::conj((*this)[-k])) / 2.0; });
  }
  TruncatedSeries imag() const {
    return of(order_,
              [&](int k) { return ((*this)[k] - std::conj((*this)[-k])) * Complex(0, -0.5); });
  }
  /// The product with `other`, a convolution, up to `order`.
  TruncatedSeries times(const TruncatedSeries& other, int order) const {
    return of(order, [&](int k) {
      Complex sum = 0;
      for (int n = std::max(-order_, k - other.order_); n <= std::min(order_, k + other.order_);
           ++n) {
        sum += (*this)[n] * other[k - n];
      }
      return sum;
    });
  }
  Complex at(double phase) const {
    const Complex turn = std::polar(1.0, phase);
    Complex sum = 0;
    for (int k = order_; k >= -order_; --k) sum = sum * turn + (*this)[k];
    return sum * std::polar(1.0, -order_ * phase);
  }

 private:
  int order_ = 0;
  std::array<Complex, 2 * capacity + 1> values_{};
};

}  // namespace oscmap::published
