#pragma once

#include <vector>

#include "continuation/fate.hpp"
#include "continuation/return_map.hpp"

namespace oscmap {

/// The time in seconds that simulations count in: one cycle of the least damped oscillation.
double cycle_time(const OperatingPoint& point);

/// An ensemble whose lanes are each watched until their fate is known.
class WatchedRun {
 public:
  WatchedRun(const Setting& setting, const std::array<Vector, Pack::width>& starts);

  /// Goes on by about one cycle. Orbits are sought only in the first `attended` lanes.
  void advance(int attended);
  /// Asks harmonic balance about a lane that has come close to repeating.
  void seek_orbit(int lane);

  double time() const { return time_; }
  const Fate& fate(int lane) const { return lanes_[lane].fate; }
  bool open(int lane) const { return fate(lane).kind == Fate::Kind::unknown; }
  const ReturnMap& returns(int lane) const { return lanes_[lane].returns; }
  Ensemble& ensemble() { return ensemble_; }

 private:
  struct Lane {
    ReturnMap returns;
    Fate fate;
    int next_look = 0;  // After a false alarm, the returns are left alone for a while.
    int patience = 20;
  };

  void check_ends(int lane);
  std::optional<int> stable_orbit_near(const ReturnMap& returns, int count);

  const Setting& setting_;
  Ensemble ensemble_;
  std::vector<Lane> lanes_;
  double cycle_;
  double step_;
  double rest_radius_;
  double time_ = 0;
};

}  // namespace oscmap
