#pragma once

#include <memory>

#include "model/operating_point.hpp"
#include "solvers/balance/orbit.hpp"

namespace oscmap {

class ExponentialScheme;

/// How the motions about one operating point are stepped.
struct Stepping {
  /// For an oscillation of about `cycle` seconds.
  Stepping(const Model& model, const OperatingPoint& point, double cycle);

  double length = 0;           ///< It resolves that, and every mode that grows.
  double explicit_length = 0;  ///< At this, classical Runge-Kutta steps are stable too.
  bool is_stiff = false;       ///< Whether that takes far more steps than the motion does.
  /// Set where the model is so stiff that it pays. Otherwise both lengths are the same.
  std::shared_ptr<ExponentialScheme> exponential;
};

/// One, four or eight trajectories of one model, stepped together: exact enough to see where a
/// motion goes.
class BatchIntegrator {
 public:
  /// Puts so many `lanes` at `state`, and keeps `model` by reference.
  static std::unique_ptr<BatchIntegrator> make(const Model& model, const Vector& state,
                                               const Stepping& stepping, int lanes);
  /// One lane. Locating events is slower, and keeps the steps' order across the limits' corners. A
  /// model with clamps always gets it. The steps are explicit.
  static std::unique_ptr<BatchIntegrator> make_with_events(const Model& model, const Vector& state);
  virtual ~BatchIntegrator() = default;

  int lanes() const { return lanes_; }
  virtual void place(int lane, const Vector& state) = 0;
  /// Cuts the step into shorter ones where the motion is faster than it was chosen for.
  void step(double length);
  /// Whether even the shortest steps could not follow the lane in the last one.
  bool failed(int lane) const { return any_failed_ && failed_[lane] != 0; }
  bool any_failed() const { return any_failed_; }
  /// The lane's state is of no more use, and may run away.
  void retire(int lane) {
    active_.set(lane, 0);
    substeps_ = 1;
  }

  Vector state(int lane) const;
  double value(int state, int lane) const { return at(now_.states, state, lane); }
  /// Of a batch of eight.
  const Pack& values(int state) const { return now_.states[state]; }
  /// Whether a state had a maximum within the last step.
  bool peaked(int state, int lane) const {
    return at(previous_.rates, state, lane) > 0 && !(at(now_.rates, state, lane) > 0);
  }
  bool collapsed(int lane);

  /// The share of the last step at which a state had its maximum.
  double peak_within_step(int lane, int state) const;
  /// Writes the state at a share of the last step.
  virtual void interpolate(int lane, double share, double* state) const = 0;

 protected:
  /// The lanes of the first state, then those of the next, and so on, in whole packs.
  using LaneValues = std::vector<Pack>;
  struct StepEnd {
    LaneValues states, rates;
    void swap(StepEnd& other) noexcept {
      states.swap(other.states);
      rates.swap(other.rates);
    }
  };

  BatchIntegrator(const Model& model, const Vector& state, int lanes);
  /// Writes to `now_` where the lanes are `length` after `start`, and returns the `step_error` of
  /// each.
  virtual Pack advance(const StepEnd& start, double length) = 0;
  virtual void begin_step() {}
  /// The next `advance` repeats the step.
  virtual void rewind() {}

  double at(const LaneValues& values, int state, int lane) const {
    return reinterpret_cast<const double*>(values.data())[state * lanes_ + lane];
  }
  double& at(LaneValues& values, int state, int lane) const {
    return reinterpret_cast<double*>(values.data())[state * lanes_ + lane];
  }

  const Model& model_;
  int states_, lanes_;
  double last_step_ = 0;
  Pack active_;
  bool lengthens_steps_ = false;  // Again, once the fast motion is over.
  std::int64_t steps_ = 0, failures_ = 0;
  StepEnd now_, previous_;

 private:
  Pack take_substeps(double length, Pack& watched);
  Pack lost_lanes(const Pack& candidates);

  StepEnd between_;
  Pack failed_ = 0.0;
  bool any_failed_ = false;
  int substeps_ = 1;
  int calm_steps_ = 0;
  std::vector<double> one_state_;
};

/// The Fourier series of the motion from `state` over `period`. Any gap between its two ends is
/// spread evenly over the period.
Orbit orbit_through(const Model& model, const Vector& state, double period, int order,
                    const Stepping& stepping);

}  // namespace oscmap
