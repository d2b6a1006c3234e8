#include "model/network/propped_device.hpp"

#include <algorithm>

#include "model/linearization.hpp"
#include "model/network/circuit.hpp"

namespace oscmap {

ProppedDevice::ProppedDevice(const Model& model, Complex prop, const Rotation* rotation)
    : model_(model),
      terminal_(model.description().terminal.value()),
      prop_(as_matrix(prop)),
      rotation_(rotation),
      injections_(model.description().injection_count),
      outputs_(model.output_count()),
      packs_(model.input_count() + model.limit_count() + model.values().split_pattern.size(), 0.0),
      system_(tableau_for(model.first_channel(), 4)),
      response_(model.state_count(), 4) {}

void ProppedDevice::linearize(const Vector& state, const Eigen::Vector2d& source, double slip,
                              std::vector<Side>& sides) {
  const int states = model_.state_count();
  const Eigen::Vector2d voltage = source + prop_ * state.segment<2>(terminal_.current);
  std::ranges::copy(voltage, &injections_[terminal_.voltage]);
  model_.evaluate(span_of(state), injections_, {}, outputs_);
  for (int limit = 0; limit < model_.limit_count(); ++limit)
    sides.push_back(side_of(outputs_[states + limit], model_.bounds(limit)));

  system_.setZero();
  for (int row = 0; row < states; ++row) system_(row, model_.first_channel()) = -outputs_[row];
  add_jacobian(state, voltage);
  if (rotation_ != nullptr) add_slip(state, slip);
  solve_tableau(system_, model_.values().scales, response_);
}

void ProppedDevice::add_jacobian(const Vector& state, const Eigen::Vector2d& voltage) {
  const int states = model_.state_count();
  const int size = model_.first_channel();
  const int first_voltage = size + terminal_.voltage;
  Pack* inputs = packs_.data();
  Pack* demands = inputs + model_.input_count();
  Pack* entry = demands + model_.limit_count();
  std::ranges::copy(state, inputs);
  std::ranges::copy(voltage, inputs + first_voltage);
  apply_limits(model_, inputs, demands);
  model_.split_jacobian(inputs, entry);
  for (const auto [row, column] : model_.values().split_pattern) {
    const double slope = (*entry++)[0];
    if (row >= states && demands[row - states][0] != inputs[row][0]) continue;
    if (column < size) {
      system_(row, column) += slope;
    } else if (const int axis = column - first_voltage; axis >= 0) {
      system_.block<1, 2>(row, terminal_.current) += slope * prop_.row(axis);
      system_(row, size + 1 + axis) = -slope;
    }
  }
  for (int limit = states; limit < size; ++limit) system_(limit, limit) = -1;
}

void ProppedDevice::add_slip(const Vector& state, double slip) {
  const int size = model_.first_channel();
  for (int k = 0; k < model_.state_count(); ++k) {
    system_(k, size + 3) = rotation_->at(k, state.data());
    system_(k, size) += slip * system_(k, size + 3);
    if (rotation_->turns[k] != 0)
      system_.block<2, 2>(k, k) -= as_matrix({0, slip * rotation_->turns[k]});
  }
}

}  // namespace oscmap
