#include "solvers/continuation/primary_branch.hpp"

#include <utility>

#include "solvers/continuation/thresholds.hpp"

namespace oscmap {

const SolvedOrbit* PrimaryBranch::solve(Model& model, const OperatingPoint& point) {
  const SolvedOrbit* solved = predictor_.empty() ? nullptr : continue_branch(model, point);
  continued_ = solved != nullptr;
  if (solved == nullptr) solved = start_branch(model, point);
  if (solved != nullptr) predictor_.record(model, solved->solution);
  return solved;
}

void PrimaryBranch::forget() {
  has_no_orbit_ = false;
  far_from_guess_.reset();
  predictor_.clear();
  solver_.forget();
}

const SolvedOrbit* PrimaryBranch::continue_branch(const Model& model, const OperatingPoint& point) {
  const Orbit& guess = predictor_.predict(model);
  if (!(guess.omega > 0)) return nullptr;
  const auto is_far = [&](const SolvedOrbit& found) {
    if (scaled_distance(model, guess, found.solution) <
        continuation::trusted_correction * scaled_size(model, found.solution))
      return false;
    far_from_guess_ = found.solution;
    return true;
  };
  const auto solved = solver_.solve(model, guess, point.fastest_rate(), is_far);
  // Shooting does not ask.
  return solved && *solved && !((*solved)->pieces && is_far(**solved)) ? *solved : nullptr;
}

const SolvedOrbit* PrimaryBranch::start_branch(Model& model, const OperatingPoint& point) {
  const std::optional<Orbit> far = std::exchange(far_from_guess_, std::nullopt);
  const std::vector<RoughOrbit> rough = cold_start_.find(model, point, 1);
  // On a coarse grid that is mostly the right orbit, and solved already.
  const bool confirms_far =
      far && !rough.empty() &&
      same_orbit(model, rough[0].orbit, *far, continuation::same_as_rough_orbit);
  if (!confirms_far) solver_.forget();
  predictor_.clear();
  has_no_orbit_ = rough.empty();
  if (has_no_orbit_) return nullptr;
  soft_ = rough[0].soft;
  Orbit guess = confirms_far ? *far : rough[0].orbit;
  predictor_.begin(model, guess);
  const auto solved = solver_.solve(model, guess, point.fastest_rate());
  return solved && same_orbit(model, rough[0].orbit, (*solved)->orbit,
                              continuation::rough_orbit_error)
             ? *solved
             : nullptr;
}

}  // namespace oscmap
