#pragma once

#include "core/functions.hpp"

namespace oscmap {

/// A complex quantity over any scalar type; `std::complex` allows only floating-point ones.
template <class T>
struct Phasor {
  T re;
  T im;
};

template <class T>
Phasor(T, T) -> Phasor<T>;

template <class A, class B>
OSCMAP_INLINE auto operator+(const Phasor<A>& a, const Phasor<B>& b) {
  return Phasor{a.re + b.re, a.im + b.im};
}
template <class A, class B>
OSCMAP_INLINE auto operator-(const Phasor<A>& a, const Phasor<B>& b) {
  return Phasor{a.re - b.re, a.im - b.im};
}
template <class A, class B>
OSCMAP_INLINE auto operator*(const Phasor<A>& a, const Phasor<B>& b) {
  return Phasor{a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
template <class T>
OSCMAP_INLINE Phasor<T> operator+(const Phasor<T>& a, double real) {
  return {a.re + real, a.im};
}
template <class T>
OSCMAP_INLINE Phasor<T> operator-(const Phasor<T>& a, double real) {
  return {a.re - real, a.im};
}
/// A real factor, constant or not, stands on the left.
template <class Real, class T>
OSCMAP_INLINE Phasor<T> operator*(const Real& factor, const Phasor<T>& a) {
  return {factor * a.re, factor * a.im};
}

template <class T>
OSCMAP_INLINE Phasor<T> conj(const Phasor<T>& a) {
  return {a.re, -a.im};
}
template <class T>
OSCMAP_INLINE Phasor<T> times_j(const Phasor<T>& a) {
  return {-a.im, a.re};
}
/// Re(a·conj(b)).
template <class T>
OSCMAP_INLINE T dot(const Phasor<T>& a, const Phasor<T>& b) {
  return a.re * b.re + a.im * b.im;
}
/// e^(j·angle).
template <class T>
OSCMAP_INLINE Phasor<T> rotation(const T& angle) {
  const SineCosine<T> of_angle = sincos(angle);
  return {of_angle.cosine, of_angle.sine};
}

}  // namespace oscmap
