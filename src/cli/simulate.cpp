#include <fmt/format.h>

#include "cli/point_report.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/study_arguments.hpp"
#include "core/input_error.hpp"
#include "results/output_guard.hpp"

namespace oscmap::cli {
namespace {

/// Whether the dataset is a single value, and applies to the `point`.
bool has_one_value(const DatasetInfo& dataset, const PointResult& point) {
  const double value = dataset.values(point)[0];
  return !dataset.axis && !std::isnan(value) && (dataset.type == ValueType::real || value >= 0);
}

Json simulation_json(const Study& study, const Simulation& simulation) {
  Json json = Json::object();
  json.set("verdict", verdict_name(simulation)).set("end_time", simulation.end_time);
  json.set("growth_rate", simulation.growth_rate);
  const PointResult end{.motion = {simulation.waveforms}};
  const PointResult run{.motion = {simulation.whole_run}};
  Json whole_run = Json::object();
  for (const DatasetInfo& dataset : outcome_datasets(study).datasets) {
    json.set(dataset.name, dataset_json(dataset, end, end.motion));
    if (has_one_value(dataset, run))
      whole_run.set(dataset.name, dataset_json(dataset, run, run.motion));
  }
  return json.set("reason", Json::text_or_null(simulation.what_collapsed))
      .set("events_applied", simulation.events_applied)
      .set("whole_run", whole_run);
}

void print_row(const std::string& label, const std::string& value, const std::string& unit) {
  fmt::print("  {:<37} {}{}\n", label, value, unit == "1" ? "" : " " + unit);
}

void print_values(const Study& study, const Waveforms& waveforms, const std::string& prefix) {
  const PointResult point{.motion = {waveforms}};
  for (const DatasetInfo& dataset : outcome_datasets(study).datasets) {
    if (!has_one_value(dataset, point)) continue;
    const double value = dataset.values(point)[0];
    const std::string text = dataset.flag_meanings.empty()
                                 ? fmt::format("{:.7g}", value)
                                 : dataset.flag_meanings[static_cast<int>(value)];
    print_row(prefix + dataset.name, text, dataset.units);
    if (value > dataset.valid_up_to) {
      fmt::print(
          stderr,
          "warning: {}{} is above {:g}, where the model no longer describes real equipment\n",
          prefix, dataset.name, dataset.valid_up_to);
    }
  }
}

void print_simulation(const Study& study, const Simulation& simulation) {
  if (simulation.verdict == Verdict::collapse) {
    fmt::print("collapse at {:.6g} s: {}\n", simulation.end_time, simulation.what_collapsed);
  } else {
    fmt::print("{} after {:.6g} s\n", verdict_name(simulation), simulation.end_time);
  }
  print_values(study, simulation.waveforms, "");
  if (!std::isnan(simulation.growth_rate)) {
    print_row("growth_rate", fmt::format("{:.4g}", simulation.growth_rate), "1/s");
  }
  const std::size_t events = study.scenario.events.size();
  fmt::print(
      "over the whole run{}\n",
      events == 0 ? "" : fmt::format(", with {} of {} events", simulation.events_applied, events));
  print_values(study, simulation.whole_run, "whole_run.");
}

class Simulate final : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    options.add("-o,--output", output_, "Save the waveforms and spectra").shown_as("OUT.h5");
    options.add("--duration", duration_, "How long to simulate (default: until it has settled)",
                "s");
    options.add("--switching", carrier_, "Use the switching model, at this carrier frequency",
                "Hz");
    options.flag("--force", force_, "Replace an output that is not a simulation");
    options.flag("--json", json_, "Print one JSON object");
  }

  int run() override {
    netcdf::start();
    if (duration_) study_.overrides.push_back(fmt::format("simulation.duration={}", *duration_));
    if (carrier_) {
      study_.overrides.emplace_back("simulation.bridge=switching");
      study_.overrides.push_back(fmt::format("simulation.switching_frequency={}", *carrier_));
    }
    const Study study = study_.load_one_point();
    const auto model = model_at_first_point(study);
    const Outcome<void> possible = check_scenario(*model, study.scenario);
    if (!possible) throw InputError(possible.failure().reason);
    if (!output_.empty())
      output_ =
          claim_output(output_, Repeatable::simulation, force_, inputs_of(study, study_.path));

    const Simulation simulation = answer_of(simulate_study(*model, study));
    if (!output_.empty())
      write_simulation(output_, study, traces_of(study.description, simulation));
    if (json_) {
      fmt::print("{}", simulation_json(study, simulation).dump());
    } else {
      print_simulation(study, simulation);
    }
    warn_outside_scans(study, study.grid.base, {.motion = {simulation.waveforms}});
    if (simulation.verdict == Verdict::unsettled) {
      fmt::print(stderr,
                 "warning: the motion has not settled; these values describe it from {:.4g} s on. "
                 "A longer --duration may settle it.\n",
                 simulation.steady_from);
    }
    return status_done;
  }

 private:
  StudyArguments study_;
  std::string output_;
  std::optional<double> duration_, carrier_;
  bool force_ = false;
  bool json_ = false;
};

const Registration<Simulate> simulate_command(
    {"simulate",
     "Simulate one point in time, from a small disturbance",
     {"oscmap simulate --set L_g=1.5mH --set i_up=200 -o run.h5",
      "oscmap simulate study.yaml --switching 10kHz --duration 5 -o run.h5"}});

}  // namespace
}  // namespace oscmap::cli
