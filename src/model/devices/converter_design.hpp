#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "model/devices/thevenin_grid.hpp"

namespace oscmap {

enum class AntiWindup : std::uint8_t { back_calculation, none, clamped, conditional };

/// A PI controller's integrator, and the limit on the controller's output.
struct LimitedPi {
  State integral;
  Limit limit;
  IntegratorClamp clamp;
};

/// Everything of the converter but its equations: its parts, their values, and its state of rest.
class ConverterDesign {
 public:
  void declare(Declaration& model);
  void derive_replaced();
  std::optional<std::string> prepare();
  std::optional<std::string> estimate_operating_point(std::span<double> state,
                                                      const Thevenin& network) const;
  bool collapsed(std::span<const double> state) const {
    const double u_dc = state[dc_voltage_.index];
    return has_slipped(state) || u_dc <= 0 || u_dc >= 2 * u_dc_ref;
  }

  std::string what_collapsed(std::span<const double> state) const;
  /// Whether it has the paper's equations.
  bool plain() const { return has_ == Parts{} && !grid_.has_series_capacitor(); }
  bool plain_on_bus() const { return has_ == Parts{.terminal = true}; }

 protected:
  static constexpr int highest_delay_order = 4;

  struct Parts {
    bool terminal = false;  ///< In place of a grid of its own.
    bool filter_capacitor = false, feed_forward = false;
    bool voltage_loop = false, current_limit = false, modulation_limit = false, pll_limit = false;
    bool clamps = false;
    int delay_order = 0;
    bool operator==(const Parts&) const = default;
  };
  Parts has_;
  AntiWindup anti_windup_ = AntiWindup::back_calculation;

  TheveninGrid grid_;
  double L_f{}, R_f{}, C_dc{}, U_t{}, f_1{}, I_load{}, u_dc_ref{}, i_q_ref{};
  double kp_dc{}, ki_dc{}, kp_cc{}, ki_cc{}, kp_pll{}, ki_pll{};
  double i_up{}, i_low{}, k_aw{}, k_decouple{};
  double S_rated{}, P{};
  double bw_dc{}, zeta_dc{}, bw_cc{}, zeta_cc{}, bw_pll{}, zeta_pll{};
  double C_f{}, R_cf{}, k_ff{}, f_ff{}, T_delay{};
  double U_ac_ref{}, kp_ac{}, ki_ac{}, f_ac{}, droop_ac{}, i_q_up{}, i_q_low{};
  double i_max{}, m_max{}, df_pll_max{};
  double U_grid{}, phase_grid{}, f_grid{};

  /// The controller is built for these, whatever an event does to the grid's source.
  double U_t_rated_{}, f_rated_{}, U_{}, omega_rated_{};
  double frequency_{}, omega_{}, current_scale_{}, u_ac_ref_{};
  /// A state that a zero gain has cut off decays at these rates, and is then no neutral mode.
  double pll_leak_{}, current_leak_{};
  double delay_rate_{};
  /// The Padé denominator's coefficients in s·T_delay, from the constant on.
  std::array<double, highest_delay_order + 1> pade_{};
  double pll_up_{}, pll_low_{}, clamp_lag_{};
  double one_ = 1, unbounded_ = -infinity;

  // The paper's states and limit always come first, and known places make for faster code.
  static constexpr AcState current_{0}, current_integral_{6};
  static constexpr State dc_voltage_{2}, angle_{3}, pll_integral_{4}, dc_integral_{5};
  static constexpr Limit d_axis_limit_{0};
  LimitedPi dc_loop() const { return {dc_integral_, d_axis_limit_, dc_clamp_}; }

  AcState filter_voltage_, grid_current_, fed_voltage_;
  std::array<AcState, highest_delay_order> delay_;
  State ac_voltage_;
  IntegratorClamp dc_clamp_;
  LimitedPi ac_loop_;
  Limit current_limit_, modulation_limit_, pll_limit_;
  Signal u_dc_, theta_, i_d_demand_, i_d_ref_, i_q_demand_, i_q_ref_;
  AcSignal i_a_, m_a_, u_ga_, i_ga_;
  BusVoltage bus_;
  Port dc_port_;

 private:
  friend class ConverterAtRest;

  void declare_paper_parameters(Declaration& model);
  void declare_other_statements(Declaration& model);
  void declare_optional_parts(Declaration& model);
  void declare_source(Declaration& model);
  void declare_states(Declaration& model);
  void declare_limits(Declaration& model);
  void declare_signals(Declaration& model);
  std::optional<std::string> contradiction() const;
  bool has_slipped(std::span<const double> state) const {
    return std::abs(state[angle_.index] - phase_grid) > pi;
  }
};

}  // namespace oscmap
