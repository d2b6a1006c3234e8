#include "analysis/one_point.hpp"

#include <fmt/format.h>

#include "analysis/point_solver.hpp"
#include "core/input_error.hpp"
#include "model/operating_point.hpp"
#include "model/ports.hpp"
#include "model/sparse_linearization.hpp"
#include "solvers/transient/spectrum.hpp"
#include "solvers/transient/time_scales.hpp"

namespace oscmap {
namespace {

/// Beside a mode, an impedance is far more sensitive than the orbit that it is taken about.
constexpr double orbit_tolerance = 1e-6;
/// Enough for the spectrum to tell the lines of an orbit of four times the period apart.
constexpr int spectrum_periods = 40;
/// A scan's cost grows with its frequency: it stops at this many periods in a cycle of the plant.
constexpr double most_test_periods = 1e4;

}  // namespace

SolvedPoint solve_point(Study study, KeepGoing keep_going) {
  const std::vector<PortInfo>& ports = study.description.ports;
  const std::unique_ptr<Model> model = model_at_first_point(study);
  // A sweep computes the modes only on request. For one point they cost nothing worth saving,
  // unless it is a large network's.
  const bool is_small = !is_large_network(*model);
  if (is_small && !study.solver.loop_impedance && study.solver.method == Method::exact &&
      !ports.empty() && loop_port(study.description)->ac) {
    study.solver.loop_impedance = default_loop_impedance();
  }
  study.solver.participation = true;
  PointSolver solver(*model, study.solver, std::move(keep_going));
  SolvedPoint point{study, solver.solve(study.grid.base), model->frame_frequency()};
  const Outcome<OperatingPoint> equilibrium = find_operating_point(*model);
  if (equilibrium) point.parts_in_mode = roles_in_mode(*model, *equilibrium, point.result);
  if (const Orbit* orbit = solver.orbit()) {
    point.parts_in_oscillation = roles_in_oscillation(*model, *orbit, point.result);
    Outcome<Orbit> exact = *orbit;
    if (study.solver.method == Method::published) {
      // The exponents are the exact orbit's, and so are the modes.
      SolverSettings settings{.tolerance = study.solver.tolerance, .budget = study.solver.budget};
      Regime regime{};
      exact = find_oscillation(*model, settings, regime);
    }
    if (exact && is_small) point.participation = participation_factors(*model, *exact);
    point.about_oscillation = true;
  } else if (equilibrium) {
    point.unit_modes = equilibrium->unit_modes;
    point.participation = participation_factors(equilibrium->jacobian);
  }
  return point;
}

Outcome<Orbit> find_oscillation(const Model& model, SolverSettings settings, Regime& regime) {
  settings.loop_impedance.reset();
  settings.coexisting = settings.branches = settings.participation = false;
  settings.disturbances.clear();
  const double asked = settings.tolerance;
  settings.tolerance = std::min(asked, orbit_tolerance);
  while (true) {
    PointSolver solver(model, settings);
    const PointResult& result = solver.solve(model.parameters());
    regime = result.regime;
    if (solver.orbit() != nullptr) return *solver.orbit();
    if (regime == Regime::unstable)
      return Failure{"the operating point is unstable, and the linear method seeks no oscillation"};
    if (regime != Regime::undetermined || settings.tolerance == asked) {
      return Failure{fmt::format("there is no periodic oscillation: the regime is {}{}{}",
                                 name_of(regime), result.reason.empty() ? "" : ", since ",
                                 result.reason)};
    }
    settings.tolerance = asked;
  }
}

Outcome<Simulation> simulate_study(const Model& model, const Study& study) {
  // A motion cannot be seen to repeat more closely than the errors of a period's steps add up to.
  const double precision = std::min(1e3 * study.scenario.tolerance, 1e-4);
  return simulate_disturbance(model, {.scenario = study.scenario,
                                      .harmonics = study.solver.harmonics,
                                      .precision = precision,
                                      .settled_periods = spectrum_periods});
}

SimulatedTraces traces_of(const ModelDescription& model, const Simulation& simulation) {
  const Record& record = simulation.record;
  const int first = record.sample_at(simulation.steady_from);
  SimulatedTraces all{std::string(verdict_name(simulation)), simulation.end_time,
                      simulation.waveforms};
  for (int sample = 0; sample < record.size(); ++sample) all.times.push_back(record.time(sample));
  for (const SignalInfo& signal : model.signals) all.traces.push_back(record.trace(signal));
  if (simulation.verdict == Verdict::collapse || record.size() - first < Spectrum::fewest_samples)
    return all;
  all.spectrum_from = record.time(first);
  for (const std::vector<double>& trace : all.traces) {
    const std::vector<Complex> steady(trace.begin() + first, trace.end());
    const auto [spacing, magnitudes] = Spectrum(steady, record.interval).bins();
    all.spectra.push_back(magnitudes);
    all.frequencies.resize(magnitudes.size());
    for (int bin = 0; bin < std::ssize(magnitudes); ++bin) all.frequencies[bin] = bin * spacing;
  }
  return all;
}

Outcome<ScanBase> prepare_scan(const Model& model, std::string_view about,
                               const std::vector<double>& frequencies) {
  const auto point = required_operating_point(model);
  if (!point) return point.failure();
  const double growth_rate = point->leading_mode().real();
  if (about == "operating-point" && growth_rate >= 0) {
    throw InputError(fmt::format(
        "--about operating-point: it is unstable ({:+.3g} 1/s), so a simulation cannot stay "
        "there; use 'oscmap impedance'",
        growth_rate));
  }
  if (about == "oscillation" && growth_rate < 0) {
    throw InputError("--about oscillation: there is none, as the operating point is stable");
  }
  const double highest = most_test_periods / time_scales(model, point->state).cycle;
  for (const double frequency : frequencies) {
    if (std::abs(frequency) <= highest) continue;
    throw InputError(
        fmt::format("{:g} Hz is too high to simulate: a scan of this model reaches {:.3g} Hz",
                    frequency, highest));
  }
  return settle_for_scan(model);
}

}  // namespace oscmap
