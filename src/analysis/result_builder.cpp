#include "analysis/result_builder.hpp"

#include <fmt/format.h>

#include "analysis/damping.hpp"
#include "analysis/published/method.hpp"
#include "point/waveform_summary.hpp"
#include "solvers/regime/aperiodic.hpp"
#include "solvers/shooting/piecewise_orbit.hpp"
#include "solvers/shooting/shooting.hpp"

namespace oscmap {
namespace {

void empty_in_place(Motion& motion) {
  Waveforms& waveforms = motion.waveforms;
  for (SignalSummary& signal : waveforms.signals) {
    signal.coefficients.clear();
    signal.minimum = signal.maximum = not_a_number;
  }
  waveforms.limits.clear();
  waveforms.initial_state.clear();
  waveforms.f_s = waveforms.f_dominant = waveforms.dominant_magnitude = not_a_number;
  motion.exponents.clear();
  motion.jacobian_condition = motion.residual = motion.error_estimate = not_a_number;
  waveforms.period_multiple = motion.order = motion.newton_iterations = -1;
}

/// How far `waveforms` are from `exact`, in the terms of `tolerance`.
double error_against(const Waveforms& waveforms, const Waveforms& exact, int main_signal) {
  const std::vector<Complex>& own = waveforms.signals[main_signal].coefficients;
  double error = std::max(std::abs(waveforms.f_s / exact.f_s - 1),
                          std::abs(waveforms.dominant_magnitude / exact.dominant_magnitude - 1));
  for (std::size_t k = 0; k < own.size(); ++k) {
    error = std::max(error, std::abs(own[k] - exact.signals[main_signal].coefficients[k]) /
                                exact.dominant_magnitude);
  }
  return error;
}

}  // namespace

void ResultBuilder::clear() {
  empty_in_place(result_.motion);
  result_.mode_map.clear();
  result_.eigenvalues.clear();
  result_ = {.eigenvalues = std::move(result_.eigenvalues),
             .motion = std::move(result_.motion),
             .mode_map = std::move(result_.mode_map)};
  outcome_ = nullptr;
}

void ResultBuilder::forget() {
  condition_.forget();
  if (mode_shares_) restart_shares();
  for (ConditionTracker& tracker : branch_conditions_) tracker.forget();
}

void ResultBuilder::restart_shares() {
  mode_shares_.emplace(model_);
  orbit_shares_.emplace(model_);
}

const Orbit* ResultBuilder::orbit() {
  if (outcome_ == nullptr) return nullptr;
  shifted_ = *outcome_;
  shifted_.shift_origin(origin_);
  return &shifted_;
}

void ResultBuilder::report_failure(Regime regime, std::string reason) {
  empty_in_place(result_.motion);
  result_.mode_map.clear();
  result_.branches.clear();
  result_.participation.clear();
  result_.lyapunov_exponent = not_a_number;
  outcome_ = nullptr;
  result_.regime = regime;
  result_.decided_by = Decider::none;
  result_.reason = std::move(reason);
}

void ResultBuilder::report_undetermined(Cause cause, std::string reason) {
  report_failure(Regime::undetermined, std::move(reason));
  result_.cause = cause;
}

void ResultBuilder::report_modes(const OperatingPoint& point) {
  result_.operating_point_growth_rate = point.leading_mode().real();
  result_.operating_point_frequency = point.leading_mode().imag() / two_pi;
  const Damping least = least_damping(point);
  result_.damping_ratio = least.ratio;
  result_.damping_ratio_frequency = least.frequency;
  list_eigenvalues(model_.description(), point, result_.eigenvalues);
  if (mode_shares_) mode_shares_->of_mode(point, result_.operating_point_participation);
}

void ResultBuilder::report_linear(const OperatingPoint& point) {
  const double growth_rate = signed_growth_rate(point);
  if (growth_rate == 0) {
    return report_undetermined(Cause::neutral_operating_point,
                               "the operating point's damping is zero within rounding");
  }
  result_.decided_by = Decider::eigenvalues;
  if (growth_rate < 0) return report_rest(point);
  result_.regime = Regime::unstable;
  if (settings_.loop_impedance) {
    mode_mapper_.map(model_, point.state, *settings_.loop_impedance, result_.mode_map);
  }
}

void ResultBuilder::report_rest(const OperatingPoint& point) {
  result_.regime = Regime::stable;
  describe_equilibrium(model_, point.state, settings_.harmonics, outputs_,
                       result_.motion.waveforms);
  if (settings_.loop_impedance) {
    mode_mapper_.map(model_, point.state, *settings_.loop_impedance, result_.mode_map);
  }
}

void ResultBuilder::report_orbit(const SolvedOrbit& solved) {
  if (!solved.accurate) {
    return report_undetermined(
        Cause::tolerance_missed,
        fmt::format("the orbit misses the tolerance: its error is about {:.1e} at order {}",
                    solved.error_estimate, solved.solution.order()));
  }
  if (!solved.surely_stable()) {
    return report_undetermined(
        Cause::stability_unknown,
        fmt::format("the orbit's growth rate, {:.1e} 1/s, is within its error of zero",
                    solved.spectrum.growth_rate()));
  }
  outcome_ = &solved.orbit;
  origin_ = describe(solved, condition_, result_.motion);
  if (orbit_shares_) orbit_shares_->of_orbit(solved, result_.participation);
  const bool period_one = result_.motion.waveforms.period_multiple == 1;
  result_.regime = period_one ? Regime::periodic : Regime::subharmonic;
  if (settings_.method == Method::published) replace_by_published_method();
  // Like the exponents, the modes are the exact orbit's: about any other they would be false.
  if (settings_.loop_impedance && outcome_ != nullptr) {
    mode_mapper_.map(model_, solved.orbit, *settings_.loop_impedance, result_.mode_map);
  }
}

// The paper's method cannot tell whether its orbit is stable, so the exact one keeps that part.
void ResultBuilder::replace_by_published_method() {
  if (result_.regime != Regime::periodic) {
    return report_undetermined(
        Cause::published_method_failed,
        "the oscillation is subharmonic, which the published method cannot solve");
  }
  const auto solution =
      solve_published(model_, published_newton_, settings_.order, settings_.harmonics);
  if (!solution)
    return report_undetermined(Cause::published_method_failed, solution.failure().reason);
  Motion& motion = result_.motion;
  motion.error_estimate =
      error_against(solution->waveforms, motion.waveforms, model_.description().main_signal);
  motion.waveforms = solution->waveforms;
  motion.residual = solution->residual;
  motion.newton_iterations = solution->newton_iterations;
  motion.order = settings_.order.value_or(highest_published_order);
  if (motion.order == 0) return;  // It has a frequency, but no orbit.
  published_ = solution->orbit;
  outcome_ = &published_;
  origin_ = 0;
}

void ResultBuilder::report(const OperatingPoint& point, const Attractor& attractor) {
  result_.decided_by = attractor.decided_by;
  if (attractor.decided_by == Decider::simulation) {
    const Outcome<void> finite = model_.check_finite();
    if (!finite) return report_undetermined(Cause::model_failed, finite.failure().reason);
  }
  switch (attractor.kind) {
    case Attractor::Kind::rest:
      return report_rest(point);
    case Attractor::Kind::orbit:
      return report_orbit(*attractor.orbit);
    case Attractor::Kind::aperiodic:
      if (describe_aperiodic(model_, point, attractor.last_state, result_.motion.waveforms)) {
        result_.regime = Regime::aperiodic;
        result_.lyapunov_exponent = attractor.lyapunov_exponent;
        return;
      }
      empty_in_place(result_.motion);
      [[fallthrough]];
    case Attractor::Kind::collapse:
      result_.regime = Regime::collapse;
      return;
    case Attractor::Kind::unknown:
      return report_undetermined(attractor.cause, attractor.reason);
  }
}

void ResultBuilder::report_branches(const OrbitCatalogue& orbits) {
  if (std::ssize(branch_conditions_) < orbits.size()) branch_conditions_.resize(orbits.size());
  for (int index = 0; index < orbits.size(); ++index) {
    const OrbitCatalogue::Entry& entry = orbits[index];
    if (!entry.solved.accurate) continue;
    result_.branches.push_back({entry.branch, entry.solved.spectrum.unstable_count()});
    describe(entry.solved, branch_conditions_[index], result_.branches.back().motion);
  }
}

double ResultBuilder::describe(const SolvedOrbit& solved, ConditionTracker& tracker,
                               Motion& motion) {
  motion.exponents = solved.spectrum.exponents;
  motion.residual = solved.residual;
  motion.error_estimate = solved.error_estimate;
  motion.order = solved.solution.order();
  motion.newton_iterations = solved.iterations;
  // Harmonic balance does not describe an orbit that meets a clamp.
  if (!solved.pieces || !meets_clamp(model_, solved.orbit)) {
    motion.jacobian_condition =
        tracker.condition(model_, solved.orbit, solved.samples, solved.spectrum.multipliers);
  }
  if (solved.pieces) {
    return solved.pieces->describe(model_, cycles_of(model_, solved.orbit), settings_.harmonics,
                                   motion.waveforms);
  }
  return analysis_.describe(model_, solved.orbit, solved.samples, settings_.harmonics,
                            motion.waveforms);
}

}  // namespace oscmap
