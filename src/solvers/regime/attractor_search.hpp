#pragma once

#include <algorithm>
#include <vector>

#include "solvers/regime/attractor.hpp"
#include "solvers/regime/return_map.hpp"

namespace oscmap {

/// A batch whose lanes are each watched until their attractor is known.
class AttractorSearch {
 public:
  /// From one, four or eight states.
  AttractorSearch(const PointContext& context, std::span<const Vector> starts);
  /// Lane 0 of `run` alone, going on from where it is.
  static AttractorSearch leader_of(const AttractorSearch& run);
  /// Lane 0 alone, with its events located and steps that are `refinement` times shorter.
  AttractorSearch(const PointContext& context, const Vector& start, int refinement);

  /// Makes eight lanes of four. The new ones lie evenly between lane 0 and `lane`.
  void add_lanes_towards(int lane);
  /// The lane is no longer followed, and has no attractor.
  void abandon(int lane);

  /// Goes on by about one cycle. Only the first `attended` lanes are searched for orbits.
  void advance(int attended);
  /// Asks harmonic balance about a lane that has come close to repeating.
  void seek_orbit(int lane);
  void seek_no_orbit(int lane) { lanes_[lane].next_look = std::numeric_limits<int>::max(); }
  /// From now on a lane is only compared with the orbit of lane 0, which costs no solve.
  void stop_solving() { solves_ = false; }
  /// One more `seek_orbit` that may solve, however recent the last was.
  void seek_orbit_once_more(int lane);

  /// Halves the step, unless it is already short beside the cycle.
  void refine_step();

  int lanes() const { return static_cast<int>(lanes_.size()); }
  double time() const { return time_; }
  const Attractor& attractor(int lane) const { return lanes_[lane].attractor; }
  /// Whether the lane is still followed.
  bool open(int lane) const {
    return attractor(lane).kind == Attractor::Kind::unknown && !lanes_[lane].abandoned;
  }
  bool any_open() const {
    for (int lane = 0; lane < lanes(); ++lane) {
      if (open(lane)) return true;
    }
    return false;
  }
  bool has_candidate() const {
    return std::ranges::any_of(lanes_, [](const Lane& lane) { return lane.candidate.has_value(); });
  }
  const ReturnMap& returns(int lane) const { return lanes_[lane].returns; }
  const Stepping& stepping() const { return stepping_; }
  BatchIntegrator& batch() { return *batch_; }

 private:
  struct Lane {
    ReturnMap returns;
    Attractor attractor;
    std::optional<int> orbit;  // The attractor's place in the catalogue.
    int next_look = 0;         // After a false alarm, the returns are left alone for a while.
    int patience = 20;
    bool abandoned = false;
    double resting_since = infinity;
    std::optional<int> candidate;  // A long orbit that the motion has yet to stay on.
    int candidate_returns = 0;
  };

  AttractorSearch(const PointContext& context, const Stepping& stepping, int lanes);
  void attend_to(int lane, bool seeks_orbit);
  void check_ends(int lane);
  bool matches_sharp_motion(const SolvedOrbit& solved, const ReturnMap& returns, int count,
                            double allowed) const;
  bool is_near(std::optional<int> orbit, const ReturnMap& returns, int count,
               const Orbit& motion) const;
  bool is_worth_solving(const ReturnMap& returns, int count) const;
  std::optional<int> solve_near(const ReturnMap& returns, int count, const Orbit& motion);
  /// Also tries the parts of `count` that are longer than `tried`.
  std::optional<int> stable_orbit_near(const ReturnMap& returns, int count, int tried = 0);

  const PointContext& context_;
  int section_;
  std::unique_ptr<BatchIntegrator> batch_;
  std::vector<Lane> lanes_;
  double cycle_;
  Stepping stepping_;
  double rest_radius_;
  std::vector<Orbit> failed_motions_;
  double time_ = 0;
  bool solves_ = true;
};

}  // namespace oscmap
