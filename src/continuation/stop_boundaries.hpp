#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "continuation/bifurcation_tests.hpp"
#include "continuation/boundaries.hpp"
#include "periodic/orbit_solver.hpp"

namespace oscmap {

/// The boundaries of a branch in a model with stops. A walk by harmonic balance sees only their
/// stand-in, so its points serve as guesses, and each boundary is bracketed between exact orbits.
class StopBoundaries {
 public:
  using Found = std::vector<std::pair<Bifurcation, double>>;

  StopBoundaries(const Model& model, const ParameterLine& line);

  /// Takes the walk's next point. Returns the boundaries that were passed since the one before.
  Found pass(const BranchPoint& point);

 private:
  struct Exact {
    BranchPoint point;
    std::vector<Complex> multipliers;
    bool limited = false;

    bool beyond(Bifurcation kind) const;
  };

  std::optional<Exact> solve(const Orbit& guess, double value);
  std::optional<double> bracket(Bifurcation kind, Exact from, Exact to);
  void search(const Exact& from, const Exact& to, Found& found);
  Exact push_to_fold(Exact from, double step);

  std::unique_ptr<Model> model_;
  ParameterLine line_;
  double resolution_;
  OrbitSolver solver_{{1e-6}};
  std::optional<Exact> last_;
  double last_move_ = 0;
};

}  // namespace oscmap
