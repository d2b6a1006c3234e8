#include "analysis/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/point_solver.hpp"
#include "analysis/published/describing_function.hpp"
#include "analysis/published/method.hpp"
#include "analysis/time_estimate.hpp"
#include "solvers/newton/petsc_session.hpp"
#include "solvers/transient/simulation.hpp"

namespace oscmap {
namespace {

/// Runs `solve` again and again for a moment, since a first run also pays for loading the code.
template <class Solve>
auto timed(MethodAnswer& answer, const Solve& solve) {
  constexpr double moment = 0.02;  // s
  for (const double began = cpu_seconds_so_far();;) {
    const double start = cpu_seconds_so_far();
    auto result = solve();
    answer.seconds = std::fmin(answer.seconds, cpu_seconds_so_far() - start);
    if (cpu_seconds_so_far() - began > moment) return result;
  }
}

void take_waveforms(const Waveforms& waveforms, MethodAnswer& answer) {
  answer.f_s = waveforms.f_s;
  answer.f_dominant = waveforms.f_dominant;
  answer.magnitude = waveforms.dominant_magnitude;
}

/// An answer, with what the others need to know of it.
struct Conclusion {
  MethodAnswer answer;
  std::string regime = "undetermined";
  bool limit_never_reached = false;

  void take(std::string_view found, const Waveforms& waveforms) {
    regime = found;
    if (found != "periodic" && found != "subharmonic") {
      answer.note = fmt::format("no periodic motion: {}", found);
      return;
    }
    take_waveforms(waveforms, answer);
    if (found == "subharmonic") {
      answer.note = fmt::format("{} times the period", waveforms.period_multiple);
    }
    limit_never_reached = std::ranges::all_of(
        waveforms.limits, [](LimitUse use) { return use.upper + use.lower == 0; });
  }
};

Conclusion by_simulation(const Model& model) {
  Conclusion conclusion{{"simulation", "simulation"}};
  const auto run = timed(conclusion.answer, [&] {
    return simulate_disturbance(model, {.scenario = {.tolerance = 1e-10}, .precision = 1e-7});
  });
  if (run) {
    conclusion.take(verdict_name(*run), run->waveforms);
  } else {
    conclusion.answer.note = run.failure().reason;
  }
  return conclusion;
}

Conclusion by_harmonic_balance(const Model& model, const SolverSettings& settings) {
  SolverSettings exact{.tolerance = settings.tolerance, .budget = settings.budget};
  if (settings.method == Method::exact) exact.order = settings.order;
  PointSolver solver(model, exact);
  Conclusion conclusion{{"exact", "exact harmonic balance"}};
  const PointResult* point = timed(conclusion.answer, [&] {
    solver.forget();
    return &solver.solve(model.parameters());
  });
  conclusion.take(name_of(point->regime), point->motion.waveforms);
  if (!point->reason.empty()) conclusion.answer.note += "; " + point->reason;
  if (!std::isnan(conclusion.answer.f_s)) {
    conclusion.answer.newton_iterations = point->motion.newton_iterations;
  }
  return conclusion;
}

MethodAnswer by_published_method(const Model& model, const SolverSettings& settings) {
  const int order = (settings.method == Method::published ? settings.order : std::nullopt)
                        .value_or(highest_published_order);
  MethodAnswer answer{"published", fmt::format("published method, order {}", order)};
  NewtonSolver newton;
  const auto solution = timed(answer, [&] { return solve_published(model, newton, order); });
  if (!solution) {
    answer.note = solution.failure().reason;
    return answer;
  }
  take_waveforms(solution->waveforms, answer);
  answer.newton_iterations = solution->newton_iterations;
  return answer;
}

MethodAnswer by_describing_function(const Model& model, bool iterate, bool limit_never_reached) {
  MethodAnswer answer =
      iterate ? MethodAnswer{"describing_function_iterated", "describing function, iterated"}
              : MethodAnswer{"describing_function", "describing function"};
  NewtonSolver newton;
  const auto found = timed(answer, [&]() -> Outcome<DescribedOscillation> {
    const auto loop = DescribingFunction::of(model);
    if (!loop) return loop.failure();
    return iterate ? loop->with_iteration(newton) : loop->without_iteration();
  });
  const ModelDescription& description = model.description();
  if (!found) {
    answer.note = found.failure().reason;
  } else if (limit_never_reached) {
    answer.note = fmt::format(
        "the oscillation never reaches the limit, so there is nothing to describe; the method "
        "would let it grow to {:.4g} {}",
        found->main_magnitude, description.signals[description.main_signal].unit);
  } else {
    answer.f_s = answer.f_dominant = found->frequency;
    answer.magnitude = found->main_magnitude;
    answer.newton_iterations = found->newton_iterations;
  }
  return answer;
}

}  // namespace

Comparison compare_methods(const Model& model, const SolverSettings& settings) {
  require_petsc();
  const Conclusion simulated = by_simulation(model);
  const Conclusion balanced = by_harmonic_balance(model, settings);
  const bool simulation_tells =
      simulated.regime != "unsettled" && simulated.regime != "undetermined";
  const Conclusion& best = simulation_tells ? simulated : balanced;
  Comparison comparison{{by_describing_function(model, false, best.limit_never_reached),
                         by_describing_function(model, true, best.limit_never_reached),
                         by_published_method(model, settings), balanced.answer, simulated.answer},
                        std::isnan(best.answer.f_s) ? "" : best.answer.name,
                        best.regime};
  for (MethodAnswer& answer : comparison.answers) {
    if (answer.name == comparison.reference || std::isnan(answer.f_s)) continue;
    answer.frequency_error = answer.f_dominant / best.answer.f_dominant - 1;
    answer.magnitude_error = answer.magnitude / best.answer.magnitude - 1;
    if (answer.note.empty() && best.regime != "periodic") {
      answer.note = fmt::format("this orbit is not what the system does: it is {}",
                                best.regime == "collapse" ? "lost to collapse" : best.regime);
    }
  }
  return comparison;
}

Outcome<NyquistCurves> nyquist_curves(const Model& model) {
  const auto loop = DescribingFunction::of(model);
  if (!loop) return loop.failure();
  NyquistCurves curves{
      spaced_values(loop->mode_frequency() / 4, 10 * loop->mode_frequency(), 600, Spacing::log)};
  for (const double frequency : curves.frequencies) {
    const Complex gain = loop->loop_gain(frequency);
    curves.re.push_back(gain.real());
    curves.im.push_back(gain.imag());
  }
  const auto found = loop->without_iteration();
  if (found) {
    curves.crossing = {found->frequency, loop->loop_gain(found->frequency).real(),
                       found->amplitude};
  }
  if (!std::isfinite(loop->onset()) || loop->onset() <= 0) return curves;
  const double largest = std::max(4 * loop->onset(), found ? 2 * found->amplitude : 0);
  curves.amplitudes = spaced_values(loop->onset(), largest, 100, Spacing::log);
  for (const double amplitude : curves.amplitudes)
    curves.locus.push_back(-1 / loop->gain(amplitude));
  return curves;
}

}  // namespace oscmap
