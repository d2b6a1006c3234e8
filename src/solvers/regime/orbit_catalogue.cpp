#include "solvers/regime/orbit_catalogue.hpp"

#include <algorithm>
#include <bit>

#include "core/linalg/decompositions.hpp"
#include "solvers/continuation/pseudo_arclength.hpp"
#include "solvers/regime/batch_integrator.hpp"
#include "solvers/regime/thresholds.hpp"
#include "solvers/shooting/shooting.hpp"

namespace oscmap {

using namespace regime;

namespace {

/// It follows from the period alone, so it is the same at every point of a branch.
int detached_branch(int cycles) {
  const int doublings = std::countr_zero(static_cast<unsigned>(cycles));
  return first_detached_branch * ((cycles >> doublings) + 1) / 2 + doublings;
}

}  // namespace

OrbitCatalogue::OrbitCatalogue(Accuracy accuracy)
    : tolerance_(accuracy.tolerance),
      has_fixed_order_(accuracy.order.has_value()),
      solver_({std::min(accuracy.tolerance, loosest_deciding_tolerance), accuracy.order,
               accuracy.harmonics}) {}

void OrbitCatalogue::begin(const Model& model, const OperatingPoint& point) {
  model_ = &model;
  point_ = &point;
  entries_.clear();
}

// An orbit that simulation found first may turn out to lie on a known branch.
std::optional<int> OrbitCatalogue::find(const Orbit& orbit, double tolerance,
                                        std::optional<int> branch) {
  for (int index = 0; index < size(); ++index) {
    Entry& entry = entries_[index];
    if (!same_orbit(*model_, orbit, entry.solved.orbit, tolerance)) continue;
    entry.branch = std::min(entry.branch, branch.value_or(entry.branch));
    return index;
  }
  return std::nullopt;
}

std::optional<int> OrbitCatalogue::find(const SolvedOrbit& solved, std::optional<int> branch) {
  return find(solved.orbit, std::max(same_solved_orbit, 3 * solved.error_estimate), branch);
}

int OrbitCatalogue::add(const SolvedOrbit& solved, const Matrix& monodromy,
                        std::optional<int> branch) {
  if (const auto known = find(solved, branch)) return *known;
  if (!branch) branch = detached_branch(cycles_of(*model_, solved.orbit));
  entries_.push_back({solved, monodromy, *branch});
  entries_.back().solved.accurate |= solved.error_estimate <= tolerance_;
  return size() - 1;
}

std::optional<int> OrbitCatalogue::polish(const Orbit& guess, std::optional<int> branch) {
  if (const auto known = find(guess, same_as_guess, branch)) return known;
  if (cycles_of(*model_, guess) > longest_period_multiple) return {};
  solver_.forget();
  std::optional<int> known;
  const auto solved =
      solver_.solve(*model_, guess, point_->fastest_rate(), [&](const SolvedOrbit& met) {
        if (met.error_estimate <= loosest_deciding_tolerance) known = find(met, branch);
        return known.has_value();
      });
  if (known) return known;
  if (!solved || leaves_valid_range(*model_, (*solved)->orbit)) return std::nullopt;
  return add(**solved, solver_.monodromy(), branch);
}

std::optional<int> OrbitCatalogue::polish_by_shooting(const Orbit& guess, const Vector& state) {
  solver_.forget();
  const auto solved = solver_.solve_by_shooting(*model_, guess, point_->fastest_rate(), &state);
  if (!solved || leaves_valid_range(*model_, (*solved)->orbit)) return std::nullopt;
  const Entry shot{**solved, solver_.monodromy()};
  // From so good a guess harmonic balance may succeed after all. An unstable orbit is not worth it.
  if (!shot.solved.surely_unstable() && !meets_clamp(*model_, shot.solved.orbit) &&
      shot.solved.orbit.order() <= highest_second_try) {
    const std::optional<int> balanced = polish(shot.solved.orbit);
    if (balanced &&
        same_orbit(*model_, entries_[*balanced].solved.orbit, shot.solved.orbit, same_as_guess))
      return balanced;
  }
  return add(shot.solved, shot.monodromy, {});
}

std::optional<int> OrbitCatalogue::doubling_of(int index) {
  Entry& parent = entries_[index];
  if (parent.doubling_tried) return parent.doubled;
  parent.doubling_tried = true;
  const Complex multiplier = parent.solved.spectrum.multipliers.front();
  const int multiple = cycles_of(*model_, parent.solved.orbit);
  if (multiplier.imag() != 0 || multiplier.real() > -1 ||
      parent.solved.spectrum.leading_units >= 0 || 2 * multiple > longest_period_multiple) {
    return std::nullopt;
  }
  // Past a soft doubling, the new harmonics grow as the root of the multiplier's excess.
  const double size = std::min(0.4, 0.5 * std::sqrt(-1 - multiplier.real())) / multiple;
  return parent.doubled = polish(doubled_guess(parent, multiplier, size), parent.branch + 1);
}

void OrbitCatalogue::follow_doublings() {
  for (int index = 0; index < size(); ++index) {
    const SolvedOrbit& parent = entries_[index].solved;
    const int multiple = cycles_of(*model_, parent.orbit);
    // Far past the doubling, the parent is too poor a guess for the doubled orbit.
    const bool near = std::abs(parent.spectrum.multipliers.front()) < (multiple == 1 ? 2.5 : 1.6);
    if (multiple <= 2 && near) doubling_of(index);
  }
}

// Far past its doubling an orbit is found only by simulation. It still has about half the frequency
// of a parent that flips.
void OrbitCatalogue::number_branches() {
  const auto flips = [](Complex multiplier) {
    return multiplier.imag() == 0 && multiplier.real() < -1;
  };
  for (int cycles = 1; 2 * cycles <= longest_period_multiple; ++cycles) {
    for (const Entry& parent : entries_) {
      if (cycles_of(*model_, parent.solved.orbit) != cycles ||
          std::ranges::none_of(parent.solved.spectrum.multipliers, flips))
        continue;
      for (Entry& child : entries_) {
        const double detuning = 2 * child.solved.orbit.omega / parent.solved.orbit.omega - 1;
        if (cycles_of(*model_, child.solved.orbit) == 2 * cycles &&
            std::abs(detuning) < doubled_detuning)
          child.branch = std::min(child.branch, parent.branch + 1);
      }
    }
  }
}

// The parent twice over, plus its flipping mode at `size` times the parent's own size. The mode's
// shape is the difference of two simulated motions.
Orbit OrbitCatalogue::doubled_guess(const Entry& parent, Complex multiplier, double size) const {
  const Orbit& orbit = parent.solved.orbit;
  const Eigensystem modes = eigensystem(parent.monodromy);
  Eigen::Index flipping = 0;
  (modes.values.array() - multiplier).abs2().minCoeff(&flipping);
  Vector nudge = modes.vectors.col(flipping).real();
  double largest_share = 0;
  for (int state = 0; state < nudge.size(); ++state) {
    largest_share = std::max(largest_share, std::abs(nudge[state]) / model_->scale(state));
  }
  nudge *= 1e-3 * scaled_size(*model_, orbit) / largest_share;

  const int multiple = cycles_of(*model_, orbit);
  Orbit guess = orbit.repeated(2);
  guess.set_order(solver_.starting_order(2 * multiple));
  const Stepping stepping(*model_, *point_, orbit.period() / multiple);
  const Vector start = orbit.state_at(0);
  Orbit mode = orbit_through(*model_, start + nudge, guess.period(), guess.order(), stepping);
  mode.coefficients -=
      orbit_through(*model_, start, guess.period(), guess.order(), stepping).coefficients;
  mode.coefficients.row(0).setZero();
  for (int k = 2; k <= mode.order(); k += 2) mode.coefficients.middleRows(2 * k - 1, 2).setZero();
  guess.coefficients +=
      size * scaled_size(*model_, orbit) / scaled_size(*model_, mode) * mode.coefficients;
  return guess;
}

}  // namespace oscmap
