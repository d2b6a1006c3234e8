#include "solvers/shooting/event_stepper.hpp"
#include "core/linalg/decompositions.hpp"
#include "model/linearization.hpp"

#include <utility>

namespace oscmap {

double fastest_mode(const Model& model, const Vector& state, double weight_of_frequency) {
  Linearizer linearizer;
  linearizer.set_model(model);
  linearizer.set_state(state);
  const std::vector<Pack> free(model.limit_count(), select(lane_numbers() > 0.0, 1.0, 0.0));
  linearizer.linearize(free.data());
  Matrix jacobian(model.state_count(), model.state_count());
  double fastest = 0;
  for (const int lane : {0, 1}) {
    linearizer.copy_block(lane, 0, 0, jacobian);
    for (const Complex value : eigenvalues(jacobian)) {
      fastest = std::max({fastest, std::abs(value), weight_of_frequency * std::abs(value.imag())});
    }
  }
  return fastest;
}

EventStepper::EventStepper(const Model& model)
    : model_(model),
      states_(model.state_count()),
      sides_(model),
      outputs_(model.output_count()),
      scratch_(model.output_count()),
      ends_(states_, 4) {}

void EventStepper::start(const Vector& state) {
  state_ = state;
  model_.evaluate(span_of(state_), {}, {}, span_of(outputs_));
  sides_changed_ = true;
}

const Vector& EventStepper::evaluate(const Vector& state, Vector& outputs) const {
  model_.count_work(2.0 * outputs.size());
  model_.evaluate(span_of(state), {}, sides(), span_of(outputs));
  return outputs;
}

void EventStepper::keep_sides_for(double length) {
  if (std::exchange(sides_changed_, false)) sides_.choose(outputs_);
  outputs_before_ = outputs_;
  ends_.col(0) = state_;
  ends_.col(1) = outputs_.head(states_);
  runge_kutta_.step(span_of(state_), outputs_.data(), length,
                    [&](StepNode) { return evaluate(state_, scratch_).data(); });
  ends_.col(2) = state_;
  ends_.col(3) = evaluate(state_, outputs_).head(states_);
  for (int i = 0; i < states_; ++i) {
    const double error =
        relative_error(step_error(scratch_[i], outputs_[i], length), state_[i], model_.scale(i));
    if (!(error <= error_)) error_ = error;
  }
}

double EventStepper::step(double length) {
  const bool goes_on = !sides_changed_ && length <= last_length_;
  last_length_ = length;
  outputs_earlier_.swap(outputs_before_);
  keep_sides_for(length);
  if (goes_on && sides_.keeps_clear(outputs_earlier_, outputs_before_, outputs_)) return length;
  const auto outputs_at = [&](double share) -> const Vector& {
    interpolate_step(ends_, length, share, within_);
    return evaluate(within_, scratch_);
  };
  const std::optional<double> past = sides_.first_change(outputs_before_, outputs_, outputs_at);
  if (!past) return length;
  ends_.col(3) = outputs_at(*past).head(states_);
  ends_.col(2) = within_;
  start(within_);
  return *past * length;
}

void EventStepper::advance(double length) {
  for (int events = 0; events < most_events && length > 0; ++events) length -= step(length);
  if (!(length > 0)) return;
  keep_sides_for(length);
  start(state_);
}

}  // namespace oscmap
