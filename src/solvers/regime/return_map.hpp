#pragma once

#include <optional>
#include <vector>

#include "solvers/regime/batch_integrator.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

/// Hann's window. Under it, means over a torus converge fast (Das and Yorke, 2018).
inline double smooth_weight(int index, int count) {
  return (1 - std::cos(two_pi * (index + 0.5) / count)) / count;
}

/// One trajectory's states at the maxima of the section state, and whether they repeat.
class ReturnMap {
 public:
  ReturnMap(const Model& model, int section_state);

  /// Adds the maximum that lies within the batch's last step, which ended at `time`.
  void add(const BatchIntegrator& batch, int lane, double time, double step);

  int size() const { return static_cast<int>(times_.size()); }
  Vector last_state() const;
  /// The time that the last `returns` took.
  double duration(int returns) const { return times_.back() - times_[size() - 1 - returns]; }
  /// The scaled distance from `state` of the return that lies `back` before the last.
  double distance_from(const Vector& state, int back = 0) const;

  /// How far the last return is from the one `returns` before, over its distance from `centre`.
  double drift(const Vector& centre, int returns) const {
    return gap(0, returns) / distance_from(centre);
  }
  /// The fewest returns after which the motion has for some time repeated within a small share of
  /// its distance from `centre`, and is not drawing away.
  std::optional<int> period(const Vector& centre) const;

  /// With a multiplier near −1 or another root of 1, a motion repeats after several periods long
  /// before it does after one. This is the part of `returns` that it is about to repeat after.
  std::optional<int> shorter_period(const Vector& centre, int returns) const;
  /// Whether it is still closing in on such a part too quickly to tell where that ends.
  bool may_shorten(int returns) const;
  /// Whether it has kept its place over several periods, where a torus would have slipped on.
  bool holds_phase(const Vector& centre, int returns) const;

  /// Whether the distances from `centre` are spread alike in the last two windows of so many
  /// returns, within the share `drift` of their spread. That must be `least_spread` times the
  /// steps' noise.
  bool stationary(const Vector& centre, int window, double drift,
                  double least_spread = regime::torus_spread) const;
  /// Whether every near repeat has slipped so far within the last `returns` that no orbit of such a
  /// period can hold it.
  bool slips_round(int returns) const;

 private:
  double gap(int back, int returns) const;
  /// The mean of `count` such gaps, from `back` on.
  double mean_gap(int back, int returns, int count) const;
  /// Whether the gaps after `part` returns have shrunk in the last period of `returns`.
  bool gaps_shrink(int part, int returns) const;
  bool closes_in(int returns, int watched, double reach) const;

  int section_state_;
  Vector inverse_scales_;
  std::vector<double> times_, states_;
};

}  // namespace oscmap
