// The converter's parameters and options, and what follows from their values.

#include <algorithm>
#include <cmath>

#include "model/devices/converter_design.hpp"

namespace oscmap {
namespace {

constexpr double off = not_a_number;
constexpr double usual_damping = 1 / std::numbers::sqrt2;

/// Places the poles of a PI controller around an integrator of gain `plant`.
void tune(double bandwidth, double damping, double plant, double& kp, double& ki) {
  if (std::isnan(bandwidth)) return;
  const double omega = two_pi * bandwidth;
  kp = 2 * damping * omega / plant;
  ki = omega * omega / plant;
}

}  // namespace

void ConverterDesign::declare_paper_parameters(Declaration& model) {
  using enum Range;
  if (!has_.terminal) grid_.declare_impedance(model);
  model.parameter(L_f, {"L_f", 0.55e-3, "H", "filter inductance", non_negative, {}, {}, 0.2});
  model.parameter(R_f, {"R_f", 0, "ohm", "filter resistance", non_negative});
  model.parameter(C_dc, {"C_dc", 5e-3, "F", "dc-link capacitance", positive, {}, {}, 0.9});
  model.parameter(U_t, {"U_t", 380, "V", "grid source voltage, line-to-line rms", non_negative});
  model.parameter(f_1, {"f_1", 50, "Hz", "grid frequency", positive});
  model.parameter(I_load, {"I_load", 66.66, "A", "current into the dc link"});
  model.parameter(u_dc_ref, {"u_dc_ref", 750, "V", "dc-voltage reference", positive});
  model.parameter(i_q_ref, {"i_q_ref", 0, "A", "q-axis current reference"});
  model.gain(kp_dc, {"kp_dc", 0.1, "A/V", "dc-voltage proportional gain", non_negative});
  model.gain(ki_dc, {"ki_dc", 100, "A/(V*s)", "dc-voltage integral gain", positive});
  model.gain(kp_cc, {"kp_cc", 0.1, "V/A", "current proportional gain", non_negative});
  model.gain(ki_cc, {"ki_cc", 10, "V/(A*s)", "current integral gain", non_negative});
  model.gain(kp_pll, {"kp_pll", 3, "rad/(V*s)", "PLL proportional gain", non_negative});
  model.gain(ki_pll, {"ki_pll", 100, "rad/(V*s^2)", "PLL integral gain", non_negative});
  model.parameter(i_up, {"i_up", 500, "A", "upper limit of the d-axis current", upper_limit});
  model.parameter(i_low, {"i_low", -500, "A", "lower limit of the d-axis current", lower_limit});
  model.gain(k_aw, {"k_aw", 0, "1/s", "back-calculation anti-windup gain", non_negative});
  model.gain(k_decouple, {"k_decouple", 0, "1", "share of dq decoupling", share});
}

// clang-format off
void ConverterDesign::declare_other_statements(Declaration& model) {
  using enum Range;
  if (!has_.terminal) grid_.declare_strength(model);
  model.parameter(S_rated, {"S_rated", off, "VA", "rated power", positive});
  model.parameter(P, {"P", off, "W", "power into the dc link; negative for a rectifier", any,
                      {"I_load"}});
  const auto loop = [&](double& bandwidth, double& damping, const std::string& name,
                        const std::string& what) {
    model.parameter(bandwidth, {"bw_" + name, off, "Hz",
                                "bandwidth (natural frequency) of the " + what, positive,
                                {"kp_" + name, "ki_" + name}});
    model.parameter(damping, {"zeta_" + name, usual_damping, "1", "damping ratio of the " + what,
                              non_negative, {"kp_" + name, "ki_" + name}, {"bw_" + name}});
  };
  loop(bw_dc, zeta_dc, "dc", "dc-voltage loop");
  loop(bw_cc, zeta_cc, "cc", "current loop");
  loop(bw_pll, zeta_pll, "pll", "PLL");
}

void ConverterDesign::declare_optional_parts(Declaration& model) {
  using enum Range;
  if (!has_.terminal) grid_.declare_series_capacitor(model);
  has_.filter_capacitor = model.parameter(C_f,
      {"C_f", off, "F", "filter capacitance at the point of connection", positive, {}, {}, 0.1});
  model.parameter(R_cf,
      {"R_cf", 0, "ohm", "damping resistance in series with C_f", non_negative, {}, {"C_f"}});
  has_.feed_forward = model.gain(k_ff,
      {"k_ff", off, "1", "share of voltage feed-forward", share});
  model.parameter(f_ff,
      {"f_ff", 100, "Hz", "corner of the feed-forward filter", positive, {}, {"k_ff"}});
  const bool delayed = model.parameter(T_delay,
      {"T_delay", off, "s", "control delay", non_negative, {}, {}, 0.05});
  const std::string order = model.option(
      {"delay_order", {"2", "1", "3", "4"}, "order of the Pade approximant of T_delay"});
  has_.delay_order = delayed ? std::clamp(order.front() - '0', 1, highest_delay_order) : 0;

  has_.voltage_loop = model.parameter(U_ac_ref,
      {"U_ac_ref", off, "V", "ac-voltage reference, line-to-line rms", positive, {"i_q_ref"}});
  const auto of_voltage_loop = [&](double& value, ParameterInfo info, bool is_gain = false) {
    info.needs = {"U_ac_ref"};
    info.is_gain = is_gain;
    model.parameter(value, info);
  };
  of_voltage_loop(kp_ac, {"kp_ac", 0, "A/V", "ac-voltage proportional gain", non_negative}, true);
  of_voltage_loop(ki_ac, {"ki_ac", 20, "A/(V*s)", "ac-voltage integral gain", positive}, true);
  of_voltage_loop(f_ac, {"f_ac", 50, "Hz", "corner of the ac-voltage filter", positive});
  of_voltage_loop(droop_ac, {"droop_ac", 0, "ohm", "slope of the ac voltage", non_negative});
  of_voltage_loop(i_q_up, {"i_q_up", 500, "A", "upper limit of the q-axis current", upper_limit});
  of_voltage_loop(i_q_low,
                  {"i_q_low", -500, "A", "lower limit of the q-axis current", lower_limit});

  has_.current_limit = model.parameter(i_max,
      {"i_max", off, "A", "circular limit of the current reference, peak", upper_limit});
  has_.modulation_limit = model.parameter(m_max,
      {"m_max", off, "1", "circular limit of the modulation signal", upper_limit});
  has_.pll_limit = model.parameter(df_pll_max,
      {"df_pll_max", off, "Hz", "limit of the PLL's deviation from f_1", upper_limit});

  const OptionInfo scheme{
      "anti_windup", {"back_calculation", "none", "clamped_integrator", "conditional_integration"},
      "anti-windup of the dc- and ac-voltage controllers"};
  anti_windup_ = static_cast<AntiWindup>(
      std::ranges::find(scheme.choices, model.option(scheme)) - scheme.choices.begin());
  has_.clamps = anti_windup_ == AntiWindup::clamped || anti_windup_ == AntiWindup::conditional;
}

void ConverterDesign::declare_source(Declaration& model) {
  using enum Range;
  model.parameter(U_grid,
      {"U_grid", 1, "pu", "voltage of the grid's source, as a share of U_t", non_negative});
  model.parameter(phase_grid, {"phase_grid", 0, "rad", "phase of the grid's source"});
  model.parameter(f_grid,
      {"f_grid", off, "Hz", "frequency of the grid's source, if it is not f_1", positive});
}
// clang-format on

void ConverterDesign::derive_replaced() {
  U_ = U_t_rated_ * peak_per_rms;
  omega_rated_ = two_pi * f_rated_;
  grid_.derive_replaced(U_t_rated_, S_rated, omega_rated_);
  if (!std::isnan(P)) I_load = P / u_dc_ref;
  tune(bw_dc, zeta_dc, 1.5 * U_ / (C_dc * u_dc_ref), kp_dc, ki_dc);
  tune(bw_cc, zeta_cc, 1 / L_f, kp_cc, ki_cc);
  tune(bw_pll, zeta_pll, U_, kp_pll, ki_pll);
}

std::optional<std::string> ConverterDesign::contradiction() const {
  const double L_g = grid_.inductance();
  if (has_.terminal && (L_f == 0 || has_.filter_capacitor)) {
    return "on a bus the converter ends in its filter inductance: L_f must be positive, and C_f "
           "absent";
  }
  if (U_t_rated_ == 0) return "U_t must be positive; only an event may take it to 0";
  if (i_low > i_up) return "i_low is above i_up";
  if (L_f + L_g <= 0) return "L_f and L_g must not both be 0";
  if (L_f == 0 && !std::isnan(bw_cc)) return "bw_cc is tuned to L_f, which must then be positive";
  if (kp_cc == 0 && ki_cc == 0) return "kp_cc and ki_cc must not both be 0";
  if (kp_pll == 0 && ki_pll == 0) return "kp_pll and ki_pll must not both be 0";
  if (k_aw != 0 && anti_windup_ != AntiWindup::back_calculation) {
    return "k_aw belongs to anti_windup: back_calculation; with another scheme it must be 0";
  }
  if (has_.filter_capacitor && (L_f == 0 || L_g == 0)) {
    return "C_f needs an inductance on each side: L_f and L_g must be positive";
  }
  if (i_q_low > i_q_up) return "i_q_low is above i_q_up";
  if (i_max <= 0) return "i_max must be positive";
  if (m_max <= 0) return "m_max must be positive";
  if (df_pll_max <= 0) return "df_pll_max must be positive";
  return std::nullopt;
}

std::optional<std::string> ConverterDesign::prepare() {
  frequency_ = std::isnan(f_grid) ? f_1 : f_grid;
  omega_ = two_pi * frequency_;
  grid_.prepare(U_grid * U_t * peak_per_rms * std::polar(1.0, phase_grid), omega_);
  if (auto reason = contradiction()) return reason;
  // A converter near no load still swings by a share of its short-circuit current.
  current_scale_ = std::max(std::abs(I_load) * u_dc_ref / (1.5 * U_),
                            0.05 * U_ / (omega_ * (L_f + grid_.inductance())));
  pll_leak_ = ki_pll == 0 ? omega_ : 0;
  current_leak_ = ki_cc == 0 ? omega_ : 0;
  if (plain()) return std::nullopt;

  u_ac_ref_ = U_ac_ref * peak_per_rms;
  pll_up_ = two_pi * df_pll_max;
  pll_low_ = -pll_up_;
  clamp_lag_ = 0.25 / omega_;
  delay_rate_ = T_delay > 0 ? 1 / T_delay : omega_;
  const int order = has_.delay_order;
  pade_[0] = 1;
  for (int k = 0; k < order; ++k) {
    pade_[k + 1] = pade_[k] * (order - k) / ((2 * order - k) * (k + 1));
  }
  return std::nullopt;
}

}  // namespace oscmap
