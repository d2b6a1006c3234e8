#pragma once

#include "core/quad.hpp"
#include "model/devices/converter_design.hpp"
#include "model/equations_model.hpp"

namespace oscmap {

namespace access {

/// The rates of four states, with the limits acting.
struct FourPoints {
  using Scalar = Quad;
  const Bounds* bounds;
  const Quad* inputs;
  Quad* outputs;

  Quad state(int index) const { return inputs[index]; }
  static double injection(int /*index*/) { return 0; }
  static Quad bus_voltage(int /*index*/) { return 0.0; }
  Quad clip(int limit, const Quad& demand) const {
    return min(max(demand, bounds[limit].lower), bounds[limit].upper);
  }
  void rate(int index, const Quad& value) const { outputs[index] = value; }
  static void signal(int /*channel*/, const Quad& /*value*/) {}
};

}  // namespace access

/// The converter's equations. Without `options`, every optional part is compiled away, and
/// `on_bus` tells whether it has a terminal.
template <bool options, bool on_bus = false>
class ConverterEquations : public ConverterDesign {
 public:
  template <class At>
  void equations(const At& at) const {
    using Real = typename At::Scalar;
    const auto i = at.state(current_);
    const auto u_dc = at.state(dc_voltage_);
    const auto theta = at.state(angle_);
    const auto to_grid = rotation(theta);
    const auto i_c = i * conj(to_grid);

    const auto d_demand = kp_dc * (u_dc - u_dc_ref) + at.state(dc_integral_);
    Phasor<Real> reference{limited(at, dc_loop(), d_demand), i_q_ref};
    if (with(has_.voltage_loop)) reference.im = limited(at, ac_loop_, q_demand(at));
    if (with(has_.current_limit)) reference = at.clip(current_limit_, reference, i_max);

    const auto error = reference - i_c;
    auto e_c = kp_cc * error + at.state(current_integral_) +
               (k_decouple * omega_rated_ * L_f) * times_j(i_c);
    if (with(has_.feed_forward)) e_c = e_c + k_ff * at.state(fed_voltage_);
    auto m = (2 / u_dc_ref) * (e_c * to_grid);
    if (with(has_.delay_order > 0)) m = delayed(at, m);
    if (with(has_.modulation_limit)) m = at.clip(modulation_limit_, m, m_max);

    const auto u_g = filter(at, (0.5 * u_dc) * m);
    const auto u_c = u_g * conj(to_grid);
    const auto dc_rate = (1 / C_dc) * (I_load + at.injection(dc_port_) - 0.75 * dot(m, i));
    const auto slip = kp_pll * u_c.im + at.state(pll_integral_);

    at.rate(dc_voltage_, dc_rate);
    at.rate(angle_,
            (with(has_.pll_limit) ? at.clip(pll_limit_, slip) : slip) + (omega_rated_ - omega_));
    at.rate(pll_integral_, ki_pll * u_c.im - pll_leak_ * at.state(pll_integral_));
    at.rate(current_integral_, ki_cc * error - current_leak_ * at.state(current_integral_));
    integrate(at, dc_loop(), ki_dc * (u_dc - u_dc_ref), d_demand, reference.re, kp_dc * dc_rate);
    if (with(has_.voltage_loop)) regulate_ac_voltage(at, u_g, i_c.im, reference.im);
    if (with(has_.feed_forward)) {
      at.rate(fed_voltage_, (two_pi * f_ff) * (u_c - at.state(fed_voltage_)));
    }

    at.signal(u_dc_, u_dc);
    at.signal(theta_, theta - phase_grid);
    at.signal(i_d_demand_, d_demand);
    at.signal(i_d_ref_, reference.re);
    at.signal(i_a_, i);
    at.signal(m_a_, m);
    at.signal(u_ga_, u_g);
  }

  [[gnu::flatten]] void field_of_four(const Bounds* __restrict bounds,
                                      const Quad* __restrict states, Quad* __restrict rates) const
      requires(!on_bus) {
    equations(Evaluation(access::FourPoints{bounds, states, rates}));
  }

 private:
  static constexpr bool with(bool part) { return options && part; }

  template <class At, class Real>
  Real limited(const At& at, const LimitedPi& loop, const Real& demand) const {
    return with(has_.clamps) ? at.clip(loop.clamp, demand) : at.clip(loop.limit, demand);
  }

  /// `drift` is the rate of the proportional part.
  template <class At, class Real>
  void integrate(const At& at, const LimitedPi& loop, const Real& rate, const Real& demand,
                 const Real& applied, const Real& drift) const {
    if (!with(has_.clamps)) return at.rate(loop.integral, rate + k_aw * (applied - demand));
    const bool clamped = anti_windup_ == AntiWindup::clamped;
    at.rate(loop.integral, at.hold(loop.clamp, rate, clamped ? at.state(loop.integral) : demand,
                                   clamped ? Real(0.0) : drift));
  }

  template <class At>
  auto q_demand(const At& at) const {
    return kp_ac * (at.state(ac_voltage_) - u_ac_ref_) + at.state(ac_loop_.integral);
  }

  template <class At, class Real>
  void regulate_ac_voltage(const At& at, const Phasor<Real>& u_g, const Real& i_q,
                           const Real& applied) const {
    const Real measured = at.state(ac_voltage_);
    const Real rate = (two_pi * f_ac) * (sqrt(dot(u_g, u_g)) - droop_ac * i_q - measured);
    const Real demand = q_demand(at);
    at.rate(ac_voltage_, rate);
    integrate(at, ac_loop_, ki_ac * (measured - u_ac_ref_), demand, applied, kp_ac * rate);
    at.signal(i_q_demand_, demand);
    at.signal(i_q_ref_, applied);
  }

  // With p = s·T_delay the approximant is D(−p)/D(p), and state k is p^k·m/D(p). The terms of D
  // that have the parity of its order sum to m less the others, so the others give the output.
  template <class At, class Real>
  Phasor<Real> delayed(const At& at, const Phasor<Real>& m) const {
    const int order = has_.delay_order;
    Phasor<Real> highest = m;
    Phasor<Real> output = m;
    for (int k = 0; k < order; ++k) {
      const auto state = at.state(delay_[k]);
      highest = highest - pade_[k] * state;
      if ((order - k) % 2 == 1) output = output - (2 * pade_[k]) * state;
      if (k > 0) at.rate(delay_[k - 1], delay_rate_ * state);
    }
    at.rate(delay_[order - 1], (delay_rate_ / pade_[order]) * highest);
    if (T_delay == 0) return m;
    return (order % 2 == 0 ? 1.0 : -1.0) * output;
  }

  /// The filter, driven by the bridge. Returns the voltage at the point of connection.
  template <class At, class Real>
  Phasor<Real> filter(const At& at, const Phasor<Real>& bridge) const {
    const auto i = at.state(current_);
    if (on_bus || with(has_.terminal)) {
      auto u_g = at.voltage(on_bus ? BusVoltage{0} : bus_);
      at.rate(current_, (1 / L_f) * (bridge - u_g - R_f * i) - omega_ * times_j(i));
      return u_g;
    }
    const double L_g = grid_.inductance();
    const auto i_g = with(has_.filter_capacitor) ? at.state(grid_current_) : i;
    const auto line = grid_.back_voltage<options>(at, i_g);
    if (!with(has_.filter_capacitor)) {
      const auto slope = (1 / (L_f + L_g)) * (bridge - line - R_f * i);
      at.rate(current_, slope - omega_ * times_j(i));
      return line + L_g * slope;
    }
    const auto u_cf = at.state(filter_voltage_);
    auto u_g = u_cf + R_cf * (i - i_g);
    at.rate(current_, (1 / L_f) * (bridge - u_g - R_f * i) - omega_ * times_j(i));
    at.rate(filter_voltage_, (1 / C_f) * (i - i_g) - omega_ * times_j(u_cf));
    at.rate(grid_current_, (1 / L_g) * (u_g - line) - omega_ * times_j(i_g));
    at.signal(i_ga_, i_g);
    return u_g;
  }
};

class PlainConverterEquations : public ConverterEquations<false> {
 public:
  /// `Model::rate_jacobian`, with the work left out for all entries that are always 0.
  void rate_jacobian(const Pack* inputs, Pack* jacobian) const;
};

class PlainBusConverterEquations : public ConverterEquations<false, true> {
 public:
  /// `Model::split_jacobian` and its pattern.
  void split_jacobian(const Pack* inputs, Pack* entries) const;
  static std::vector<JacobianEntry> split_pattern();
};

std::unique_ptr<Model> make_converter_with_options(const ModelRequest& request);

}  // namespace oscmap
