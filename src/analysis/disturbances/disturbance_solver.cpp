#include "analysis/disturbances/disturbance_solver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/damping.hpp"
#include "analysis/disturbances/largest_survived.hpp"
#include "model/checked_model.hpp"
#include "solvers/regime/linear_check.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {
namespace {

/// The first swings hold the peaks, and mostly decide the outcome. They get the finer steps.
constexpr double first_swings = 30;
/// With the first error, a swing of a state's own size has some 60 steps in its period, which miss
/// its peak by 0.1% at most. An outcome alone needs no more than the regimes' own simulation has.
constexpr double step_error_for_peaks = 1e-6, step_error_for_outcome = 5e-5;
/// A motion has come to rest after standing still for so many cycles, and for this share of the
/// slowest mode's time constant, in which that would have moved it.
constexpr double standstill_cycles = 5, standstill_share_of_slowest = 0.1;

/// `size` takes the place of a phase jump's or a dip's own.
std::vector<TimedEvent> events_of(const Disturbance& disturbance, double size, const Model& model) {
  if (disturbance.kind == Disturbance::Kind::events) return disturbance.events;
  std::vector<TimedEvent> events{{.time = 0}, {.time = disturbance.duration}};
  for (const int parameter : disturbance.parameters) {
    const double before = model.value_in_use(parameter);
    const bool is_jump = disturbance.kind == Disturbance::Kind::phase_jump;
    events[0].set.emplace_back(parameter, is_jump ? before + size : before * (1 - size));
    events[1].set.emplace_back(parameter, before);
  }
  if (std::isinf(disturbance.duration)) events.pop_back();
  return events;
}

DisturbanceResult left_open(Cause cause, std::string reason) {
  return {Regime::undetermined, cause, std::move(reason)};
}

/// The outcome of a run that has come to an end by itself.
std::optional<DisturbanceResult> end_of(const TransientRun& run, const Model& model) {
  if (const Outcome<void> finite = model.check_finite(); !finite)
    return left_open(Cause::model_failed, finite.failure().reason);
  if (run.lost())
    return left_open(Cause::not_settled, "the motion becomes too fast for the integrator");
  if (!run.collapsed()) return std::nullopt;
  return DisturbanceResult{.outcome = Regime::collapse,
                           .reason = fmt::format("at {:.4g} s, {}", run.time(),
                                                 model.what_collapsed(span_of(run.state())))};
}

/// Whether a motion that has died away to this `gap` is too small for anything but linear decay.
bool surely_returns(const OperatingPoint& point, double gap) {
  return gap < std::min(regime::rest_share_of_clearance * point.clearance,
                        regime::rest_share_of_disturbance * small_disturbance) &&
         std::ranges::none_of(point.eigenvalues,
                              [&](Complex mode) { return is_fragile(point, mode); });
}

void add_extremes_on_the_way(const TransientRun& run, Waveforms& waveforms) {
  waveforms.signals.resize(run.extremes().size());
  for (auto on_the_way = run.extremes().begin(); SignalSummary & signal : waveforms.signals) {
    signal = {{},
              std::fmin(signal.minimum, on_the_way->minimum),
              std::fmax(signal.maximum, on_the_way->maximum)};
    ++on_the_way;
  }
}

/// Calls `work`, and returns the failure that ended it, if one did.
template <class Work>
std::optional<DisturbanceResult> failure_in(double budget, Work work) {
  try {
    work();
    return std::nullopt;
  } catch (const WorkStopped& stop) {
    if (stop.interrupted) throw;
    return left_open(Cause::budget_used_up,
                     fmt::format("the point has used up solver.budget, which is {:g}", budget));
  } catch (const ModelError& error) {
    return left_open(Cause::model_failed, error.what());
  }
}

}  // namespace

DisturbanceSolver::DisturbanceSolver(const Model& model, const SolverSettings& settings)
    : model_(model.clone()),
      disturbances_(settings.disturbances),
      settings_{.order = settings.method == Method::exact ? settings.order : std::nullopt,
                .tolerance = settings.tolerance,
                .harmonics = settings.harmonics,
                .budget = settings.budget},
      orbits_({settings_.tolerance, settings_.order, settings_.harmonics}),
      builder_(*model_, settings_) {}

void DisturbanceSolver::solve(const Parameters& parameters, PointResult& point) {
  std::vector<DisturbanceResult>& results = point.disturbances;
  results.assign(disturbances_.size(), {point.regime, point.cause});
  const bool has_failed =
      point.cause == Cause::budget_used_up || point.cause == Cause::model_failed;
  if (point.eigenvalues.empty() || has_failed) return;
  parameters_ = parameters;
  // Afresh, since the tracked eigenvalues owe their last digits to the points before.
  const Outcome<OperatingPoint> rest =
      model_->bind(parameters) ? find_operating_point(*model_) : Failure{};
  if (!rest)
    return results.assign(
        results.size(), left_open(Cause::model_failed, "the operating point was not found again"));
  before_ = *rest;
  longest_step_ = std::min(before_.cycle() / regime::steps_per_cycle,
                           regime::quiet_step / fastest_mode(*model_, before_.state));
  solve_all(point, results);
}

// The searches come last, so that a budget that is too small costs only those.
void DisturbanceSolver::solve_all(const PointResult& point,
                                  std::vector<DisturbanceResult>& results) {
  for (std::size_t index = 0; index < results.size() && point.regime != Regime::unstable; ++index) {
    const Disturbance& disturbance = disturbances_[index];
    const auto failure = failure_in(settings_.budget, [&] {
      results[index] = strike(disturbance, disturbance.size, Detail::all);
    });
    if (failure) results[index] = *failure;
  }
  for (std::size_t index = 0; index < results.size(); ++index) {
    if (!disturbances_[index].find_largest) continue;
    DisturbanceResult& result = results[index];
    result.beyond_largest = point.regime == Regime::stable ? Regime::undetermined : point.regime;
    if (point.regime == Regime::stable) {
      const auto failure =
          failure_in(settings_.budget, [&] { search(disturbances_[index], result); });
      if (failure && result.reason.empty())
        result.reason = "the search for the largest ended, as " + failure->reason;
    } else if (point.regime != Regime::undetermined) {
      result.largest_survived = 0;
    }
  }
}

void DisturbanceSolver::search(const Disturbance& disturbance, DisturbanceResult& result) {
  const double farthest = disturbance.kind == Disturbance::Kind::phase_jump ? pi : 1;
  const Survival found =
      find_largest_survived(std::copysign(farthest, disturbance.size), [&](double size) {
        // The scan could step over the failure that is already known.
        if (result.outcome != Regime::stable && size / disturbance.size >= 1) return result.outcome;
        return strike(disturbance, size, Detail::outcome).outcome;
      });
  result.largest_survived = found.largest;
  result.beyond_largest = found.beyond;
}

DisturbanceResult DisturbanceSolver::strike(const Disturbance& disturbance, double size,
                                            Detail detail) {
  std::ignore = model_->bind(parameters_);
  TransientRun run(*model_, before_.state, longest_step_,
                   detail == Detail::all ? step_error_for_peaks : step_error_for_outcome);
  for (const TimedEvent& event : events_of(disturbance, size, *model_)) {
    run.advance_to(event.time);
    if (run.collapsed() || run.lost()) break;
    if (const Outcome<void> applied = model_->apply_event(event.set); !applied) {
      return {.outcome = Regime::invalid,
              .reason = fmt::format("after the event at {:g} s, {}", event.time,
                                    applied.failure().reason)};
    }
    run.restart(event.step);
  }
  std::optional<DisturbanceResult> result = end_of(run, *model_);
  if (!result) result = aftermath(run, detail);
  if (result->outcome != Regime::undetermined) add_extremes_on_the_way(run, result->waveforms);
  return *result;
}

DisturbanceResult DisturbanceSolver::aftermath(TransientRun& run, Detail detail) {
  const Outcome<OperatingPoint> after = find_operating_point(*model_);
  // Without one, the earlier operating point still gives the time scales.
  const OperatingPoint& point = after ? *after : before_;
  if (after && point.led_by_units() && signed_growth_rate(point) >= 0)
    return left_open(
        Cause::units_part,
        "identical units swing against each other; list them one by one to see how that ends");
  const bool is_damped = after && signed_growth_rate(point) < 0;
  if (is_damped) run.watch_settling(point);
  const auto at_operating_point = [&] {
    return after && scaled_gap(*model_, run.state(), point.state) < small_disturbance;
  };
  // An event that changes a gain may undo the damping and move nothing.
  if (!is_damped && at_operating_point()) {
    const int stepped = model_->description().disturbed_state;
    run.restart({{stepped, 2 * small_disturbance * model_->scale(stepped)}});
  }
  const double patience =
      std::max(standstill_cycles * point.cycle(),
               standstill_share_of_slowest / std::abs(point.eigenvalues[0].real()));
  const auto follow = [&](double cycles, double longest_standstill = infinity) {
    run.advance_to(run.time() + cycles * point.cycle(), longest_standstill);
    return end_of(run, *model_);
  };
  if (const auto end = follow(first_swings, patience)) return *end;
  DisturbanceResult stranded{
      .outcome = Regime::no_operating_point,
      .reason = after ? "it comes to rest away from its operating point" : after.failure().reason};
  if (run.still_for() > patience && !at_operating_point()) return stranded;
  if (run.settling_time() && surely_returns(point, scaled_gap(*model_, run.state(), point.state)))
    return {.outcome = Regime::stable, .settling_time = *run.settling_time()};
  DisturbanceResult result = attractor_from(point, run.state());
  if (!after && (result.outcome == Regime::stable || result.cause == Cause::not_settled))
    return stranded;
  if (detail == Detail::outcome) return result;
  if (result.outcome == Regime::collapse) return follow(regime::first_horizon).value_or(result);
  if (result.outcome != Regime::stable) return result;
  if (follow(regime::longest_development))
    return left_open(Cause::neighbours_differ, "steps of different lengths end differently");
  result.settling_time = run.settling_time().value_or(not_a_number);
  return result;
}

DisturbanceResult DisturbanceSolver::attractor_from(const OperatingPoint& point,
                                                    const Vector& state) {
  orbits_.begin(*model_, point);
  builder_.clear();
  builder_.forget();
  builder_.report(point, find_attractor({*model_, point, orbits_}, state));
  const PointResult& found = builder_.result();
  return {found.regime, found.cause, found.reason, found.motion.waveforms};
}

}  // namespace oscmap
