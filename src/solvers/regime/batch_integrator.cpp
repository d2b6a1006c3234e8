#include "solvers/regime/batch_integrator.hpp"

#include <algorithm>

#include "model/sparse_linearization.hpp"
#include "solvers/balance/fourier.hpp"
#include "solvers/regime/smooth_batches.hpp"
#include "solvers/regime/thresholds.hpp"
#include "solvers/shooting/event_stepper.hpp"

namespace oscmap {
namespace {

/// Goes lane by lane, since each has its own events.
class EventBatch final : public BatchIntegrator {
 public:
  EventBatch(const Model& model, const Vector& state, int lanes)
      : BatchIntegrator(model, state, lanes), steppers_(lanes, EventStepper(model)) {
    for (int lane = 0; lane < lanes; ++lane) place(lane, state);
  }

  void place(int lane, const Vector& state) override {
    steppers_[lane].start(state);
    read_lane(lane);
  }

  // No cubic follows a state across the corner at a clamp.
  void interpolate(int lane, double share, double* state) const override {
    EventStepper stepper(model_);
    stepper.start(previous_state(lane));
    stepper.advance(share * last_step_);
    Vector::Map(state, states_) = stepper.state();
  }

 private:
  Pack advance(const StepEnd& /*start*/, double length) override {
    Pack error = 0.0;
    for (int lane = 0; lane < lanes_; ++lane) {
      if (active_[lane] != 0) {
        steppers_[lane].advance(length);
        error.set(lane, steppers_[lane].take_error());
      }
      read_lane(lane);
    }
    return error;
  }

  void rewind() override {
    for (int lane = 0; lane < lanes_; ++lane) steppers_[lane].start(previous_state(lane));
  }

  Vector previous_state(int lane) const {
    Vector state(states_);
    for (int index = 0; index < states_; ++index) state[index] = at(previous_.states, index, lane);
    return state;
  }

  void read_lane(int lane) {
    const EventStepper& stepper = steppers_[lane];
    for (int index = 0; index < states_; ++index) {
      at(now_.states, index, lane) = stepper.state()[index];
      at(now_.rates, index, lane) = stepper.outputs()[index];
    }
  }

  std::vector<EventStepper> steppers_;
};

template <class Real>
std::unique_ptr<BatchIntegrator> smooth_batch(const Model& model, const Vector& state,
                                              const Stepping& stepping) {
  if (stepping.exponential)
    return std::make_unique<ExponentialBatch<Real>>(model, state, stepping.exponential);
  return std::make_unique<RungeKuttaBatch<Real>>(model, state, stepping.is_stiff);
}

}  // namespace

std::unique_ptr<BatchIntegrator> BatchIntegrator::make(const Model& model, const Vector& state,
                                                       const Stepping& stepping, int lanes) {
  if (model.has_clamps()) return std::make_unique<EventBatch>(model, state, lanes);
  if (lanes == 1) return smooth_batch<double>(model, state, stepping);
  return lanes == Quad::width ? smooth_batch<Quad>(model, state, stepping)
                              : smooth_batch<Pack>(model, state, stepping);
}

std::unique_ptr<BatchIntegrator> BatchIntegrator::make_with_events(const Model& model,
                                                                   const Vector& state) {
  return std::make_unique<EventBatch>(model, state, 1);
}

// Eight lanes are the model's inputs as they stand, and so have room for the limits' outputs.
BatchIntegrator::BatchIntegrator(const Model& model, const Vector& state, int lanes)
    : model_(model),
      states_(model.state_count()),
      lanes_(lanes),
      active_(select(lane_numbers() < static_cast<double>(lanes), 1.0, 0.0)),
      now_{LaneValues(packs_for(model.first_channel() * lanes), 0.0),
           LaneValues(packs_for(states_ * lanes), 0.0)},
      previous_(now_),
      between_(now_),
      one_state_(states_) {
  for (int index = 0; index < states_; ++index)
    std::fill_n(&at(now_.states, index, 0), lanes, state[index]);
}

void BatchIntegrator::step(double length) {
  last_step_ = length;
  now_.swap(previous_);
  ++steps_;
  begin_step();
  if (lengthens_steps_ && calm_steps_ >= regime::calm_steps_to_lengthen) {
    substeps_ = std::max(1, substeps_ / 2);
    calm_steps_ = 0;
  }
  for (;; substeps_ *= 2) {
    Pack watched = active_;
    const Pack error = substeps_ == 1 ? advance(previous_, length) : take_substeps(length, watched);
    failed_ = select(error < regime::largest_step_error, 0.0, watched);
    any_failed_ = sum(failed_) != 0;
    if (lengthens_steps_ && substeps_ > 1) {
      const Pack busy =
          select(error < regime::calm_share * regime::largest_step_error, 0.0, watched);
      calm_steps_ = sum(busy) == 0 ? calm_steps_ + 1 : 0;
    }
    if (!any_failed_ || substeps_ == regime::most_substeps) return;
    ++failures_;
    calm_steps_ = 0;
    rewind();
  }
}

// A lane that exact steps have followed to its end needs no more of them, and is no longer watched.
Pack BatchIntegrator::take_substeps(double length, Pack& watched) {
  Pack error = advance(previous_, length / substeps_);
  for (int substep = 1; substep < substeps_; ++substep) {
    if (substeps_ >= regime::substeps_beside_collapse) {
      const Pack followed = select(error < regime::largest_step_error, watched, 0.0);
      if (substeps_ < regime::most_substeps && sum(watched - followed) > 0) break;
      watched -= lost_lanes(followed);
    }
    now_.swap(between_);
    error += advance(between_, length / substeps_);
  }
  return error;
}

Pack BatchIntegrator::lost_lanes(const Pack& candidates) {
  Pack lost = 0.0;
  for (int lane = 0; lane < lanes_; ++lane) {
    if (candidates[lane] == 0) continue;
    bool runs_away = false;
    for (int i = 0; i < states_; ++i)
      runs_away |= std::abs(value(i, lane)) > regime::running_away * model_.scale(i);
    if (runs_away || collapsed(lane)) lost.set(lane, 1);
  }
  return lost;
}

Vector BatchIntegrator::state(int lane) const {
  Vector state(states_);
  for (int index = 0; index < states_; ++index) state[index] = value(index, lane);
  return state;
}

bool BatchIntegrator::collapsed(int lane) {
  const double* values = &at(now_.states, 0, lane);
  if (lanes_ == 1) return model_.collapsed({values, one_state_.size()});
  for (int index = 0, states = states_, lanes = lanes_; index < states; ++index)
    one_state_[index] = values[index * lanes];
  return model_.collapsed(one_state_);
}

double BatchIntegrator::peak_within_step(int lane, int state) const {
  const double before = at(previous_.rates, state, lane);
  const double after = at(now_.rates, state, lane);
  const double mean = (value(state, lane) - at(previous_.states, state, lane)) / last_step_;
  const double bulge = 6 * mean - 3 * (before + after);
  const double linear = before / (before - after);
  const double slope = after - before + bulge * (1 - 2 * linear);
  return slope < 0 ? std::clamp(linear - bulge * linear * (1 - linear) / slope, 0.0, 1.0) : linear;
}

Stepping::Stepping(const Model& model, const OperatingPoint& point, double cycle)
    : length(cycle / regime::steps_per_cycle) {
  constexpr double weight_of_frequency = regime::stable_step / regime::resolving_step;
  double fastest = 0;
  for (const Complex mode : point.eigenvalues) {
    fastest = std::max({fastest, std::abs(mode), weight_of_frequency * mode.imag()});
    if (mode.real() > 0) length = std::min(length, regime::growing_step / std::abs(mode));
  }
  is_stiff = length * fastest > regime::stiff_steps * regime::stable_step;
  const double cost =
      regime::exponential_cost + model.state_count() * regime::exponential_cost_by_state;
  if (!model.has_clamps() && length * fastest > cost * regime::stable_step) {
    explicit_length = regime::stable_step / fastest;
    exponential = std::make_shared<ExponentialScheme>(model, point);
    return;
  }
  // Its eigenvalues would cost more than the steps that an error makes shorter.
  if (!is_large_network(model)) fastest = fastest_mode(model, point.state, weight_of_frequency);
  length = explicit_length = std::min(length, regime::stable_step / fastest);
}

Orbit orbit_through(const Model& model, const Vector& state, double period, int order,
                    const Stepping& stepping) {
  const int states = model.state_count();
  const FourierGrid grid(FourierGrid::samples_for(order));
  const int substeps = static_cast<int>(std::ceil(period / grid.samples() / stepping.length));
  const auto batch = BatchIntegrator::make(model, state, stepping, 1);
  std::vector<Pack> samples(grid.packs() * states);
  for (int sample = 0; sample < grid.samples(); ++sample) {
    for (int index = 0; index < states; ++index) {
      samples[sample / Pack::width * states + index].set(sample % Pack::width,
                                                         batch->value(index, 0));
    }
    for (int substep = 0; substep < substeps; ++substep) {
      batch->step(period / (grid.samples() * substeps));
    }
  }
  for (int pack = 0; pack < grid.packs(); ++pack) {
    const Pack progress = (lane_numbers() + pack * Pack::width) / grid.samples() - 0.5;
    for (int index = 0; index < states; ++index) {
      samples[pack * states + index] -= progress * (batch->value(index, 0) - state[index]);
    }
  }
  Orbit orbit{two_pi / period, Matrix(2 * order + 1, states)};
  grid.analyze(samples.data(), states, states, orbit.coefficients.data(), order);
  return orbit;
}

}  // namespace oscmap
