#pragma once

#include <utility>

#include "core/functions.hpp"
#include "core/runge_kutta.hpp"
#include "model/limit_sides.hpp"
#include "model/linearization.hpp"

namespace oscmap {

/// A step's two ends, as the columns state, rates, state, rates.
using StepEnds = Eigen::Matrix<double, Eigen::Dynamic, 4>;

/// Writes the state at `share` of a step.
template <class Ends>
void interpolate_step(const Ends& ends, double length, double share, Vector& state) {
  state.resize(ends.rows());
  for (int i = 0; i < ends.rows(); ++i) {
    state[i] = hermite_cubic(ends(i, 0), ends(i, 1), ends(i, 2), ends(i, 3), length, share);
  }
}

/// A Runge-Kutta step's error in one state, from its last stage's rate and the rate at its end
/// (Hairer, Nørsett and Wanner, II.4).
template <class Real>
OSCMAP_INLINE Real step_error(const Real& last_stage, const Real& end_rate, double length) {
  return length / 6 * (last_stage - end_rate);
}

/// An error of a state, as a share of its size.
template <class Real>
OSCMAP_INLINE Real relative_error(const Real& error, const Real& state, const Real& scale) {
  return abs(error) / (scale + abs(state));
}

/// The size in 1/s of the fastest mode, with the limits free or at their bounds, where anti-windup
/// can bring faster ones. A frequency counts `weight_of_frequency` times.
double fastest_mode(const Model& model, const Vector& state, double weight_of_frequency = 1);

/// Classical Runge-Kutta steps of given lengths that end early where a limit changes sides, so
/// that they keep their order along a field that jumps or slides.
class EventStepper {
 public:
  /// Keeps `model` by reference.
  explicit EventStepper(const Model& model);

  void start(const Vector& state);
  /// Returns how far it went: `length`, or up to just past an event.
  double step(double length);
  /// Goes the whole way. Where the limits chatter, it stops locating their events.
  void advance(double length);

  const Vector& state() const { return state_; }
  /// The model's outputs at `state()`.
  const Vector& outputs() const { return outputs_; }
  /// The largest relative `step_error` since the last call.
  double take_error() { return std::exchange(error_, 0); }
  /// Of the last step.
  const StepEnds& ends() const { return ends_; }
  const std::vector<Side>& sides() const { return sides_.sides(); }

  /// More events than this within one full step are chatter.
  static constexpr int most_events = 64;

 private:
  const Vector& evaluate(const Vector& state, Vector& outputs) const;
  void keep_sides_for(double length);

  const Model& model_;
  int states_;
  LimitSides sides_;
  double error_ = 0;
  double last_length_ = 0;
  bool sides_changed_ = true;
  RungeKutta<double> runge_kutta_;
  Vector state_, within_, outputs_, outputs_before_, outputs_earlier_, scratch_;
  StepEnds ends_;
};

}  // namespace oscmap
