#include "solvers/regime/regime_finder.hpp"

#include <utility>

#include "solvers/continuation/thresholds.hpp"
#include "solvers/regime/linear_check.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

using namespace regime;

Outcome<const OperatingPoint*> RegimeFinder::find_operating_point() {
  auto found = operating_points_.find(model_);
  point_ = found ? *found : nullptr;
  point_is_fresh_ = false;
  primary_orbit_ = nullptr;
  if (std::exchange(primary_is_due_, false)) primary_.forget();
  if (found) catalogue_.begin(model_, *point_);
  return found;
}

Attractor RegimeFinder::follow_disturbance() {
  const Complex leading = point_->eigenvalues[0];
  const double rounding = neutral_growth * point_->fastest_rate();
  const double of_units =
      point_->unit_modes.empty() ? -infinity : point_->unit_modes[0].eigenvalue.real();
  if (of_units > rounding) {
    primary_.forget();
    return units_part(model_, point_->unit_modes[0].device, "at the operating point");
  }
  if (!(std::abs(leading.real()) > rounding && of_units < -rounding)) {
    primary_.forget();
    return unknown_attractor(Cause::neutral_operating_point,
                             "the operating point's damping is zero within rounding");
  }
  if (leading.real() < 0) {
    primary_.forget();
    if (stays_linear(model_, *point_, cold_start_))
      return {.kind = Attractor::Kind::rest, .decided_by = Decider::eigenvalues};
  }
  if (leading.real() < 0 || leading.imag() <= 0) return simulate_disturbance();

  primary_is_due_ = true;
  if (!grows_gently(*point_, shortest_period_share * two_pi / leading.imag()))
    return simulate_disturbance();
  // Collapse comes in regions, and shows far sooner than that there is no orbit to end on.
  if (collapsed_before_ && leading.real() * point_->cycle() > quick_collapse_growth &&
      collapses_quickly(context(), disturbed_state(model_, point_->state))) {
    return {Attractor::Kind::collapse};
  }
  primary_is_due_ = false;
  primary_orbit_ = primary_.solve(model_, *point_);
  if (reaches_primary_orbit()) {
    collapsed_before_ = false;
    return {.kind = Attractor::Kind::orbit,
            .orbit = primary_orbit_,
            .decided_by = Decider::harmonic_balance};
  }
  if (primary_orbit_ != nullptr) catalogue_.add(*primary_orbit_, primary_.monodromy(), 0);
  return simulate_disturbance();
}

Attractor RegimeFinder::simulate_disturbance() {
  const PointContext here = context();
  Attractor found = find_attractor(here, disturbed_state(model_, point_->state));
  collapsed_before_ = found.kind == Attractor::Kind::collapse;
  return found;
}

bool RegimeFinder::reaches_primary_orbit() {
  if (primary_orbit_ == nullptr || !may_end_on(model_, *point_, *primary_orbit_)) return false;
  if (confirmed_.cover(model_, *point_, *primary_orbit_)) return true;
  if (primary_.continued() && grows_adiabatically(*point_, *primary_orbit_)) {
    // Only a cold start at this very point shows that no smaller orbit lies in the way.
    primary_.forget();
    primary_orbit_ = primary_.solve(model_, *point_);
    return reaches_primary_orbit();
  }
  const std::optional<double> overshoot =
      grows_adiabatically(*point_, *primary_orbit_) && primary_.soft()
          ? 1
          : overshoot_on_arrival(model_, *point_, primary_orbit_->orbit);
  if (!overshoot) return false;
  confirmed_.add(model_, *point_, *primary_orbit_, *overshoot);
  return true;
}

void RegimeFinder::survey_orbits(std::span<const Orbit> on_branches) {
  constexpr int most_period_one_orbits = 4;
  if (std::exchange(primary_is_due_, false)) primary_orbit_ = primary_.solve(model_, *point_);
  if (primary_orbit_ != nullptr) catalogue_.add(*primary_orbit_, primary_.monodromy(), 0);
  for (const Orbit& guess : on_branches) catalogue_.polish(guess, 0);
  // Beside a Hopf point, another mode may still be the least damped one.
  for (int index = primary_.has_no_orbit() ? 1 : 0, tried = 0; index < point_->eigenvalues.size();
       ++index) {
    const Complex mode = point_->eigenvalues[index];
    const bool nearly_neutral = index == 0 || -mode.real() <= nearly_neutral_mode * mode.imag();
    const bool repeated =
        ((point_->eigenvalues.head(index).array() - mode).abs() < repeated_mode * std::abs(mode))
            .any();
    if (mode.imag() <= 0 || repeated ||
        !(mode.real() > 0 || (nearly_neutral && tried < most_surveyed_modes)))
      continue;
    ++tried;
    for (const RoughOrbit& rough :
         cold_start_.find(model_, *point_, most_period_one_orbits, index)) {
      if (!catalogue_.find(rough.orbit, continuation::same_as_rough_orbit, 0))
        catalogue_.polish(rough.orbit, 0);
    }
  }
  catalogue_.follow_doublings();
}

// Chaos would magnify the last digits that the eigenvalues, and so the time step, owe to the points
// before. So a simulation gets them afresh.
PointContext RegimeFinder::context() {
  if (!std::exchange(point_is_fresh_, true)) {
    operating_points_.forget();
    point_ = *operating_points_.find(model_);
  }
  return {model_, *point_, catalogue_};
}

void RegimeFinder::forget() {
  operating_points_.forget();
  collapsed_before_ = false;
  confirmed_.clear();
  primary_.forget();
}

}  // namespace oscmap
