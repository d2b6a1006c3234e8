#pragma once

#include "core/functions.hpp"

namespace oscmap {

/// One register of values with their derivative in one direction. Equations that are run on it once
/// for each input, with seeds that the compiler knows, shrink to the derivatives that are not 0.
/// `Dual` is too large for that: GCC leaves much of it in memory.
struct Tangent {
  Register value, slope;

  OSCMAP_INLINE Tangent(double constant) : value(constant - Register{}), slope{} {}
  OSCMAP_INLINE Tangent(Register at, Register derivative) : value(at), slope(derivative) {}

  OSCMAP_INLINE friend Tangent operator+(const Tangent& a, const Tangent& b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  OSCMAP_INLINE friend Tangent operator-(const Tangent& a, const Tangent& b) {
    return {a.value - b.value, a.slope - b.slope};
  }
  OSCMAP_INLINE friend Tangent operator-(const Tangent& a) { return {-a.value, -a.slope}; }
  OSCMAP_INLINE friend Tangent operator*(const Tangent& a, const Tangent& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  OSCMAP_INLINE friend Tangent operator/(const Tangent& a, const Tangent& b) {
    const Register quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
  OSCMAP_INLINE friend Tangent sqrt(const Tangent& a) {
    const Register root = sqrt(a.as_pack()).part(0);
    return {root, 0.5 * a.slope / root};
  }
  OSCMAP_INLINE friend SineCosine<Tangent> sincos(const Tangent& a) {
    const SineCosine<Pack> both = sincos(a.as_pack());
    const Register sine = both.sine.part(0), cosine = both.cosine.part(0);
    return {{sine, cosine * a.slope}, {cosine, -sine * a.slope}};
  }

 private:
  OSCMAP_INLINE Pack as_pack() const {
    return Pack::from([&](int) { return value; });
  }
};

}  // namespace oscmap
