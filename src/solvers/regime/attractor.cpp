#include "solvers/regime/attractor.hpp"

#include <algorithm>

#include "core/quad.hpp"
#include "model/linearization.hpp"
#include "solvers/regime/aperiodic.hpp"
#include "solvers/regime/attractor_search.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

using namespace regime;

namespace {

/// Kept beside lane 0, to measure the Lyapunov exponent. The others are free neighbours.
constexpr int shadow_lane = 1;
constexpr int first_neighbour = 2;
constexpr int farthest_neighbour = Quad::width - 1;

/// Draws the shadow back to lane 0, and returns the logarithm of how far it had strayed.
double pull_back_shadow(const Model& model, BatchIntegrator& batch) {
  const Vector leader = batch.state(0);
  const Vector gap = batch.state(shadow_lane) - leader;
  const double distance = gap.cwiseQuotient(state_scales(model)).norm();
  const double stretch = std::max(distance / neighbour_distance, 1e-6);
  batch.place(shadow_lane, leader + gap / stretch);
  return std::log(stretch);
}

bool same_attractor(const Attractor& a, const Attractor& b) {
  return a.kind == b.kind && a.orbit == b.orbit;
}

Attractor neighbours_differ() {
  return unknown_attractor(Cause::neighbours_differ,
                           "the motion is a long transient, and neighbouring ones end differently");
}

bool has_strayed(const PointContext& context, AttractorSearch& run, int lane, double share) {
  if (!run.open(lane)) return false;
  const Vector leader = run.batch().state(0);
  const auto distance = [&](const Vector& to) { return scaled_gap(context.model, to, leader); };
  return !(distance(run.batch().state(lane)) < share * distance(context.point.state));
}

bool any_has_strayed(const PointContext& context, AttractorSearch& run) {
  for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
    if (has_strayed(context, run, lane, separated)) return true;
  }
  return false;
}

bool neighbours_keep_together(const PointContext& context, AttractorSearch& run) {
  for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
    if (!run.open(lane)) return false;
  }
  return !any_has_strayed(context, run);
}

void await_candidates(AttractorSearch& run) {
  for (int cycle = 0; cycle < first_horizon && run.has_candidate(); ++cycle)
    run.advance(run.lanes());
}

/// Lane 0 has ended. After a chaotic transient its neighbours get time to end too, and none may
/// end otherwise.
Attractor confirmed_by_neighbours(const PointContext& context, AttractorSearch& run) {
  if (run.attractor(0).kind == Attractor::Kind::unknown) return run.attractor(0);
  if (any_has_strayed(context, run)) {
    run.abandon(shadow_lane);
    if (run.attractor(0).kind == Attractor::Kind::orbit) run.stop_solving();
    for (int cycle = 0; cycle < first_horizon && run.any_open(); ++cycle) run.advance(run.lanes());
    for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
      if (run.open(lane)) run.seek_orbit_once_more(lane);
    }
    await_candidates(run);
  }
  for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
    if (!run.open(lane) && !same_attractor(run.attractor(lane), run.attractor(0)))
      return neighbours_differ();
  }
  return run.attractor(0);
}

/// A chaos that a neighbouring motion has escaped from is a transient, and ends the same way.
std::optional<Attractor> escape_of_neighbours(const PointContext& context, AttractorSearch& run) {
  for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
    if (run.open(lane)) run.seek_orbit(lane);
  }
  await_candidates(run);
  if (!run.open(0)) return confirmed_by_neighbours(context, run);
  std::optional<Attractor> escape;
  for (int lane = first_neighbour; lane < run.lanes(); ++lane) {
    if (run.open(lane)) continue;
    const Attractor& attractor = run.attractor(lane);
    if (escape && !same_attractor(*escape, attractor)) return neighbours_differ();
    escape = attractor;
  }
  return escape;
}

bool still_dying_away(const PointContext& context, const ReturnMap& returns) {
  const double rate = context.point.eigenvalues[0].real();
  if (rate >= 0 || returns.size() < fewest_dying_returns) return false;
  const int half = returns.size() / 2;
  const double now = returns.distance_from(context.point.state);
  const double shrunk = now / returns.distance_from(context.point.state, half);
  if (!(shrunk < dying_away && now < context.point.clearance)) return false;
  // A large motion may as well be shrinking onto an orbit.
  const double against_mode = std::log(shrunk) / (rate * returns.duration(half));
  return now < tested_disturbances * small_disturbance ||
         (against_mode < linear_decay_factor && against_mode * linear_decay_factor > 1);
}

AttractorSearch with_neighbours(const PointContext& context, const Vector& start) {
  constexpr std::array<double, Quad::width> distances{0, 1, 3, 6};
  const int stepped = context.model.description().disturbed_state;
  std::array<Vector, Quad::width> starts;
  for (int lane = 0; lane < Quad::width; ++lane) {
    starts[lane] = start;
    starts[lane][stepped] += distances[lane] * neighbour_distance * context.model.scale(stepped);
  }
  AttractorSearch run(context, starts);
  run.seek_no_orbit(shadow_lane);
  return run;
}

/// Sets `passed_orbit` if the motion has been beside a stable orbit, and has not stayed there.
Attractor follow_with_neighbours(const PointContext& context, const Vector& start,
                                 bool& passed_orbit) {
  AttractorSearch run = with_neighbours(context, start);
  const int developed = cycles_to_develop(context.point);
  const bool is_costly = run.stepping().is_stiff || context.model.state_count() >= costly_states;
  std::vector<double> stretch{0};  // Summed up to each cycle.
  for (int horizon = first_horizon; horizon <= horizon_of_forming_torus; horizon *= 2) {
    while (static_cast<int>(stretch.size()) <= developed + horizon) {
      run.advance(1);
      if (!run.open(0)) return confirmed_by_neighbours(context, run);
      passed_orbit = passed_orbit || run.has_candidate();
      stretch.push_back(stretch.back() + pull_back_shadow(context.model, run.batch()));
      if (run.lanes() < Pack::width && has_strayed(context, run, farthest_neighbour, parting))
        run.add_lanes_towards(farthest_neighbour);
      if (std::ssize(stretch) != cycles_before_going_alone || !is_costly ||
          !neighbours_keep_together(context, run))
        continue;
      if (const std::optional<Attractor> torus = torus_ahead(context, run)) return *torus;
    }
    const int third = horizon / 3;
    const double late = stretch.back() - stretch.end()[-1 - third];
    const double early = stretch.end()[-1 - third] - stretch.end()[-1 - 2 * third];
    const double seconds = run.time() * 2 * third / (developed + horizon);
    const bool chaotic = std::min(early, late) > chaotic_stretch;
    const bool last = horizon >= last_horizon;
    if (chaotic || last) {
      if (auto escape = escape_of_neighbours(context, run)) return *escape;
    }
    const ReturnMap& returns = run.returns(0);
    const int quarter = returns.size() / 4;
    // On a torus the largest Lyapunov exponent is zero, and the motion keeps its range for good.
    const bool neutral =
        last && std::abs(early + late) < torus_stretch && !returns.period(context.point.state);
    const bool torus = neutral && returns.stationary(context.point.state, quarter, torus_drift);
    if (chaotic || torus) {
      return {Attractor::Kind::aperiodic, nullptr, (early + late) / seconds, run.batch().state(0)};
    }
    if (still_dying_away(context, returns)) return {Attractor::Kind::rest};
    if (last && !(neutral && returns.stationary(context.point.state, quarter, forming_torus_drift)))
      break;
    // The noise of stepping over corners may be what keeps it from repeating.
    run.refine_step();
  }
  if (run.attractor(0).cause != Cause::none) return run.attractor(0);
  return unknown_attractor(Cause::not_settled, "the motion did not settle in the time allowed");
}

Attractor follow_finely(const PointContext& context, const Vector& start, int refinement,
                        int horizon) {
  AttractorSearch run(context, start, refinement);
  const int cycles = cycles_to_develop(context.point) + horizon;
  for (int cycle = 0;
       run.open(0) && (cycle < cycles || (run.has_candidate() && cycle < 2 * cycles)); ++cycle)
    run.advance(1);
  return run.attractor(0);
}

}  // namespace

int cycles_to_develop(const OperatingPoint& point) {
  const double cycles = developing_folds / (std::abs(point.eigenvalues[0].real()) * point.cycle());
  return static_cast<int>(std::min<double>(cycles, longest_development));
}

Attractor units_part(const Model& model, int device, const std::string& where) {
  return unknown_attractor(
      Cause::units_part,
      "the units of " + model.description().devices[device].name + " swing against each other " +
          where + ", and one unit's equations cannot tell what follows: list the units one by one");
}

Attractor find_attractor(const PointContext& context, const Vector& start) {
  bool passed_orbit = false;
  Attractor found = follow_with_neighbours(context, start, passed_orbit);
  // The errors at the limits' corners can keep a motion out of a narrow periodic window.
  if (passed_orbit &&
      (found.kind == Attractor::Kind::aperiodic || found.cause == Cause::orbit_not_solved ||
       found.cause == Cause::not_settled)) {
    const Attractor fine = follow_finely(context, start, window_steps, last_horizon);
    return fine.kind == Attractor::Kind::orbit ? fine : found;
  }
  if (found.cause != Cause::neighbours_differ) return found;
  // Far smaller errors may not grow enough to matter. Two lengths of step then agree.
  const Attractor fine = follow_finely(context, start, fine_steps, 2 * first_horizon);
  if (fine.kind == Attractor::Kind::unknown) return found;
  const Attractor finer = follow_finely(context, start, 2 * fine_steps, 2 * first_horizon);
  return same_attractor(fine, finer) ? fine : found;
}

bool collapses_quickly(const PointContext& context, const Vector& start) {
  AttractorSearch run = with_neighbours(context, start);
  for (int cycle = cycles_to_develop(context.point) + settling_cycles; cycle > 0; --cycle) {
    run.advance(0);
    int lane = 0;
    while (lane < run.lanes() && run.attractor(lane).kind == Attractor::Kind::collapse) ++lane;
    if (lane == run.lanes()) return true;
  }
  return false;
}

std::array<Attractor, Pack::width> find_attractors(const PointContext& context,
                                                   const std::array<Vector, Pack::width>& starts) {
  AttractorSearch run(context, starts);
  const int horizon = std::min(cycles_to_develop(context.point), first_horizon) + first_horizon;
  for (int cycle = 0; cycle < horizon && run.any_open(); ++cycle) run.advance(Pack::width);
  std::array<Attractor, Pack::width> attractors;
  for (int lane = 0; lane < Pack::width; ++lane) {
    attractors[lane] = run.attractor(lane);
    attractors[lane].last_state = run.batch().state(lane);
    if (run.open(lane) && still_dying_away(context, run.returns(lane))) {
      attractors[lane].kind = Attractor::Kind::rest;
    }
  }
  return attractors;
}

}  // namespace oscmap
