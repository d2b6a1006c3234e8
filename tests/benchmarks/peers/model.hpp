// Grid-following converter with a clipped DC-voltage controller (SI units).
#pragma once
#include <algorithm>
#include <array>
#include <cmath>

enum { ID, IQ, UDC, THETA, XPLL, XDC, XD, XQ, NX };
using State = std::array<double, NX>;

constexpr double U = 380 * 0.81649658092772603, W = 100 * M_PI, LF = 0.55e-3, CDC = 5e-3;
constexpr double ILOAD = 66.66, UREF = 750;
constexpr double KP_DC = 0.1, KI_DC = 100, KP_CC = 0.1, KI_CC = 10, KP_PLL = 3, KI_PLL = 100;

struct Model {
  double lg, up, low, inv_l;
  Model(double l_g, double i_up, double i_low)
      : lg(l_g), up(i_up), low(i_low), inv_l(1 / (LF + l_g)) {}

  // Current reference before the clip.
  static double pre(const double* x) { return KP_DC * (x[UDC] - UREF) + x[XDC]; }

  // Vector field for a given (already clipped) current reference.
  [[gnu::always_inline]] void rhs(const double* x, double ref, double* f) const {
    const double s = std::sin(x[THETA]), c = std::cos(x[THETA]), k = x[UDC] / UREF;
    const double icd = c * x[ID] + s * x[IQ], icq = c * x[IQ] - s * x[ID];
    const double ecd = KP_CC * (ref - icd) + x[XD], ecq = x[XQ] - KP_CC * icq;
    const double uq = (lg * k * ecq - LF * U * s) * inv_l;
    f[ID] = (k * (c * ecd - s * ecq) - U) * inv_l + W * x[IQ];
    f[IQ] = k * (s * ecd + c * ecq) * inv_l - W * x[ID];
    f[UDC] = (ILOAD - 1.5 / UREF * (ecd * icd + ecq * icq)) / CDC;
    f[THETA] = KP_PLL * uq + x[XPLL];
    f[XPLL] = KI_PLL * uq;
    f[XDC] = KI_DC * (x[UDC] - UREF);
    f[XD] = KI_CC * (ref - icd);
    f[XQ] = -KI_CC * icq;
  }
  [[gnu::always_inline]] void rhs(const double* x, double* f) const {
    rhs(x, std::clamp(pre(x), low, up), f);
  }

  State equilibrium() const {
    const double p = UREF * ILOAD, th = 0.5 * std::asin(4 * p * W * lg / (3 * U * U));
    const double s = std::sin(th), c = std::cos(th), i = p / (1.5 * U * c);
    return {i * c, i * s, UREF, th, 0, i, U * c, W * (LF + lg) * i - U * s};
  }
};
