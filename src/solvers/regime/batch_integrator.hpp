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

/// Eight trajectories of one model, stepped together: exact enough to see where a motion goes.
class BatchIntegrator {
 public:
  /// Puts every lane at `state`, and keeps `model` by reference.
  static std::unique_ptr<BatchIntegrator> make(const Model& model, const Vector& state,
                                               const Stepping& stepping);
  /// Steps lane 0 alone, which takes a half to a fifth of the time.
  static std::unique_ptr<BatchIntegrator> make_lone(const Model& model, const Vector& state,
                                                    const Stepping& stepping);
  /// Locating events is slower, and keeps the steps' order across the limits' corners. A model with
  /// clamps always gets it. The steps are explicit.
  static std::unique_ptr<BatchIntegrator> make_with_events(const Model& model, const Vector& state);
  virtual ~BatchIntegrator() = default;

  virtual void place(int lane, const Vector& state) = 0;
  /// Cuts the step into shorter ones where the motion is faster than it was chosen for.
  void step(double length);
  /// Whether even the shortest steps could not follow the lane in the last one.
  bool failed(int lane) const { return failed_[lane] != 0; }
  bool any_failed() const { return sum(failed_) != 0; }
  /// The lane's state is of no more use, and may run away.
  void retire(int lane) {
    active_.set(lane, 0);
    substeps_ = 1;
  }

  Vector state(int lane) const;
  const Pack& value(int state) const { return inputs_[state]; }
  const Pack& rate(int state) const { return rates_[state]; }
  const Pack& previous_rate(int state) const { return previous_rates_[state]; }
  bool collapsed(int lane);

  /// The share of the last step at which a state had its maximum.
  double peak_within_step(int lane, int state) const;
  /// Writes the state at a share of the last step.
  virtual void interpolate(int lane, double share, double* state) const = 0;

 protected:
  explicit BatchIntegrator(const Model& model);
  /// Moves the lanes on, and returns the largest `step_error` of each.
  virtual Pack advance(double length) = 0;
  /// Puts all lanes back to the start of the step.
  virtual void rewind();
  virtual void begin_step() {}

  const Model& model_;
  int states_;
  double last_step_ = 0;
  Pack active_ = 1.0;
  bool lengthens_steps_ = false;  // Again, once the fast motion is over.
  std::vector<Pack> inputs_, demands_, rates_, previous_, previous_rates_;

 private:
  Pack lost_lanes(const Pack& candidates);

  Pack failed_ = 0.0;
  int substeps_ = 1;
  int calm_steps_ = 0;
  std::vector<double> one_state_;
};

/// The Fourier series of the motion from `state` over `period`. Any gap between its two ends is
/// spread evenly over the period.
Orbit orbit_through(const Model& model, const Vector& state, double period, int order,
                    const Stepping& stepping);

}  // namespace oscmap
