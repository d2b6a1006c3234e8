#include "solvers/continuation/orbit_solver.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "solvers/continuation/thresholds.hpp"
#include "solvers/shooting/shooting.hpp"

namespace oscmap {

using namespace continuation;

namespace {

int order_at_least(int wanted) {
  return *std::lower_bound(order_ladder.begin(), order_ladder.end() - 1, wanted);
}

/// Enough to follow the orbit's shape and, up to a point, the fastest mode.
double monodromy_steps(const Orbit& orbit, int multiple, double fastest_rate, double tolerance) {
  const double for_fast_modes = std::min(fastest_rate * orbit.period() / longest_magnus_step,
                                         most_monodromy_steps * multiple);
  const double tighter =
      std::clamp(std::sqrt(std::sqrt(Accuracy{}.tolerance / tolerance)), 1.0, 12.0);
  return std::max(fewest_monodromy_steps * multiple, for_fast_modes) * tighter;
}

}  // namespace

int OrbitSolver::starting_order(int multiple) const {
  if (accuracy_.order) return std::min(*accuracy_.order * multiple, highest_order);
  return order_at_least(std::max(accuracy_.harmonics, 7 * multiple));
}

void OrbitSolver::forget() {
  balance_.jacobian().discard();
  truncation_.forget();
  floquet_.forget();
  solves_with_room_ = 0;
}

Outcome<const SolvedOrbit*> OrbitSolver::solve(const Model& model, const Orbit& guess,
                                               double fastest_rate, const Unwanted& unwanted) {
  if (!meets_clamp(model, guess)) {
    solved_.pieces.reset();
    auto balanced = balance(model, guess, fastest_rate, unwanted);
    if (balanced && *balanced == nullptr) return balanced;
    if (balanced && !solved_.accurate && accuracy_.tolerance >= finest_shooting_error) {
      // Stiffness or many cycles can be too much for the highest order.
      return solve_by_shooting(model, Orbit(solved_.orbit), fastest_rate);
    }
    if (!model.has_clamps() || (balanced && !meets_clamp(model, solved_.orbit))) return balanced;
  }
  return solve_by_shooting(model, guess, fastest_rate);
}

Outcome<const SolvedOrbit*> OrbitSolver::solve_by_shooting(const Model& model, const Orbit& guess,
                                                           double fastest_rate,
                                                           const Vector* start) {
  const auto shot =
      shoot(model, guess, fastest_rate, accuracy_, shooting_, floquet_, solved_, start);
  if (!shot) return shot.failure();
  return &solved_;
}

Outcome<const SolvedOrbit*> OrbitSolver::balance(const Model& model, const Orbit& guess,
                                                 double fastest_rate, const Unwanted& unwanted) {
  const int multiple = cycles_of(model, guess);
  int order = starting_order(multiple);
  if (!accuracy_.order) {
    const bool step_down = solves_with_room_ >= solves_before_lower_order;
    if (step_down) solves_with_room_ = 0;
    order = std::max(order, order_at_least(step_down ? guess.order() * 6 / 10 : guess.order()));
  }
  solved_.solution.assign(guess, order);
  solved_.iterations = 0;
  double steps = monodromy_steps(guess, multiple, fastest_rate, accuracy_.tolerance);
  for (int attempt = 0; attempt < 2; ++attempt) {
    if (const auto solved = converge(model, accuracy_.tolerance); !solved) return solved.failure();
    if (unwanted && unwanted(solved_)) return static_cast<const SolvedOrbit*>(nullptr);
    steps = analyze_with_enough_steps(model, steps);
    if (!jacobian_outdated()) break;
    balance_.jacobian().discard();
  }
  solves_with_room_ = solved_.error_estimate < accuracy_.tolerance / room_for_lower_order
                          ? solves_with_room_ + 1
                          : 0;
  if (const auto settled = settle_stability(model, steps); !settled) return settled.failure();
  solved_.accurate = accuracy_.order || solved_.error_estimate <= accuracy_.tolerance;
  return &solved_;
}

Outcome<void> OrbitSolver::converge(const Model& model, double tolerance) {
  Orbit& solution = solved_.solution;
  const double newton_tolerance = std::min(tolerance, loosest_newton_tolerance) *
                                  (accuracy_.order ? newton_share_at_fixed_order : newton_share);
  while (true) {
    const auto convergence = balance_.solve(model, solution, newton_tolerance);
    if (!convergence) return convergence.failure();
    solved_.iterations += convergence->iterations;
    solved_.residual = convergence->residual;
    const double truncation =
        truncation_.correct(model, solution, balance_.jacobian(),
                            {tolerance, {}, accuracy_.harmonics}, solved_.orbit, solved_.samples);
    if (!std::isfinite(truncation)) return Failure{"the error could not be estimated"};
    const double noise = convergence->last_step > newton_tolerance ? convergence->last_step : 0;
    const double bound =
        truncation *
        (balance_.jacobian().weakly_nonlinear() ? error_margin_weakly_nonlinear : error_margin);
    solved_.error_estimate = std::max({bound, noise, least_error});
    if (accuracy_.order) solved_.orbit = solution;
    if (accuracy_.order || bound <= std::max(tolerance, above_noise * noise) ||
        solution.order() == highest_order) {
      return {};
    }
    // With a limit triggered the error falls about as the fourth power of the order.
    const double promising = solution.order() * std::pow(solved_.error_estimate / tolerance, 0.15);
    const int order = std::clamp<int>(promising, solution.order() + 1, 2 * solution.order() + 1);
    solution.assign(truncation < largest_useful_correction ? solved_.orbit : Orbit(solution),
                    order_at_least(order));
  }
}

void OrbitSolver::analyze(const Model& model, double steps, Precision precision) {
  const int order = std::max(2 * solved_.solution.order() + 1, accuracy_.harmonics);
  // The truncation check has left the samples of the corrected orbit.
  if (accuracy_.order || order > solved_.orbit.order()) {
    solved_.samples.sample(model, solved_.orbit, order);
  }
  solved_.spectrum =
      floquet_.analyze(model, solved_.orbit, solved_.samples, static_cast<int>(steps), precision);
}

// The steps follow from the operating point's modes, and those along the orbit may be far faster.
// The trivial multiplier shows that, unless it stays where it is: then the orbit's error moves it.
double OrbitSolver::analyze_with_enough_steps(const Model& model, double steps) {
  const bool is_tight = accuracy_.tolerance < Accuracy{}.tolerance;
  analyze(model, steps, is_tight ? Precision::full : Precision::rough);
  bool has_stayed = false;
  for (int round = 0; round < most_step_doublings; ++round) {
    const FloquetSpectrum& spectrum = solved_.spectrum;
    if (!(spectrum.trivial_defect > largest_trivial_defect)) break;
    const double defect = spectrum.trivial_defect;
    const Complex leading = spectrum.multipliers.front();
    analyze(model, steps *= 2);
    const bool stays =
        std::abs(spectrum.trivial_defect - defect) < unmoved_multiplier * defect &&
        std::abs(spectrum.multipliers.front() - leading) < unmoved_multiplier * std::abs(leading);
    // Far too few steps may agree once by chance.
    if (std::exchange(has_stayed, stays) && stays) break;
  }
  return steps;
}

// Far from zero a generous bound on the leading exponent's error will do. Close to it the error is
// measured, as the change that a tighter solve brings.
Outcome<void> OrbitSolver::settle_stability(const Model& model, double steps) {
  const double frequency = solved_.orbit.frequency();
  const double defect = std::max(solved_.spectrum.trivial_defect, solved_.error_estimate);
  solved_.growth_rate_error =
      frequency * std::max(doubtful_growth, growth_error_margin * std::sqrt(defect));
  double tolerance = std::max(solved_.error_estimate, tightest_solve);
  for (int round = 0; round < stability_rounds; ++round) {
    const double before = solved_.spectrum.growth_rate();
    if (!(std::abs(before) <= solved_.growth_rate_error)) break;
    tolerance = std::min(accuracy_.tolerance, std::max(tolerance / tightening, tightest_solve));
    if (auto solved = converge(model, tolerance); !solved) return solved;
    analyze(model, steps *= 2);
    const double change = std::abs(solved_.spectrum.growth_rate() - before);
    solved_.growth_rate_error =
        growth_error_margin * change + frequency * (solved_.error_estimate + least_growth_error);
  }
  if (accuracy_.order) solved_.growth_rate_error = 0;
  if (std::isnan(solved_.spectrum.trivial_defect)) return Failure{"the multipliers are not finite"};
  return {};
}

// The Jacobian's weakest direction goes with the multiplier nearest to 1. An old Jacobian that has
// missed a large change of it would misjudge the error.
bool OrbitSolver::jacobian_outdated() {
  double stiffness = infinity;
  for (const Complex multiplier : solved_.spectrum.multipliers) {
    stiffness = std::min(stiffness, std::norm(multiplier - 1.0));
  }
  if (measured_generation_ != balance_.jacobian().generation()) {
    measured_generation_ = balance_.jacobian().generation();
    stiffness_at_renewal_ = stiffness;
  }
  constexpr double allowed = multiplier_drift * multiplier_drift;
  return stiffness > allowed * stiffness_at_renewal_ || allowed * stiffness < stiffness_at_renewal_;
}

}  // namespace oscmap
