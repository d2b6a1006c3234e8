#include "solvers/regime/attractor_search.hpp"
#include "solvers/regime/linear_check.hpp"
#include "solvers/regime/thresholds.hpp"
#include "solvers/shooting/piecewise_orbit.hpp"

#include <algorithm>
#include <utility>

namespace oscmap {

using namespace regime;

namespace {

Stepping stepping_at(const PointContext& context) {
  return {context.model, context.point, context.point.cycle()};
}

}  // namespace

AttractorSearch::AttractorSearch(const PointContext& context, std::span<const Vector> starts)
    : AttractorSearch(context, stepping_at(context), static_cast<int>(starts.size())) {
  batch_ = BatchIntegrator::make(context.model, starts[0], stepping_, lanes());
  for (int lane = 1; lane < lanes(); ++lane) batch_->place(lane, starts[lane]);
}

AttractorSearch AttractorSearch::leader_of(const AttractorSearch& run) {
  AttractorSearch alone(run.context_, run.stepping_, 1);
  alone.batch_ = BatchIntegrator::make(run.context_.model, run.batch_->state(0), run.stepping_, 1);
  alone.lanes_[0] = run.lanes_[0];
  alone.time_ = run.time_;
  return alone;
}

AttractorSearch::AttractorSearch(const PointContext& context, const Vector& start, int refinement)
    : AttractorSearch(context, stepping_at(context), 1) {
  batch_ = BatchIntegrator::make_with_events(context.model, start);
  // Stiffness has already made explicit steps far shorter than the motion needs.
  stepping_.length =
      std::min(stepping_.length, fine_steps * stepping_.explicit_length) / refinement;
  stepping_.exponential.reset();
}

AttractorSearch::AttractorSearch(const PointContext& context, const Stepping& stepping, int lanes)
    : context_(context),
      section_(section_of(context.model, context.point)),
      lanes_(lanes, Lane{ReturnMap(context.model, section_)}),
      cycle_(context.point.cycle()),
      stepping_(stepping) {
  const bool stable = context.point.eigenvalues[0].real() < 0;
  const bool fragile = std::ranges::any_of(
      context.point.eigenvalues, [&](Complex mode) { return is_fragile(context.point, mode); });
  const double share = fragile ? fragile_rest_share : rest_share_of_disturbance;
  rest_radius_ = stable ? std::clamp(rest_share_of_clearance * context.point.clearance,
                                     least_rest_radius, share * small_disturbance)
                        : 0;
}

void AttractorSearch::add_lanes_towards(int lane) {
  const int old_lanes = lanes();
  const Vector leader = batch_->state(0);
  const Vector spacing = (batch_->state(lane) - leader) / (Pack::width - old_lanes + 1);
  auto wider = BatchIntegrator::make(context_.model, leader, stepping_, Pack::width);
  lanes_.resize(Pack::width, Lane{ReturnMap(context_.model, section_)});
  for (int other = 1; other < Pack::width; ++other) {
    if (!open(other)) {
      wider->retire(other);
    } else if (other < old_lanes) {
      wider->place(other, batch_->state(other));
    } else {
      wider->place(other, leader + (other - old_lanes + 1) * spacing);
    }
  }
  batch_ = std::move(wider);
}

void AttractorSearch::abandon(int lane) {
  lanes_[lane].abandoned = true;
  batch_->retire(lane);
}

void AttractorSearch::advance(int attended) {
  constexpr int steps_between_checks = 12;
  const int count = lanes();
  const double length = stepping_.length;
  const double steps = std::ceil(cycle_ / length);  // A stiff model has more than an int holds.
  for (std::int64_t step = 1; static_cast<double>(step) <= steps; ++step) {
    batch_->step(length);
    time_ += length;
    const bool is_due = step % steps_between_checks == 0 || batch_->any_failed();
    for (int lane = 0; lane < count; ++lane) {
      // A motion may pass the bounds of collapse for only a moment.
      if (!(is_due || lane < attended || batch_->peaked(section_, lane)) || !open(lane)) continue;
      attend_to(lane, lane < attended);
      if (open(lane)) continue;
      batch_->retire(lane);
      if (!any_open()) return;
    }
  }
}

void AttractorSearch::attend_to(int lane, bool seeks_orbit) {
  if (batch_->failed(lane)) {
    lanes_[lane].abandoned = true;
    lanes_[lane].attractor =
        unknown_attractor(Cause::not_settled, "the motion becomes too fast for the integrator");
    return;
  }
  check_ends(lane);
  if (!batch_->peaked(section_, lane) || !open(lane)) return;
  lanes_[lane].returns.add(*batch_, lane, time_, stepping_.length);
  if (seeks_orbit) seek_orbit(lane);
}

void AttractorSearch::refine_step() {
  if (stepping_.length > cycle_ / (1.5 * steps_per_cycle)) stepping_.length /= 2;
}

void AttractorSearch::check_ends(int lane) {
  Lane& watched = lanes_[lane];
  if (batch_->collapsed(lane)) {
    watched.attractor = {Attractor::Kind::collapse};
    return;
  }
  if (rest_radius_ == 0) return;
  const Vector& rest = context_.point.state;
  const double since = std::exchange(watched.resting_since, infinity);
  for (int state = 0; state < rest.size(); ++state) {
    const double away = std::abs(batch_->value(state, lane) - rest[state]);
    if (!(away < rest_radius_ * context_.model.scale(state))) return;
  }
  // An oscillation may be near the operating point for part of each cycle.
  watched.resting_since = std::min(since, time_);
  if (time_ - watched.resting_since > cycle_) watched.attractor = {Attractor::Kind::rest};
}

void AttractorSearch::seek_orbit(int lane) {
  Lane& watched = lanes_[lane];
  if (watched.returns.size() < watched.next_look || watched.returns.size() == 0) return;
  const Vector& centre = context_.point.state;
  const std::optional<int> repeat = watched.returns.period(centre);
  std::optional<int> orbit = std::exchange(watched.candidate, std::nullopt);
  if (!repeat) return;
  const std::optional<int> shorter = watched.returns.shorter_period(centre, *repeat);
  int count = shorter.value_or(*repeat);
  if (!orbit || (watched.candidate_returns != count && watched.candidate_returns != *repeat)) {
    if (!orbit && !is_worth_solving(watched.returns, count)) return;
    const std::optional<int> earlier =
        std::exchange(orbit, stable_orbit_near(watched.returns, count));
    if (!orbit && shorter && is_worth_solving(watched.returns, *repeat))
      orbit = stable_orbit_near(watched.returns, count = *repeat, *shorter);
    if (orbit && orbit != earlier && count >= long_orbit) {
      watched.candidate = orbit;
      watched.candidate_returns = count;
      watched.next_look = watched.returns.size() + periods_to_stay * count;
      return;
    }
  }
  if (orbit && context_.orbits[*orbit].solved.parts_units()) {
    watched.abandoned = true;
    watched.attractor =
        units_part(context_.model, context_.orbits[*orbit].solved.spectrum.leading_units,
                   "on the oscillation");
    return;
  }
  if (orbit) {
    watched.orbit = orbit;
    watched.attractor = {Attractor::Kind::orbit, &context_.orbits[*orbit].solved};
    return;
  }
  watched.attractor = unknown_attractor(
      Cause::orbit_not_solved, "the motion nearly repeats, but no stable orbit was found there");
  watched.next_look = watched.returns.size() + watched.patience;
  watched.patience *= patience_growth;
}

// Simulating on costs far less than a solve that fails.
bool AttractorSearch::is_worth_solving(const ReturnMap& returns, int count) const {
  const Vector& centre = context_.point.state;
  if (count >= returns_for_shooting && stepping_.is_stiff && !returns.holds_phase(centre, count))
    return false;
  return !returns.may_shorten(count) || returns.drift(centre, count) < stepping_noise;
}

void AttractorSearch::seek_orbit_once_more(int lane) {
  if (!lanes_[lane].candidate) lanes_[lane].next_look = 0;
  const bool solved_before = std::exchange(solves_, true);
  seek_orbit(lane);
  solves_ = solved_before;
}

// A few harmonics say little of a motion with sharp edges, such as a relaxation oscillation.
bool AttractorSearch::matches_sharp_motion(const SolvedOrbit& solved, const ReturnMap& returns,
                                           int count, double allowed) const {
  const double period = returns.duration(count);
  if (!(std::abs(period / solved.orbit.period() - 1) < surely_near_motion)) return false;
  const Model& model = context_.model;
  if (solved.pieces && !model.has_clamps()) {
    return returns.distance_from(solved.pieces->ends(0).col(0)) <
           allowed * returns.distance_from(context_.point.state);
  }
  const int order = std::min(solved.orbit.order(), highest_order);
  return same_orbit(model, orbit_through(model, returns.last_state(), period, order, stepping_),
                    solved.orbit, allowed);
}

bool AttractorSearch::is_near(std::optional<int> orbit, const ReturnMap& returns, int count,
                              const Orbit& motion) const {
  if (!orbit) return false;
  const SolvedOrbit& solved = context_.orbits[*orbit].solved;
  double slowest = 1;
  for (const Complex value : solved.spectrum.multipliers)
    slowest = std::min(slowest, std::abs(value - 1.0));
  const double predicted = drift_margin * returns.drift(context_.point.state, count) / slowest;
  const double allowed = std::clamp(predicted, surely_near_motion, orbit_near_motion);
  return same_orbit(context_.model, motion, solved.orbit, allowed) ||
         matches_sharp_motion(solved, returns, count, allowed);
}

std::optional<int> AttractorSearch::solve_near(const ReturnMap& returns, int count,
                                               const Orbit& motion) {
  const Model& model = context_.model;
  OrbitCatalogue& orbits = context_.orbits;
  for (const Orbit& failed : failed_motions_) {
    if (failed.order() == motion.order() && same_orbit(model, motion, failed, same_failed_motion))
      return std::nullopt;
  }
  const int cycles = std::max(cycles_of(model, motion), (count + 1) / 2);
  Orbit guess;
  guess.assign(motion, std::min(motion.order(), harmonics_per_cycle * cycles));
  const Vector start = returns.last_state();
  const bool shoots_first = count >= returns_for_shooting && !stepping_.exponential &&
                            !is_large_network(model) && !orbits.has_fixed_order();
  std::optional<int> found =
      shoots_first ? orbits.polish_by_shooting(motion, start) : orbits.polish(guess);
  // Stiffness, or many cycles in a period, can be too much for a Fourier series.
  if (!shoots_first && !is_near(found, returns, count, motion))
    found = orbits.polish_by_shooting(motion, start);
  if (shoots_first && !found && returns.drift(context_.point.state, count) < stepping_noise)
    found = orbits.polish(guess);
  if (!found) failed_motions_.push_back(motion);
  return found;
}

// Beside a period doubling the motion lingers for very long, at half or twice its final period.
std::optional<int> AttractorSearch::stable_orbit_near(const ReturnMap& returns, int count,
                                                      int tried) {
  const Model& model = context_.model;
  OrbitCatalogue& orbits = context_.orbits;
  const int order = std::min(harmonics_per_return * count - 1, highest_order);
  const Orbit motion =
      orbit_through(model, returns.last_state(), returns.duration(count), order, stepping_);
  std::optional<int> found;
  for (int index = 0; index < orbits.size() && !found; ++index) {
    const SolvedOrbit& known = orbits[index].solved;
    const double near = known.surely_stable() ? known_orbit_near_motion : same_as_guess;
    if (same_orbit(model, motion, known.orbit, near)) found = index;
  }
  if (!found) found = solves_ ? solve_near(returns, count, motion) : lanes_[0].orbit;
  if (!is_near(found, returns, count, motion)) found.reset();
  if (found && orbits[*found].solved.surely_unstable() && !orbits[*found].solved.parts_units()) {
    const bool lingers =
        std::abs(orbits[*found].solved.spectrum.multipliers[0] + 1.0) < just_doubled;
    const std::optional<int> doubled = lingers ? orbits.doubling_of(*found) : std::nullopt;
    if (doubled && !orbits[*doubled].solved.surely_unstable()) return doubled;
    return std::nullopt;
  }
  // The steps' errors can make a motion repeat only after several of its periods.
  const int multiple = cycles_of(model, motion);
  for (int times = 2; !found && count / times > tried; ++times) {
    if (count % times == 0 && multiple % times == 0 &&
        returns.drift(context_.point.state, count / times) < orbit_near_motion)
      return stable_orbit_near(returns, count / times, tried);
  }
  return found;
}

}  // namespace oscmap
