#pragma once

#include <algorithm>
#include <functional>

#include "model/operating_point.hpp"
#include "solvers/balance/harmonic_balance.hpp"

namespace oscmap {

/// The operating point as an orbit of no size, and the direction in which an oscillation grows out
/// of it along one of its modes.
struct HopfStart {
  Orbit at_rest;
  Orbit mode;
};
HopfStart hopf_start(const OperatingPoint& point, Complex eigenvalue, int order);

/// Whether any part of the orbit lies where the model counts as collapsed.
bool leaves_valid_range(const Model& model, const Orbit& orbit);

/// By how much the next step grows, after one whose correction was `bend` times its length.
inline double next_step_factor(double bend) { return bend < 0.15 ? 2 : bend < 0.35 ? 1.3 : 0.8; }

/// Follows a branch of orbits by pseudo-arclength continuation, round its folds. Lengths are in
/// units of the states' scales and of the free value's.
class PseudoArclength {
 public:
  struct Steps {
    double first;
    double longest;  ///< For an orbit larger than 1, a share of its size.
    double tolerance;
  };
  using Test = std::function<double(const BranchPoint&)>;
  /// Given the fractions of the last step between which a root lies, and the test's latest value.
  using Enough = std::function<bool(double from, double to, double value)>;

  PseudoArclength(Model& model, HarmonicBalance& balance, FreeValue free, BranchPoint start,
                  BranchPoint heading, Steps steps);

  /// Takes one step. Returns false where the branch can be followed no further.
  bool advance();
  const BranchPoint& current() const { return current_; }
  const BranchPoint& previous() const { return previous_; }
  void limit_next_step(double longest) { step_ = std::min(step_, longest); }

  /// The point within the last step at which `test` is zero, given its values at the two ends.
  /// It is solved at `order` to `tolerance`.
  Outcome<BranchPoint> locate(const Test& test, double at_previous, double at_current,
                              const Enough& enough, int order, double tolerance);

 private:
  double length(const BranchPoint& difference) const;
  BranchPoint along_heading(const BranchPoint& from, double multiple) const;

  Model& model_;
  HarmonicBalance& balance_;
  FreeValue free_;
  Steps steps_;
  BranchPoint previous_, current_, heading_;
  double step_;
};

}  // namespace oscmap
