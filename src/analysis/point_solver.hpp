#pragma once

#include <memory>

#include "model/model.hpp"
#include "point/boundaries.hpp"
#include "point/point_result.hpp"
#include "point/settings.hpp"

namespace oscmap {

struct Orbit;

/// The units of a `WorkMeter` in one of `solver.budget`.
inline constexpr double work_in_budget = 1e9;

/// Finds the regime of one point after another, continuing from the points it has just solved.
/// It is fastest along lines, and next among scattered points that lie near each other.
class PointSolver {
 public:
  /// `keep_going` is asked about every millisecond, from inside a point too. If it says no, the
  /// point is `unsolved`, and the solver forgets those before.
  PointSolver(const Model& model, const SolverSettings& settings, KeepGoing keep_going = {});
  ~PointSolver();

  /// The result is valid until the next call. A point that fails says so in its regime.
  const PointResult& solve(const Parameters& parameters);

  /// Where branches are kept, each point then also gets the orbits of the branches that are
  /// followed over this range of this parameter.
  void follow_branches_along(const ParameterLine& line);

  /// Drops all memory of earlier points: what follows is then the same, bit for bit, whatever
  /// came before.
  void forget();

  /// The model at the last point's parameters.
  const Model& model() const;
  /// The last point's orbit, with the result's time origin, if it is `periodic` or `subharmonic`.
  const Orbit* orbit() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace oscmap
