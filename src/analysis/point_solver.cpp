#include "analysis/point_solver.hpp"

#include "analysis/disturbances/disturbance_solver.hpp"
#include "analysis/published/method.hpp"
#include "analysis/result_builder.hpp"
#include "core/input_error.hpp"
#include "model/checked_model.hpp"
#include "point/scan_coverage.hpp"
#include "solvers/continuation/followed_lines.hpp"
#include "solvers/regime/coexistence.hpp"
#include "solvers/regime/embedded_orbits.hpp"
#include "solvers/regime/regime_finder.hpp"

#include <fmt/format.h>

namespace oscmap {
namespace {

Accuracy accuracy_for(const SolverSettings& settings) {
  const bool exact = settings.method == Method::exact;
  return {settings.tolerance, exact ? settings.order : std::nullopt, settings.harmonics};
}

}  // namespace

class PointSolver::Implementation {
 public:
  Implementation(const Model& model, const SolverSettings& settings, KeepGoing keep_going)
      : model_(model.clone()),
        meter_(std::make_shared<WorkMeter>(keep_going)),
        keep_going_(std::move(keep_going)),
        settings_(settings),
        finder_(*model_, accuracy_for(settings)),
        builder_(*model_, settings_) {
    model_->set_meter(meter_);
    if (!settings.disturbances.empty()) disturbances_.emplace(*model_, settings);
    if (settings.method != Method::published) return;
    const Outcome<void> applies = published_method_applies(model);
    if (!applies) throw InputError(applies.failure().reason);
  }

  const PointResult& solve(const Parameters& parameters) {
    builder_.clear();
    meter_->restart(work_in_budget * settings_.budget);
    try {
      solve_within_budget(parameters);
    } catch (const WorkStopped& stop) {
      forget();
      builder_.report_undetermined(
          Cause::budget_used_up,
          fmt::format("it has used up solver.budget, which is {:g}", settings_.budget));
      if (stop.interrupted) builder_.clear();
    } catch (const ModelError& error) {
      forget();
      builder_.report_undetermined(Cause::model_failed, error.what());
    }
    if (!settings_.scanned_parts.empty()) judge_scans(builder_.result());
    if (disturbances_ && builder_.result().regime != Regime::unsolved) disturb(parameters);
    builder_.result().work = meter_->done();
    // What the caller does with the model afterwards is no part of the point.
    meter_->restart(infinity);
    return builder_.result();
  }

  void follow_branches_along(const ParameterLine& line) {
    lines_.emplace(*model_, line, keep_going_);
  }
  void forget() {
    finder_.forget();
    builder_.forget();
  }
  const Model& model() const { return *model_; }
  const Orbit* orbit() { return builder_.orbit(); }

 private:
  void solve_within_budget(const Parameters& parameters) {
    const Outcome<void> bound = model_->bind(parameters);
    if (!bound) return give_up(Regime::invalid, bound.failure());
    const auto point = finder_.find_operating_point();
    if (!point) return give_up(Regime::no_operating_point, point.failure());
    builder_.report_modes(**point);
    if (settings_.method == Method::linear) return builder_.report_linear(**point);
    const Attractor attractor = finder_.follow_disturbance();
    builder_.report(**point, attractor);
    if (settings_.branches || settings_.coexisting) survey_other_states(attractor);
  }

  void judge_scans(PointResult& result) const {
    if (result.regime == Regime::unsolved || result.regime == Regime::invalid) return;
    const ScanCoverage coverage = scan_coverage(settings_.scanned_parts, *model_, result);
    result.outside_scan = coverage.outside;
    result.scan_fit_error = coverage.fit_error;
  }

  void disturb(const Parameters& parameters) {
    try {
      disturbances_->solve(parameters, builder_.result());
    } catch (const WorkStopped&) {
      forget();
      builder_.clear();
    }
  }

  void give_up(Regime regime, const Failure& failure) {
    finder_.forget_orbits();
    const Outcome<void> finite = model_->check_finite();
    if (!finite) return builder_.report_undetermined(Cause::model_failed, finite.failure().reason);
    const bool has_values = regime == Regime::no_operating_point;
    builder_.report_failure(
        regime, (has_values ? explain_no_operating_point(*model_, failure) : failure).reason);
  }

  void survey_other_states(const Attractor& outcome) {
    finder_.survey_orbits(lines_ ? lines_->orbits_at(model_->parameters()) : std::vector<Orbit>());
    if (settings_.coexisting) {
      const Coexistence found = find_coexisting_states(finder_.context(), outcome.kind);
      // NaN would have passed for collapse, so the search then has no answer.
      if (const Outcome<void> finite = model_->check_finite(); !finite) {
        builder_.result().reason = finite.failure().reason;
      } else {
        builder_.result().coexisting = found.stable_states;
        builder_.result().smallest_upsetting_step = found.smallest_upsetting_step;
      }
    }
    if (settings_.branches && outcome.kind == Attractor::Kind::aperiodic) {
      seek_embedded_orbits(finder_.context(), outcome.last_state);
    }
    finder_.number_branches();
    if (settings_.branches) builder_.report_branches(finder_.orbits());
  }

  std::unique_ptr<Model> model_;
  std::shared_ptr<WorkMeter> meter_;
  KeepGoing keep_going_;
  SolverSettings settings_;
  RegimeFinder finder_;
  ResultBuilder builder_;
  std::optional<FollowedLines> lines_;
  std::optional<DisturbanceSolver> disturbances_;
};

PointSolver::PointSolver(const Model& model, const SolverSettings& settings, KeepGoing keep_going)
    : implementation_(std::make_unique<Implementation>(model, settings, std::move(keep_going))) {}

PointSolver::~PointSolver() = default;

const PointResult& PointSolver::solve(const Parameters& parameters) {
  return implementation_->solve(parameters);
}

void PointSolver::follow_branches_along(const ParameterLine& line) {
  implementation_->follow_branches_along(line);
}

void PointSolver::forget() { implementation_->forget(); }

const Model& PointSolver::model() const { return implementation_->model(); }

const Orbit* PointSolver::orbit() const { return implementation_->orbit(); }

}  // namespace oscmap
