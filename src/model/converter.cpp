#include "model/converter.hpp"

#include <algorithm>
#include <cmath>

#include "model/equations_model.hpp"

namespace oscmap {
namespace {

class Converter {
 public:
  void declare(Declaration& model) {
    model.identify("vsc", "Grid-following converter that regulates its dc link");
    declare_parameters(model);
    current_ = model.ac_state("i", "A", current_scale_);
    dc_voltage_ = model.state("u_dc", "V", u_dc_ref);
    angle_ = model.state("theta", "rad");
    pll_integral_ = model.state("x_pll", "rad/s", omega_);
    dc_integral_ = model.state("x_dc", "A", current_scale_);
    current_integral_ = model.ac_state("x_cc", "V", U_);
    d_axis_limit_ = model.limit("i_d", i_low, i_up);
    u_dc_ = model.signal({"u_dc", "V", "dc-link voltage", true});
    theta_ = model.signal({"theta", "rad", "PLL angle against the grid source"});
    demand_ = model.signal({"i_d_demand", "A", "output of the dc-voltage controller"});
    reference_ = model.signal({"i_d_ref", "A", "d-axis current reference after the limit"});
    i_a_ = model.ac_signal({"i_a", "A", "phase current", true});
    m_a_ = model.ac_signal({"m_a", "1", "modulation signal", true, 1.0});
    u_ga_ = model.ac_signal({"u_ga", "V", "voltage at the point of connection"});
    ac_port_ = model.ac_port("ac", i_a_, u_ga_);
    dc_port_ = model.dc_port("dc", u_dc_);
    model.main_signal(u_dc_, dc_voltage_);
    model.phase_signal(theta_);
    model.frame_frequency(f_1);
  }

  std::optional<std::string> prepare() {
    if (i_low > i_up) return "i_low is above i_up";
    if (ki_dc == 0 || ki_cc == 0 || ki_pll == 0) {
      return "ki_dc, ki_cc and ki_pll must not be 0: an integrator with no gain keeps any value, "
             "so the operating point is not unique; use a small gain such as 1e-3";
    }
    U_ = U_t * std::sqrt(2.0 / 3.0);
    omega_ = two_pi * f_1;
    if (!std::isnan(scr)) {
      const double impedance = U_t * U_t / (S_rated * scr);
      const double angle = std::isnan(x_over_r) ? pi / 2 : std::atan(x_over_r);
      L_g = impedance * std::sin(angle) / omega_;
      R_g = std::isnan(x_over_r) ? 0 : impedance * std::cos(angle);
    }
    if (L_f + L_g <= 0) return "L_f and L_g must not both be 0";
    // A converter near no load still swings by a share of its short-circuit current.
    current_scale_ =
        std::max(std::abs(I_load) * u_dc_ref / (1.5 * U_), 0.05 * U_ / (omega_ * (L_f + L_g)));
    return std::nullopt;
  }

  template <class At>
  void equations(const At& at) const {
    using Real = typename At::Scalar;
    const auto i = at.state(current_);
    const auto u_dc = at.state(dc_voltage_);
    const auto theta = at.state(angle_);
    const auto to_grid = rotation(theta);

    const auto i_c = i * conj(to_grid);
    const auto demand = kp_dc * (u_dc - u_dc_ref) + at.state(dc_integral_);
    const auto reference = at.clip(d_axis_limit_, demand);
    const Phasor<Real> error{reference - i_c.re, i_q_ref - i_c.im};
    const auto e_c =
        kp_cc * error + at.state(current_integral_) + (k_decouple * omega_ * L_f) * times_j(i_c);
    const auto m = (2 / u_dc_ref) * (e_c * to_grid);

    const auto source = at.injection(ac_port_) + U_;
    const auto slope = (1 / (L_f + L_g)) * ((0.5 * u_dc) * m - source - (R_f + R_g) * i);
    const auto u_g = source + R_g * i + L_g * slope;
    const auto u_q = (u_g * conj(to_grid)).im;

    at.rate(current_, slope - omega_ * times_j(i));
    at.rate(dc_voltage_, (1 / C_dc) * (I_load + at.injection(dc_port_) - 0.75 * dot(m, i)));
    at.rate(angle_, kp_pll * u_q + at.state(pll_integral_));
    at.rate(pll_integral_, ki_pll * u_q);
    at.rate(dc_integral_, ki_dc * (u_dc - u_dc_ref) + k_aw * (reference - demand));
    at.rate(current_integral_, ki_cc * error);

    at.signal(u_dc_, u_dc);
    at.signal(theta_, theta);
    at.signal(demand_, demand);
    at.signal(reference_, reference);
    at.signal(i_a_, i);
    at.signal(m_a_, m);
    at.signal(u_ga_, u_g);
  }

  std::optional<std::string> estimate_operating_point(std::span<double> state) const {
    const std::optional<double> i_d = balancing_current();
    if (!i_d) return "the grid cannot carry the power I_load*u_dc_ref";
    if (*i_d > i_up || *i_d < i_low) return "the power needs a d-axis current outside the limits";
    const Complex i_c(*i_d, i_q_ref);
    const double theta = std::asin((omega_ * L_g * *i_d + R_g * i_q_ref) / U_);
    const Complex to_grid = std::polar(1.0, theta);
    const Complex i = i_c * to_grid;
    const Complex series(R_f + R_g, omega_ * (L_f + L_g - k_decouple * L_f));
    const Complex x_cc = U_ * std::conj(to_grid) + series * i_c;
    state[current_.index] = i.real();
    state[current_.index + 1] = i.imag();
    state[dc_voltage_.index] = u_dc_ref;
    state[angle_.index] = theta;
    state[dc_integral_.index] = *i_d;
    state[current_integral_.index] = x_cc.real();
    state[current_integral_.index + 1] = x_cc.imag();
    return std::nullopt;
  }

  bool collapsed(std::span<const double> state) const {
    const double u_dc = state[dc_voltage_.index];
    return std::abs(state[angle_.index]) > pi || u_dc <= 0 || u_dc >= 2 * u_dc_ref;
  }

 private:
  void declare_parameters(Declaration& model) {
    using enum Range;
    model.parameter(L_g, {"L_g", 1e-3, "H", "grid inductance", non_negative, {}, {}, 0.2});
    model.parameter(R_g, {"R_g", 0, "ohm", "grid resistance", non_negative});
    model.parameter(L_f, {"L_f", 0.55e-3, "H", "filter inductance", non_negative, {}, {}, 0.2});
    model.parameter(R_f, {"R_f", 0, "ohm", "filter resistance", non_negative});
    model.parameter(C_dc, {"C_dc", 5e-3, "F", "dc-link capacitance", positive, {}, {}, 0.9});
    model.parameter(U_t, {"U_t", 380, "V", "grid source voltage, line-to-line rms", positive});
    model.parameter(f_1, {"f_1", 50, "Hz", "grid frequency", positive});
    model.parameter(I_load, {"I_load", 66.66, "A", "current into the dc link"});
    model.parameter(u_dc_ref, {"u_dc_ref", 750, "V", "dc-voltage reference", positive});
    model.parameter(i_q_ref, {"i_q_ref", 0, "A", "q-axis current reference"});
    model.parameter(kp_dc, {"kp_dc", 0.1, "A/V", "dc-voltage proportional gain", non_negative});
    model.parameter(ki_dc, {"ki_dc", 100, "A/(V*s)", "dc-voltage integral gain", non_negative});
    model.parameter(kp_cc, {"kp_cc", 0.1, "V/A", "current proportional gain", non_negative});
    model.parameter(ki_cc, {"ki_cc", 10, "V/(A*s)", "current integral gain", non_negative});
    model.parameter(kp_pll, {"kp_pll", 3, "rad/(V*s)", "PLL proportional gain", non_negative});
    model.parameter(ki_pll, {"ki_pll", 100, "rad/(V*s^2)", "PLL integral gain", non_negative});
    model.parameter(i_up, {"i_up", 500, "A", "upper limit of the d-axis current", upper_limit});
    model.parameter(i_low, {"i_low", -500, "A", "lower limit of the d-axis current", lower_limit});
    model.parameter(k_aw, {"k_aw", 0, "1/s", "back-calculation anti-windup gain", non_negative});
    model.parameter(k_decouple, {"k_decouple", 0, "1", "share of dq decoupling", share});
    model.parameter(
        scr,
        {"scr", not_a_number, "1", "short-circuit ratio", positive, {"L_g", "R_g"}, {"S_rated"}});
    model.parameter(x_over_r, {"x_over_r",
                               not_a_number,
                               "1",
                               "X/R of the grid; lossless if absent",
                               non_negative,
                               {"L_g", "R_g"},
                               {"scr"}});
    model.parameter(S_rated, {"S_rated", not_a_number, "VA", "rated power", positive});
  }

  /// The d-axis current that carries the dc power away, on the rising side of the power curve.
  std::optional<double> balancing_current() const {
    const double reactance = omega_ * L_g;
    const double resistance = R_g + R_f;
    const double wanted = I_load * u_dc_ref / 1.5 - R_f * i_q_ref * i_q_ref;
    double i_d = 0;
    for (int iteration = 0; iteration < 100; ++iteration) {
      const double across = reactance * i_d + R_g * i_q_ref;
      const double along = std::sqrt(U_ * U_ - across * across);
      const double voltage = along + resistance * i_d - reactance * i_q_ref;
      const double slope = voltage + i_d * (resistance - reactance * across / along);
      if (!(slope > 0)) return std::nullopt;
      const double step = (wanted - voltage * i_d) / slope;
      if (std::abs(step) <= 1e-13 * current_scale_) return i_d + step;
      // Steps of a tenth of the short-circuit current do not jump over the curve's maximum.
      const double longest = 0.1 * U_ / reactance;
      i_d += std::clamp(step, -longest, longest);
    }
    return std::nullopt;
  }

  double L_g{}, R_g{}, L_f{}, R_f{}, C_dc{}, U_t{}, f_1{}, I_load{}, u_dc_ref{}, i_q_ref{};
  double kp_dc{}, ki_dc{}, kp_cc{}, ki_cc{}, kp_pll{}, ki_pll{};
  double i_up{}, i_low{}, k_aw{}, k_decouple{}, scr{}, x_over_r{}, S_rated{};
  double U_{}, omega_{}, current_scale_{};

  AcState current_, current_integral_;
  State dc_voltage_, angle_, pll_integral_, dc_integral_;
  Limit d_axis_limit_;
  Signal u_dc_, theta_, demand_, reference_;
  AcSignal i_a_, m_a_, u_ga_;
  AcPort ac_port_;
  Port dc_port_;
};

}  // namespace

std::unique_ptr<Model> make_converter(const ModelRequest& request) {
  return std::make_unique<EquationsModel<Converter>>(request);
}

}  // namespace oscmap
