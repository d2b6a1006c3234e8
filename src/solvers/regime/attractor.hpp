#pragma once

#include <array>
#include <string>

#include "solvers/regime/orbit_catalogue.hpp"

namespace oscmap {

/// Where the motion from one state ends up.
struct Attractor {
  enum class Kind { unknown, rest, orbit, aperiodic, collapse };

  Kind kind = Kind::unknown;
  const SolvedOrbit* orbit = nullptr;
  double lyapunov_exponent = not_a_number;
  Vector last_state;
  Cause cause = Cause::none;  ///< Why it is unknown.
  std::string reason;
  Decider decided_by = Decider::simulation;
};

inline Attractor unknown_attractor(Cause cause, std::string reason) {
  return {.cause = cause, .reason = std::move(reason)};
}

/// Where a mode grows in which the identical units of a device part. `where` names the state.
Attractor units_part(const Model& model, int device, const std::string& where);

/// What a simulation needs to know of its point. Orbits that it meets go into the catalogue.
struct PointContext {
  const Model& model;
  const OperatingPoint& point;
  OrbitCatalogue& orbits;
};

/// How many cycles the least damped mode takes to grow or to die away, up to a limit.
int cycles_to_develop(const OperatingPoint& point);

/// Simulates from `start` until the motion rests, collapses, settles on an orbit that harmonic
/// balance confirms as stable, or shows itself aperiodic.
Attractor find_attractor(const PointContext& context, const Vector& start);

/// Whether the motion and all its neighbours collapse as soon as the growing mode has developed.
bool collapses_quickly(const PointContext& context, const Vector& start);

/// `find_attractor` for eight states at once, and more briefly. It leaves an aperiodic motion
/// unknown.
std::array<Attractor, Pack::width> find_attractors(const PointContext& context,
                                                   const std::array<Vector, Pack::width>& starts);

}  // namespace oscmap
