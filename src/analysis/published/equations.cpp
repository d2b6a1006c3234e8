#include "analysis/published/equations.hpp"

#include <cmath>

namespace oscmap::published {
namespace {

constexpr Complex imaginary_unit(0, 1);
constexpr int highest_theta_order = 2;

/// e^(−j·2·Re(c·e^(jkφ))) by the Jacobi-Anger expansion, up to J₂.
TruncatedSeries bessel_factor(Complex c, int k) {
  const double swing = 2 * std::abs(c);
  const Complex turn = swing > 0 ? c / std::abs(c) : 1.0;
  TruncatedSeries factor(2 * k);
  factor[0] = jn(0, swing);
  factor[k] = -imaginary_unit * jn(1, swing) * turn;
  factor[-k] = -std::conj(factor[k]);
  factor.set_real(2 * k, -jn(2, swing) * turn * turn);
  return factor;
}

/// The share of a cosine's period that it spends above `level` times its peak.
double share_above(double level) { return std::acos(std::clamp(level, -1.0, 1.0)) / pi; }

/// Appends equations to a residual, each divided by its typical size.
class Rows {
 public:
  Rows(std::span<double> f, double harmonic_unit) : next_(f.begin()), unit_(harmonic_unit) {}
  void real(double value, double scale) { *next_++ = value / scale; }
  void complex(int k, Complex value, double scale) {
    if (k != 0) scale *= unit_;
    real(value.real(), scale);
    real(value.imag(), scale);
  }
  /// Harmonic k ≥ 0 of a real signal.
  void harmonic(int k, Complex value, double scale) {
    k == 0 ? real(value.real(), scale) : complex(k, value, scale);
  }

 private:
  std::span<double>::iterator next_;
  double unit_;
};

}  // namespace

Unknowns Unknowns::raised_to(int order) const {
  const auto raised = [](const TruncatedSeries& series, int to) {
    return TruncatedSeries::of(to, [&](int k) { return series[k]; });
  };
  return {omega,
          raised(modulation, order),
          raised(current, order),
          raised(u_dc, order),
          raised(demand, order),
          raised(theta, std::min(order, highest_theta_order))};
}

TruncatedSeries bessel_rotation(const TruncatedSeries& theta) {
  TruncatedSeries rotation;
  rotation[0] = std::polar(1.0, -theta[0].real());
  for (int k = 1; k <= theta.order(); ++k) {
    rotation = rotation.times(bessel_factor(theta[k], k), rotation.order() + 2 * k);
  }
  return rotation;
}

LimitUse first_harmonic_limit_use(const TruncatedSeries& demand, Bounds bounds) {
  const double mean = demand[0].real();
  const double peak = std::max(2 * std::abs(demand[1]), std::numeric_limits<double>::min());
  return {share_above((bounds.upper - mean) / peak), share_above((mean - bounds.lower) / peak)};
}

TruncatedSeries limited(const TruncatedSeries& demand, Bounds bounds) {
  const LimitUse use = first_harmonic_limit_use(demand, bounds);
  const int order = demand.order();
  TruncatedSeries output = demand;
  const auto hold = [&](double bound, double centre, double share) {
    if (share == 0) return;
    const TruncatedSeries held = TruncatedSeries::of(2 * order, [&](int k) {
      return std::polar(1.0, -k * centre) * (k == 0 ? share : std::sin(k * pi * share) / (k * pi));
    });
    const TruncatedSeries removed = held.times(demand, order);
    for (int k = -order; k <= order; ++k) output[k] += bound * held[k] - removed[k];
  };
  hold(bounds.upper, -std::arg(demand[1]), use.upper);
  hold(bounds.lower, pi - std::arg(demand[1]), use.lower);
  return output;
}

Equations::Equations(const PlainConverter& converter, int order, Form form, double current,
                     double omega)
    : c_(converter), order_(order), form_(form), current_(current), omega_(omega) {}

int Equations::size() const {
  return 6 * (2 * order_ + 1) + 2 * std::min(order_, highest_theta_order) + 1;
}

double Equations::harmonic_unit(const Unknowns& unknowns) const {
  return form_.deflated ? unknowns.theta[1].real() : 1;
}

template <class Visit>
void Equations::for_each_unknown(Unknowns& unknowns, const Visit& visit) const {
  const auto real_part = [&](TruncatedSeries& series, int k, double scale) {
    double value = series[k].real();
    visit(value, scale);
    series.set_real(k, value);
  };
  const auto both_parts = [&](TruncatedSeries& series, int k, double scale) {
    std::array parts{series[k].real(), series[k].imag()};
    for (double& part : parts) visit(part, k == 0 ? scale : scale * harmonic_unit(unknowns));
    return series[k] = {parts[0], parts[1]};
  };
  real_part(unknowns.theta, 0, 1);
  if (order_ > 0) real_part(unknowns.theta, 1, 1);
  if (order_ > 1) unknowns.theta.set_real(2, both_parts(unknowns.theta, 2, 1));
  if (order_ > 0) visit(unknowns.omega, omega_);
  real_part(unknowns.u_dc, 0, c_.u_dc_ref);
  real_part(unknowns.demand, 0, current_);
  for (int k = 1; k <= order_; ++k) {
    unknowns.u_dc.set_real(k, both_parts(unknowns.u_dc, k, c_.u_dc_ref));
    unknowns.demand.set_real(k, both_parts(unknowns.demand, k, current_));
  }
  for (int k = -order_; k <= order_; ++k) {
    both_parts(unknowns.modulation, k, 1);
    both_parts(unknowns.current, k, current_);
  }
}

Vector Equations::pack(Unknowns unknowns) const {
  Vector x(size());
  int next = 0;
  for_each_unknown(unknowns, [&](double& value, double scale) { x[next++] = value / scale; });
  return x;
}

Unknowns Equations::unpack(std::span<const double> x) const {
  Unknowns unknowns = Unknowns{omega_}.raised_to(order_);
  int next = 0;
  for_each_unknown(unknowns, [&](double& value, double scale) { value = x[next++] * scale; });
  return unknowns;
}

Intermediates Equations::intermediates(const Unknowns& unknowns) const {
  const TruncatedSeries to_controller = bessel_rotation(unknowns.theta);
  const TruncatedSeries modulation = unknowns.modulation.times(to_controller, order_);
  Intermediates out;
  out.terminal_voltage = TruncatedSeries::of(order_, [&](int k) {
    const Complex grid(c_.R_g, (c_.omega + k * unknowns.omega) * c_.L_g);
    return (k == 0 ? c_.U : 0) + grid * unknowns.current[k];
  });
  out.u_q = out.terminal_voltage.times(to_controller, order_).imag();
  out.measured_current = unknowns.current.times(to_controller, order_);
  out.reference = form_.limited ? limited(unknowns.demand, {c_.i_low, c_.i_up}) : unknowns.demand;
  out.error = TruncatedSeries::of(order_, [&](int k) {
    return out.reference[k] + Complex(0, k == 0 ? c_.i_q_ref : 0) - out.measured_current[k];
  });
  out.controller_voltage = TruncatedSeries::of(order_, [&](int k) {
    return c_.u_dc_ref / 2 * modulation[k] -
           Complex(0, c_.k_decouple * c_.omega * c_.L_f) * out.measured_current[k];
  });
  return out;
}

void Equations::residual(std::span<const double> x, std::span<double> f) const {
  const Unknowns u = unpack(x);
  const Intermediates v = intermediates(u);
  const TruncatedSeries bridge_voltage = u.modulation.times(u.u_dc, order_);
  const TruncatedSeries bridge_current = u.modulation.times(u.current.conjugate(), order_).real();
  const auto laplace = [&](int k) { return Complex(0, k * u.omega); };
  Rows rows(f, harmonic_unit(u));
  // An integrator's gain is infinite at dc, so there its input has to vanish: equation A9.
  for (int k = -order_; k <= order_; ++k) {
    const Complex filter(c_.R_f, (c_.omega + k * u.omega) * c_.L_f);
    rows.complex(k, 0.5 * bridge_voltage[k] - v.terminal_voltage[k] - filter * u.current[k], c_.U);
    if (k == 0) {
      rows.complex(k, v.error[0], current_);
    } else {
      rows.complex(k, v.controller_voltage[k] - (c_.kp_cc + c_.ki_cc / laplace(k)) * v.error[k],
                   c_.U);
    }
  }
  for (int k = 0; k <= order_; ++k) {
    rows.harmonic(
        k, (k == 0 ? c_.I_load : 0) - laplace(k) * c_.C_dc * u.u_dc[k] - 0.75 * bridge_current[k],
        current_);
    const Complex offset = u.u_dc[k] - (k == 0 ? c_.u_dc_ref : 0);
    const Complex integrand = c_.ki_dc * offset + c_.k_aw * (v.reference[k] - u.demand[k]);
    if (k == 0) {
      rows.real(integrand.real(), c_.ki_dc * c_.u_dc_ref);
    } else {
      rows.complex(k, u.demand[k] - c_.kp_dc * offset - integrand / laplace(k), current_);
    }
  }
  rows.real(v.u_q[0].real(), c_.U);
  for (int k = 1; k <= u.theta.order(); ++k) {
    rows.complex(k, u.theta[k] - (c_.kp_pll + c_.ki_pll / laplace(k)) / laplace(k) * v.u_q[k], 1);
  }
}

}  // namespace oscmap::published
