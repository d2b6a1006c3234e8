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
  EventBatch(const Model& model, const Vector& state)
      : BatchIntegrator(model), steppers_(Pack::width, EventStepper(model)) {
    for (int lane = 0; lane < Pack::width; ++lane) place(lane, state);
  }

  void place(int lane, const Vector& state) override {
    steppers_[lane].start(state);
    read_lane(lane);
  }

  // No cubic follows a state across the corner at a clamp.
  void interpolate(int lane, double share, double* state) const override {
    for (int index = 0; index < states_; ++index) state[index] = previous_[index][lane];
    EventStepper stepper(model_);
    stepper.start(Vector::Map(state, states_));
    stepper.advance(share * last_step_);
    Vector::Map(state, states_) = stepper.state();
  }

 private:
  Pack advance(double length) override {
    Pack error = 0.0;
    for (int lane = 0; lane < Pack::width; ++lane) {
      if (active_[lane] == 0) continue;
      steppers_[lane].advance(length);
      error.set(lane, steppers_[lane].take_error());
      read_lane(lane);
    }
    return error;
  }

  void read_lane(int lane) {
    const EventStepper& stepper = steppers_[lane];
    for (int index = 0; index < states_; ++index) {
      inputs_[index].set(lane, stepper.state()[index]);
      rates_[index].set(lane, stepper.outputs()[index]);
    }
  }

  std::vector<EventStepper> steppers_;
};

template <class Real>
std::unique_ptr<BatchIntegrator> batch_of(const Model& model, const Vector& state,
                                          const Stepping& stepping) {
  if (model.has_clamps()) return std::make_unique<EventBatch>(model, state);
  if (stepping.exponential)
    return std::make_unique<ExponentialBatch<Real>>(model, state, stepping.exponential);
  return std::make_unique<RungeKuttaBatch<Real>>(model, state);
}

}  // namespace

std::unique_ptr<BatchIntegrator> BatchIntegrator::make(const Model& model, const Vector& state,
                                                       const Stepping& stepping) {
  return batch_of<Pack>(model, state, stepping);
}

std::unique_ptr<BatchIntegrator> BatchIntegrator::make_lone(const Model& model, const Vector& state,
                                                            const Stepping& stepping) {
  auto batch = batch_of<double>(model, state, stepping);
  for (int lane = 1; lane < Pack::width; ++lane) batch->retire(lane);
  return batch;
}

std::unique_ptr<BatchIntegrator> BatchIntegrator::make_with_events(const Model& model,
                                                                   const Vector& state) {
  return std::make_unique<EventBatch>(model, state);
}

BatchIntegrator::BatchIntegrator(const Model& model)
    : model_(model),
      states_(model.state_count()),
      inputs_(model.first_channel(), 0.0),
      demands_(model.limit_count()),
      rates_(states_),
      previous_(states_),
      previous_rates_(states_),
      one_state_(states_) {}

void BatchIntegrator::step(double length) {
  last_step_ = length;
  for (int index = 0; index < states_; ++index) {
    previous_[index] = inputs_[index];
    previous_rates_[index] = rates_[index];
  }
  begin_step();
  if (calm_steps_ >= regime::calm_steps_to_lengthen) {
    substeps_ = std::max(1, substeps_ / 2);
    calm_steps_ = 0;
  }
  for (;; substeps_ *= 2) {
    Pack error = 0.0;
    Pack watched = active_;
    for (int substep = 1; substep <= substeps_; ++substep) {
      error += advance(length / substeps_);
      // A lane that exact steps have followed to its end needs no more of them.
      if (substep == substeps_ || substeps_ < regime::substeps_beside_collapse) continue;
      const Pack followed = select(error < regime::largest_step_error, watched, 0.0);
      if (substeps_ < regime::most_substeps && sum(watched - followed) > 0) break;
      watched -= lost_lanes(followed);
    }
    failed_ = select(error < regime::largest_step_error, 0.0, watched);
    if (lengthens_steps_) {
      const Pack busy =
          select(error < regime::calm_share * regime::largest_step_error, 0.0, watched);
      calm_steps_ = sum(busy) == 0 ? calm_steps_ + 1 : 0;
    }
    if (sum(failed_) == 0 || substeps_ == regime::most_substeps) return;
    rewind();
  }
}

void BatchIntegrator::rewind() {
  Vector start(states_);
  for (int lane = 0; lane < Pack::width; ++lane) {
    for (int index = 0; index < states_; ++index) start[index] = previous_[index][lane];
    place(lane, start);
  }
}

Pack BatchIntegrator::lost_lanes(const Pack& candidates) {
  Pack size = 0.0;
  for (int i = 0; i < states_; ++i) size = max(size, abs(inputs_[i]) / model_.scale(i));
  Pack lost = 0.0;
  for (int lane = 0; lane < Pack::width; ++lane) {
    if (candidates[lane] != 0 && (size[lane] > regime::running_away || collapsed(lane)))
      lost.set(lane, 1);
  }
  return lost;
}

Vector BatchIntegrator::state(int lane) const {
  Vector state(states_);
  for (int index = 0; index < states_; ++index) state[index] = inputs_[index][lane];
  return state;
}

bool BatchIntegrator::collapsed(int lane) {
  for (int index = 0; index < states_; ++index) one_state_[index] = inputs_[index][lane];
  return model_.collapsed(one_state_);
}

double BatchIntegrator::peak_within_step(int lane, int state) const {
  const double before = previous_rates_[state][lane];
  const double after = rates_[state][lane];
  const double mean = (inputs_[state][lane] - previous_[state][lane]) / last_step_;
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
  const auto batch = BatchIntegrator::make_lone(model, state, stepping);
  std::vector<Pack> samples(grid.packs() * states);
  for (int sample = 0; sample < grid.samples(); ++sample) {
    for (int index = 0; index < states; ++index) {
      samples[sample / Pack::width * states + index].set(sample % Pack::width,
                                                         batch->value(index)[0]);
    }
    for (int substep = 0; substep < substeps; ++substep) {
      batch->step(period / (grid.samples() * substeps));
    }
  }
  for (int pack = 0; pack < grid.packs(); ++pack) {
    const Pack progress = (lane_numbers() + pack * Pack::width) / grid.samples() - 0.5;
    for (int index = 0; index < states; ++index) {
      samples[pack * states + index] -= progress * (batch->value(index)[0] - state[index]);
    }
  }
  Orbit orbit{two_pi / period, Matrix(2 * order + 1, states)};
  grid.analyze(samples.data(), states, states, orbit.coefficients.data(), order);
  return orbit;
}

}  // namespace oscmap
