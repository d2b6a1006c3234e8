#include "solvers/transient/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/operating_point.hpp"
#include "solvers/transient/measurement.hpp"
#include "solvers/transient/run.hpp"
#include "solvers/transient/switching/plain_converter.hpp"
#include "solvers/transient/time_scales.hpp"

namespace oscmap {
namespace {

/// A record of more values than this would take gigabytes.
constexpr double most_recorded_values = 2e8;
/// With fewer samples a cycle, a record gives an alias for the oscillation and misses its extremes.
constexpr double fewest_samples_in_cycle = 8;
/// A run is judged after each further share of its time, so it ends little later than it settles.
constexpr double share_between_verdicts = 0.04;

/// 1, 2 or 5 times a power of ten: at least 64 samples a cycle and 20 a turn of the frame.
double suitable_interval(const Model& model, double cycle) {
  const double longest = 1.001 / std::max(64 / cycle, 20 * model.frame_frequency());
  const double decade = std::pow(10.0, std::floor(std::log10(longest)));
  return decade * (longest >= 5 * decade ? 5 : longest >= 2 * decade ? 2 : 1);
}

Outcome<void> check_room(const ModelDescription& model, double time, double interval) {
  if (time / interval * (model.channel_count + 1) < most_recorded_values) return {};
  return Failure{
      fmt::format("{:g} s at a sample every {:g} s is too much to hold: give a longer "
                  "simulation.sample_interval or a shorter simulation.duration",
                  time, interval)};
}

Outcome<void> check_switching(const Model& model, const Scenario& scenario) {
  const auto converter = plain_converter(model, "the switching model");
  if (!converter) return converter.failure();
  if (scenario.switching_frequency < 3 * model.frame_frequency()) {
    return Failure{fmt::format("a switching frequency of {:g} Hz is too near the grid's",
                               scenario.switching_frequency)};
  }
  if (scenario.sample_interval.value_or(0) * 10 * model.frame_frequency() > 1) {
    return Failure{
        "the switching model is judged by its samples, so simulation.sample_interval must be "
        "at most a tenth of the grid's period"};
  }
  return {};
}

/// Takes a run through its events and on to a verdict.
class ScenarioRunner {
 public:
  ScenarioRunner(const Model& model, const Vector& state, const SimulationOptions& options)
      : model_(model.clone()), options_(options), cycle_(time_scales(model, state).cycle) {
    const Scenario& scenario = options.scenario;
    result_.end_state = state;
    result_.record.interval = scenario.sample_interval.value_or(suitable_interval(model, cycle_));
    result_.record.channels.resize(model.description().channel_count);
    const auto make =
        scenario.bridge == BridgeModel::average ? make_average_run : make_switching_run;
    run_ = make(*model_, options, result_.record);
  }

  Outcome<Simulation> run() && {
    const std::optional<double> duration = options_.scenario.duration;
    start(0, result_.end_state);
    for (const TimedEvent& event : options_.scenario.events) {
      if (event.time <= duration.value_or(infinity) && run_until(event.time)) apply(event);
    }
    if (duration) {
      run_until(*duration);
    } else {
      run_until_settled();
    }
    if (const Outcome<void> finite = model_->check_finite(); !finite && !going())
      return finite.failure();
    if (!outcome_) return outcome_.failure();
    result_.end_time = run_->time();
    result_.end_state = run_->state();
    result_.whole_run = {.signals = run_->extremes(), .limits = run_->limit_use(0)};
    if (result_.verdict == Verdict::collapse) {
      result_.what_collapsed = model_->what_collapsed(span_of(result_.end_state));
    } else {
      conclude();
    }
    return std::move(result_);
  }

 private:
  bool going() const { return outcome_ && result_.verdict != Verdict::collapse; }

  void start(double time, const Vector& state) {
    started_ = time;
    run_->start(time, state);
    cycle_ = time_scales(*model_, state).cycle;
    if (model_->collapsed(span_of(state))) result_.verdict = Verdict::collapse;
  }

  void apply(const TimedEvent& event) {
    Vector state = run_->state();
    for (const auto& [index, step] : event.step) state[index] += step;
    outcome_ = model_->apply_event(event.set);
    ++result_.events_applied;
    if (outcome_) start(event.time, state);
  }

  bool run_until(double time) {
    if (!going()) return false;
    outcome_ = check_room(model_->description(), time, result_.record.interval);
    if (!outcome_) return false;
    const Progress progress = run_->run_until(time);
    if (progress == Progress::collapsed) result_.verdict = Verdict::collapse;
    if (progress == Progress::failed) {
      outcome_ = Failure{fmt::format(
          "the integrator cannot go on from {:.6g} s: the equations give NaN, or a limit chatters",
          run_->time())};
    }
    return going();
  }

  void run_until_settled() {
    const double longest = options_.patience * cycle_;
    for (double waited = 0; waited < longest;) {
      waited = std::min(longest, waited + std::max(2 * cycle_, share_between_verdicts * waited));
      if (!run_until(started_ + waited)) return;
      if (const std::optional<double> period = run_->settled_period()) {
        if (*period == 0 || options_.settled_periods == 0) return;
        settled_at_ = run_->time();
        if (!run_until(run_->time() + options_.settled_periods * *period)) return;
        if (run_->settled_period()) return;
        settled_at_ = infinity;
        waited = run_->time() - started_;
      }
      if (waited > longest / 5 && run_->wanders()) return;
    }
  }

  void conclude() {
    const double end = result_.end_time;
    const double length = end - started_;
    if (const std::optional<double> period = run_->settled_period()) {
      result_.verdict = *period == 0 ? Verdict::stable : Verdict::periodic;
      result_.steady_from = std::min(end - length / 4, settled_at_);
      result_.waveforms = run_->settled_waveforms(*period);
      return;
    }
    const bool wanders = run_->wanders();
    result_.verdict = wanders ? Verdict::aperiodic : Verdict::unsettled;
    // A motion that is still changing is best told by a short window.
    const double window =
        wanders ? length / 2 : std::min(length / 2, std::max(40 * cycle_, length / 8));
    const ModelDescription& description = model_->description();
    result_.steady_from = end - window;
    result_.waveforms = measure_record(description, result_.record, end - window,
                                       wanders ? std::nullopt : std::optional(options_.harmonics));
    result_.waveforms.limits = run_->limit_use(end - window);
    if (result_.record.interval > cycle_ / fewest_samples_in_cycle) {
      result_.waveforms = {.limits = result_.waveforms.limits};
    }
    if (wanders || std::isnan(result_.waveforms.f_dominant)) return;
    const double part = std::min(window, length / 3);
    const auto late = dominant_line(description, result_.record, end - part, end);
    const auto early = dominant_line(description, result_.record, end - 2 * part, end - part);
    if (early && late) result_.growth_rate = std::log(late->magnitude / early->magnitude) / part;
  }

  std::unique_ptr<Model> model_;
  const SimulationOptions& options_;
  double cycle_;
  double started_ = 0;
  double settled_at_ = infinity;
  Simulation result_;
  std::unique_ptr<Run> run_;
  Outcome<void> outcome_;
};

}  // namespace

std::string_view verdict_name(Verdict verdict, bool multiple_period) {
  constexpr std::array<std::string_view, 5> names{"stable", "periodic", "aperiodic", "unsettled",
                                                  "collapse"};
  if (verdict == Verdict::periodic && multiple_period) {
    return "subharmonic";
  }
  return names[static_cast<int>(verdict)];
}

Outcome<void> check_scenario(const Model& model, const Scenario& scenario) {
  const bool switching = scenario.bridge == BridgeModel::switching;
  Outcome<void> possible = switching ? check_switching(model, scenario) : Outcome<void>();
  if (!possible) return possible;
  const auto changed = model.clone();
  for (const TimedEvent& event : scenario.events) {
    possible = changed->apply_event(event.set);
    if (possible && switching) possible = check_switching(*changed, scenario);
    if (possible) continue;
    return Failure{
        fmt::format("after the event at {:g} s, {}", event.time, possible.failure().reason)};
  }
  const double cycle = time_scales(model, state_scales(model)).cycle;
  const double shortest = (scenario.events.empty() ? 0 : scenario.events.back().time) + 20 * cycle;
  return check_room(model.description(), scenario.duration.value_or(shortest),
                    scenario.sample_interval.value_or(suitable_interval(model, cycle)));
}

Outcome<Simulation> simulate(const Model& model, const Vector& state,
                             const SimulationOptions& options) {
  if (const auto possible = check_scenario(model, options.scenario); !possible)
    return possible.failure();
  return ScenarioRunner(model, state, options).run();
}

Outcome<Simulation> simulate_disturbance(const Model& model, const SimulationOptions& options) {
  const auto point = required_operating_point(model);
  if (!point) return point.failure();
  return simulate(model, disturbed_state(model, point->state), options);
}

}  // namespace oscmap
