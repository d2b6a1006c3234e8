#pragma once

#include <optional>

#include "model/operating_point.hpp"
#include "point/waveforms.hpp"
#include "solvers/shooting/event_stepper.hpp"

namespace oscmap {

/// One motion in steps that are short enough to show its peaks and when it has settled.
class TransientRun {
 public:
  /// Keeps `model` by reference. `error` is that of each step, in scales of the states.
  TransientRun(const Model& model, const Vector& start, double longest_step, double error);

  /// Goes on to `time`, unless it collapses, is lost, or has died away.
  /// A standstill of `patience` seconds ends it too.
  void advance_to(double time, double patience = infinity);
  /// Takes up the model's new values, and adds `steps` to their states.
  void restart(const std::vector<std::pair<int, double>>& steps);
  /// From now on, measures how the motion settles on this operating point.
  void watch_settling(const OperatingPoint& point);

  double time() const { return time_; }
  const Vector& state() const { return stepper_.state(); }
  bool collapsed() const { return collapsed_; }
  /// Whether even the shortest steps could not follow it.
  bool lost() const { return lost_; }
  /// For how long no state has moved.
  double still_for() const { return time_ - still_since_; }
  /// Since `watch_settling`; none while the motion has not died away.
  std::optional<double> settling_time() const;
  /// Of each signal, so far.
  const std::vector<SignalSummary>& extremes() const { return extremes_; }

 private:
  struct Settling {
    Vector rest;
    Complex final_value;  // Of the main signal.
    double start = 0, cycle = 0;
    double largest_distance = 0, largest_deviation = 0, last_deviation = 0;
    double last_outside_band = 0, last_astir = 0;
  };

  /// Returns its length, which is 0 if it was too long and has been taken back.
  double try_step(double longest);
  void observe(double last_step);
  void observe_settling(Settling& settling, double last_step) const;
  Complex signal_in(const Vector& outputs, int signal) const;

  const Model& model_;
  EventStepper stepper_;
  double longest_step_, error_, step_;
  double time_ = 0;
  bool collapsed_ = false, lost_ = false;
  Vector before_, standstill_;
  double still_since_ = 0;
  std::vector<SignalSummary> extremes_;
  std::optional<Settling> settling_;
};

}  // namespace oscmap
