#include "cli/point_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/quantity.hpp"
#include "input/text.hpp"
#include "study/disturbances.hpp"

namespace oscmap::cli {
namespace {

std::string report_row(std::string_view label, std::string_view text) {
  return fmt::format("{:<19} {}\n", label, text);
}

std::string with_unit(double value, const std::string& unit) {
  return fmt::format("{:.6g}{}", value, unit == "1" ? "" : " " + unit);
}

std::string heading_rows(const SolvedPoint& point) {
  const Study& study = point.study;
  const PointResult& result = point.result;
  Names values;
  for (const int index : fixed_parameters(study)) {
    const ParameterInfo& info = study.description.parameters[index];
    const double value = study.grid.base[index];
    if (!study.model.given_parameters.contains(info.name) && value == info.default_value) continue;
    values.push_back(info.name + " = " + format_quantity(value, info.unit));
  }
  std::string text = study.title.empty() ? "" : study.title + "\n\n";
  text += report_row("parameters", values.empty() ? "the defaults" : joined(values));
  std::string regime(name_of(result.regime));
  if (result.decided_by != Decider::none) {
    regime += ", by " + replaced(decider_names[static_cast<int>(result.decided_by)], {{"_", " "}});
  }
  text += report_row("regime", result.reason.empty() ? regime : regime + ": " + result.reason);
  if (!std::isnan(result.operating_point_growth_rate)) {
    text += report_row("operating point", fmt::format("least damped mode {:+.5g} 1/s at {:.5g} Hz",
                                                      result.operating_point_growth_rate,
                                                      result.operating_point_frequency));
    text +=
        report_row("damping ratio", fmt::format("{:.4g}% at {:.5g} Hz", 100 * result.damping_ratio,
                                                result.damping_ratio_frequency));
  }
  if (!std::isnan(result.lyapunov_exponent)) {
    text += report_row("Lyapunov exponent", fmt::format("{:+.3g} 1/s", result.lyapunov_exponent));
  }
  return text;
}

/// Of a plant's signals: those of the main signal's part, each device's main one, and the buses'.
bool is_reported(const ModelDescription& model, std::size_t signal) {
  const std::string& name = model.signals[signal].name;
  return model.devices.size() < 2 || owner_of(name).empty() || name.ends_with(".u_bus") ||
         owner_of(name) == owner_of(model.signals[model.main_signal].name) ||
         std::ranges::count(model.devices, static_cast<int>(signal), &DeviceInfo::main_signal) > 0;
}

std::string oscillation_rows(const Motion& motion, const ModelDescription& model) {
  const Waveforms& waves = motion.waveforms;
  std::string text;
  if (waves.f_s > 0) {
    const SignalInfo& main = model.signals[model.main_signal];
    text += report_row("frequency f_s", fmt::format("{:.7g} Hz", waves.f_s));
    text += report_row(
        "largest harmonic",
        fmt::format("{} of {} ({} peak) at {:.7g} Hz",
                    with_unit(waves.dominant_magnitude, main.unit), main.name,
                    with_unit(2 * waves.dominant_magnitude, main.unit), waves.f_dominant));
  }
  for (std::size_t index = 0; index < waves.limits.size(); ++index) {
    const auto [upper, lower] = waves.limits[index];
    if (std::isnan(upper + lower) || (upper + lower == 0 && model.devices.size() > 1)) continue;
    text += report_row(
        "limit of " + model.limits[index].name,
        upper + lower == 0
            ? "not reached"
            : fmt::format("upper {:.3g}% and lower {:.3g}% of the time", 100 * upper, 100 * lower));
  }
  for (std::size_t index = 0; index < waves.signals.size(); ++index) {
    const SignalInfo& info = model.signals[index];
    const SignalSummary& signal = waves.signals[index];
    const bool worth_a_row = (info.extremes && is_reported(model, index)) ||
                             index == static_cast<std::size_t>(model.main_signal) ||
                             signal.maximum > info.valid_up_to;
    if (std::isnan(signal.maximum) || !worth_a_row) continue;
    std::string range = info.ac ? "peak " : fmt::format("{:.6g} to ", signal.minimum);
    range += with_unit(signal.maximum, info.unit);
    if (signal.maximum > info.valid_up_to) {
      range +=
          fmt::format(", but the model describes real equipment only up to {}", info.valid_up_to);
    }
    text += report_row(info.name, range);
  }
  if (motion.order > 0) {
    std::string how =
        fmt::format("order {}, error estimate {:.2g}", motion.order, motion.error_estimate);
    if (!std::isnan(motion.jacobian_condition)) {
      how += fmt::format(", condition {:.3g}", motion.jacobian_condition);
    }
    text += report_row("solution", how);
  }
  return text;
}

std::string other_states(const PointResult& result, const ModelDescription& model) {
  std::string text;
  if (result.coexisting >= 0) {
    text += "\n" + report_row("stable states found", std::to_string(result.coexisting));
  }
  if (!std::isnan(result.smallest_upsetting_step)) {
    const StateInfo& main = model.states[model.disturbed_state];
    text += report_row("upsetting step",
                       with_unit(result.smallest_upsetting_step, main.unit) + " of " + main.name);
  }
  if (result.branches.empty()) return text;
  const SignalInfo& main = model.signals[model.main_signal];
  text += fmt::format("\nOrbits found\n{:>8} {:>11} {:>11} {:>19}  stability\n", "branch", "f_s",
                      "f_dominant", main.name + "_dominant");
  for (const BranchOrbit& orbit : result.branches) {
    const Waveforms& waves = orbit.motion.waveforms;
    text += fmt::format("{:>8} {:>11.5f} {:>11.5f} {:>19.6g}  {}\n", orbit.branch, waves.f_s,
                        waves.f_dominant, waves.dominant_magnitude,
                        orbit.unstable_multipliers == 0
                            ? "stable"
                            : fmt::format("unstable multipliers: {}", orbit.unstable_multipliers));
  }
  return text;
}

std::string size_text(const Disturbance& disturbance, double size) {
  return disturbance.kind == Disturbance::Kind::phase_jump
             ? fmt::format("{:.4g} deg", size * 180 / pi)
             : fmt::format("{:.4g}%", 100 * size);
}

std::string disturbance_rows(const Disturbance& disturbance, const DisturbanceResult& result,
                             const ModelDescription& model) {
  std::string text = "\nDisturbance " + disturbance.name;
  if (disturbance.kind != Disturbance::Kind::events) {
    text += fmt::format(": a {} of {}", replaced(key_of(disturbance.kind), {{"_", " "}}),
                        size_text(disturbance, disturbance.size));
  }
  if (disturbance.duration < infinity) text += " for " + format_quantity(disturbance.duration, "s");
  const std::string outcome(result.outcome == Regime::stable ? "recovered"
                                                             : name_of(result.outcome));
  text += "\n" +
          report_row("outcome", result.reason.empty() ? outcome : outcome + ": " + result.reason);
  if (!std::isnan(result.settling_time))
    text += report_row("settling time", fmt::format("{:.4g} s", result.settling_time));
  Motion motion{result.waveforms};
  motion.waveforms.limits.clear();
  text += oscillation_rows(motion, model);
  if (std::isnan(result.largest_survived)) return text;
  const std::string beyond = result.beyond_largest == Regime::unsolved
                                 ? "as far as the search goes"
                                 : fmt::format("then {}", name_of(result.beyond_largest));
  return text + report_row("largest survived",
                           size_text(disturbance, result.largest_survived) + ", " + beyond);
}

std::string disturbance_report(const SolvedPoint& point) {
  std::string text;
  for (std::size_t index = 0; index < point.result.disturbances.size(); ++index) {
    text += disturbance_rows(point.study.solver.disturbances[index],
                             point.result.disturbances[index], point.study.description);
  }
  return text;
}

}  // namespace

std::string point_report(const SolvedPoint& point) {
  const ModelDescription& model = point.study.description;
  return heading_rows(point) + oscillation_rows(point.result.motion, model) + point_tables(point) +
         other_states(point.result, model) + disturbance_report(point);
}

}  // namespace oscmap::cli
