// A stable orbit is the regime only if the small disturbance reaches it. With one growing pair of
// modes, that disturbance joins the surface along which they grow. These tell where it ends.

#pragma once

#include <optional>
#include <vector>

#include "model/operating_point.hpp"
#include "solvers/floquet/solved_orbit.hpp"

namespace oscmap {

/// Whether just one pair of modes grows, and gently over this period.
bool grows_gently(const OperatingPoint& point, double period);

/// Whether the orbit is worth a test: the modes grow gently, it attracts firmly, and it stays clear
/// of collapse even with an overshoot.
bool may_end_on(const Model& model, const OperatingPoint& point, const SolvedOrbit& solved);

/// Whether the modes grow so slowly, beside the decay of all others at the operating point and on
/// the orbit, that the motion follows the cold start's branch.
bool grows_adiabatically(const OperatingPoint& point, const SolvedOrbit& solved);

/// If motions from all round that surface arrive at the orbit: how far they swing out on the way,
/// as a multiple of its reach.
std::optional<double> overshoot_on_arrival(const Model& model, const OperatingPoint& point,
                                           const Orbit& orbit);

/// The orbits that have passed, so that their near neighbours need no test.
class ConfirmedOrbits {
 public:
  void add(const Model& model, const OperatingPoint& point, const SolvedOrbit& solved,
           double overshoot);
  /// Whether one of them is near enough to speak for `solved`, with the same time origin.
  bool cover(const Model& model, const OperatingPoint& point, const SolvedOrbit& solved);
  void clear() { entries_.clear(); }

 private:
  struct Entry {
    double radius;  ///< The share by which a neighbour may differ.
    double growth_rate;
    Complex multiplier;
    double size;
    Orbit orbit;
  };
  std::vector<Entry> entries_;  // The one that was last of use comes last.
};

}  // namespace oscmap
