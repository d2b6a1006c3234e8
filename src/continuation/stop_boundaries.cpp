#include "continuation/stop_boundaries.hpp"

#include <algorithm>
#include <utility>

#include "model/operating_point.hpp"
#include "periodic/trace.hpp"

namespace oscmap {
namespace {

bool meets_any_limit(const SolvedOrbit& solved) {
  for (int piece = 0; solved.trace && piece < solved.trace->pieces(); ++piece) {
    const std::span<const Side> sides = solved.trace->sides(piece);
    if (std::ranges::count(sides, Side::free) < std::ssize(sides)) return true;
  }
  for (int limit = 0; !solved.trace && limit < solved.samples.limit_count(); ++limit) {
    if (!solved.samples.saturation(limit).intervals.empty()) return true;
  }
  return false;
}

long growing_pairs(const std::vector<Complex>& multipliers) {
  return std::ranges::count_if(
      multipliers, [](Complex value) { return value.imag() > 0 && std::norm(value) > 1; });
}

long growing(const std::vector<Complex>& multipliers) {
  return std::ranges::count_if(multipliers, [](Complex value) { return std::norm(value) > 1; });
}

}  // namespace

// Where an orbit first touches a stop its multipliers jump, so these count them rather than
// interpolate.
bool StopBoundaries::Exact::beyond(Bifurcation kind) const {
  if (kind == Bifurcation::limiter_onset) return limited;
  if (kind == Bifurcation::torus) return growing_pairs(multipliers) % 2 == 1;
  const double sign = kind == Bifurcation::fold ? 1 : -1;
  const auto outside = [&](Complex value) { return value.imag() == 0 && sign * value.real() > 1; };
  return std::ranges::count_if(multipliers, outside) % 2 == 1;
}

StopBoundaries::StopBoundaries(const Model& model, const ParameterLine& line)
    : model_(model.clone()), line_(line), resolution_(1e-7 * (line.highest - line.lowest)) {}

std::optional<StopBoundaries::Exact> StopBoundaries::solve(const Orbit& guess, double value) {
  line_.base[line_.along] = value;
  if (model_->set_parameters(line_.base)) return std::nullopt;
  const Outcome<OperatingPoint> rest = find_operating_point(*model_);
  solver_.forget();
  const auto solved = solver_.solve(*model_, guess, rest ? rest->fastest_rate() : 0);
  if (!solved || !same_orbit(*model_, guess, (*solved)->orbit, 0.3)) return std::nullopt;
  return Exact{
      {(*solved)->solution, value}, (*solved)->spectrum.multipliers, meets_any_limit(**solved)};
}

StopBoundaries::Found StopBoundaries::pass(const BranchPoint& point) {
  const std::optional<Exact> next = solve(point.orbit, point.value);
  if (!next) return {};
  const std::optional<Exact> last = std::exchange(last_, next);
  if (!last) return {};
  const double move = point.value - last->point.value;
  const double approach = last_move_ == 0 ? move : last_move_;
  last_move_ = move;
  Found found;
  if (last->beyond(Bifurcation::fold) == next->beyond(Bifurcation::fold)) {
    search(*last, *next, found);
    return found;
  }
  // Both sides of a fold are followed up to it, and the further end is the better value.
  const Exact near_end = push_to_fold(*last, approach);
  const Exact far_end = push_to_fold(*next, approach);
  const bool nearer = (near_end.point.value - far_end.point.value) * approach > 0;
  const double fold = (nearer ? near_end : far_end).point.value;
  search(*last, near_end, found);
  search(*next, far_end, found);
  if (same_orbit(*model_, near_end.point.orbit, far_end.point.orbit, 0.02)) {
    found.emplace_back(Bifurcation::fold, fold);
    if (near_end.limited != far_end.limited) found.emplace_back(Bifurcation::limiter_onset, fold);
  }
  last_move_ = -std::copysign(std::max(std::abs(move), std::abs(approach)), approach);
  return found;
}

void StopBoundaries::search(const Exact& from, const Exact& to, Found& found) {
  for (const Bifurcation kind : all_bifurcations) {
    if (from.beyond(kind) == to.beyond(kind)) continue;
    if (const std::optional<double> value = bracket(kind, from, to))
      found.emplace_back(kind, *value);
  }
}

std::optional<double> StopBoundaries::bracket(Bifurcation kind, Exact from, Exact to) {
  while (std::abs(to.point.value - from.point.value) > resolution_) {
    const auto middle = solve(from.point.orbit, 0.5 * (from.point.value + to.point.value));
    if (!middle) return std::nullopt;
    (middle->beyond(kind) == from.beyond(kind) ? from : to) = *middle;
  }
  // Two real multipliers that join into a pair outside the unit circle are no torus.
  if (kind == Bifurcation::torus && growing(from.multipliers) == growing(to.multipliers)) return {};
  return 0.5 * (from.point.value + to.point.value);
}

// Goes on for as long as there is an orbit on the same side of the fold.
StopBoundaries::Exact StopBoundaries::push_to_fold(Exact from, double step) {
  for (int attempt = 0; attempt < 200 && std::abs(step) > resolution_; ++attempt) {
    const auto next = solve(from.point.orbit, from.point.value + step);
    if (next && next->beyond(Bifurcation::fold) == from.beyond(Bifurcation::fold)) {
      from = *next;
    } else {
      step /= 2;
    }
  }
  return from;
}

}  // namespace oscmap
