// A plant's equations.

#include "model/network/plant.hpp"

#include <algorithm>

namespace oscmap {

Plant::Plant(std::shared_ptr<const PlantLayout> layout, std::vector<std::unique_ptr<Model>> devices)
    : layout_(std::move(layout)),
      open_rates_(2 * devices.size(), 0.0),
      voltages_(2 * layout_->coupled_buses.size()),
      one_open_rate_(2 * devices.size()) {
  description_ = layout_->description;
  values_.bounds.resize(limit_count());
  values_.scales.assign(state_count(), 1);
  for (const std::string& name : layout_->network.buses) bound_.circuit.buses.push_back({name});
  for (std::unique_ptr<Model>& model : devices) {
    const DevicePlaces& at = layout_->devices[devices_.size()];
    devices_.push_back({.model = std::move(model),
                        .at = &at,
                        .inputs = std::vector<Pack>(at.inputs.size(), 0.0),
                        .outputs = std::vector<Pack>(at.outputs.size())});
  }
  place_device_entries();
}

std::unique_ptr<Plant> Plant::twin() const {
  std::vector<std::unique_ptr<Model>> twins;
  twins.reserve(devices_.size());
  for (const Device& device : devices_) twins.push_back(device.model->clone());
  auto twin = std::make_unique<Plant>(layout_, std::move(twins));
  twin->values_ = values_;
  twin->bound_ = bound_;
  return twin;
}

std::string Plant::says(const Device& device, const std::string& words) const {
  return layout_->is_lone ? words : layout_->parts[device.at->part].name + ": " + words;
}

bool Plant::collapsed(std::span<const double> state) const {
  return runaway_state(state) || std::ranges::any_of(devices_, [&](const Device& device) {
           return device.model->collapsed(states_of(device, state));
         });
}

std::string Plant::what_collapsed(std::span<const double> state) const {
  for (const Device& device : devices_) {
    if (device.model->collapsed(states_of(device, state)))
      return says(device, device.model->what_collapsed(states_of(device, state)));
  }
  return description_.states[runaway_state(state).value_or(0)].name + " grew without bound";
}

double Plant::LinearForm::at(const double* state, const double* open_rate,
                             std::span<const double> injected) const {
  double sum = at(state, open_rate);
  if (injected.empty()) return sum;
  for (const Term& term : injections) {
    // The factor of a port that these values leave undefined is NaN.
    if (injected[term.place] != 0) sum += term.factor * injected[term.place];
  }
  return sum;
}

void Plant::field(const double* state, double* rates) const {
  all_outputs_.resize(output_count());
  evaluate({state, description_.states.size()}, {}, {}, all_outputs_);
  std::copy_n(all_outputs_.begin(), state_count(), rates);
}

void Plant::evaluate(std::span<const double> state, std::span<const double> injections,
                     std::span<const Side> sides, std::span<double> outputs) const {
  const auto evaluate_device = [&](const Device& device, double d_voltage, double q_voltage) {
    const Model& model = *device.model;
    own_inputs_.assign(model.description().injection_count, 0);
    own_outputs_.resize(model.output_count());
    if (!injections.empty())
      std::copy_n(&injections[device.at->first_injection], own_inputs_.size(), own_inputs_.begin());
    const int voltage = device.at->voltage - model.first_channel();
    own_inputs_[voltage] = d_voltage / model.values().voltage_base;
    own_inputs_[voltage + 1] = q_voltage / model.values().voltage_base;
    model.evaluate(
        states_of(device, state), own_inputs_,
        sides.empty() ? sides : sides.subspan(device.at->first_limit, model.limit_count()),
        own_outputs_);
  };
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    if (!bound_.needs_open_rate[index]) continue;
    evaluate_device(devices_[index], 0, 0);
    std::copy_n(&own_outputs_[devices_[index].at->current], 2, &one_open_rate_[2 * index]);
  }
  const auto value = [&](const LinearForm& form) {
    return form.at(state.data(), one_open_rate_.data(), injections);
  };
  for (const Device& device : devices_) {
    const LinearForm* voltage = &bound_.voltages[device.at->coupling];
    evaluate_device(device, value(voltage[0]), value(voltage[1]));
    for (std::size_t row = 0; row < own_outputs_.size(); ++row)
      outputs[device.at->outputs[row]] = own_outputs_[row];
  }
  std::ranges::transform(bound_.rates, outputs.begin() + layout_->first_network_state, value);
  std::ranges::transform(bound_.channels,
                         outputs.begin() + first_channel() + layout_->first_network_channel, value);
}

/// Gives each device its inputs, its voltage among them.
void Plant::distribute(const Pack* inputs, bool with_voltages) const {
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    const Device& device = devices_[index];
    const Model& model = *device.model;
    std::copy_n(inputs + device.at->first_state, model.state_count(), device.inputs.begin());
    std::copy_n(inputs + state_count() + device.at->first_limit, model.limit_count(),
                device.inputs.begin() + model.state_count());
    if (!with_voltages || !bound_.needs_open_rate[index]) continue;
    device.inputs[device.at->voltage] = device.inputs[device.at->voltage + 1] = 0.0;
    model.rates(device.inputs.data(), device.outputs.data());
    std::copy_n(&device.outputs[device.at->current], 2, &open_rates_[2 * index]);
  }
  if (with_voltages) give_voltages(inputs);
}

void Plant::give_voltages(const Pack* inputs) const {
  for (std::size_t index = 0; index < voltages_.size(); ++index)
    voltages_[index] = bound_.voltages[index].at(inputs, open_rates_.data());
  for (const Device& device : devices_) {
    const double per_volt = 1 / device.model->values().voltage_base;
    for (const int axis : {0, 1})
      device.inputs[device.at->voltage + axis] = voltages_[device.at->coupling + axis] * per_volt;
  }
}

void Plant::demands(const Pack* inputs, Pack* demands) const {
  distribute(inputs, layout_->limits_see_voltages);
  for (const Device& device : devices_)
    device.model->demands(device.inputs.data(), demands + device.at->first_limit);
}

void Plant::rates(const Pack* inputs, Pack* rates) const {
  distribute(inputs);
  for (const Device& device : devices_)
    device.model->rates(device.inputs.data(), rates + device.at->first_state);
  rates += layout_->first_network_state;
  for (const LinearForm& form : bound_.rates) *rates++ = form.at(inputs, open_rates_.data());
}

void Plant::limited_rates(Pack* inputs, Pack* demands, Pack* rates, Stage /*stage*/) const {
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    const Device& device = devices_[index];
    const DevicePlaces& at = *device.at;
    std::copy_n(inputs + at.first_state, device.model->state_count(), device.inputs.begin());
    if (!bound_.needs_open_rate[index]) continue;
    device.inputs[at.voltage] = device.inputs[at.voltage + 1] = 0.0;
    device.model->limited_rates(device.inputs.data(), demands + at.first_limit,
                                device.outputs.data(), Stage::before_bus);
    std::copy_n(&device.outputs[at.current], 2, &open_rates_[2 * index]);
  }
  give_voltages(inputs);
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    const Device& device = devices_[index];
    const DevicePlaces& at = *device.at;
    const Model& model = *device.model;
    model.limited_rates(device.inputs.data(), demands + at.first_limit, rates + at.first_state,
                        bound_.needs_open_rate[index] ? Stage::after_bus : Stage::whole);
    std::copy_n(&device.inputs[model.state_count()], model.limit_count(),
                inputs + state_count() + at.first_limit);
  }
  rates += layout_->first_network_state;
  for (const LinearForm& form : bound_.rates) *rates++ = form.at(inputs, open_rates_.data());
}

void Plant::signals(const Pack* inputs, Pack* channels) const {
  distribute(inputs);
  for (const Device& device : devices_)
    device.model->signals(device.inputs.data(), channels + device.at->first_channel);
  channels += layout_->first_network_channel;
  for (const LinearForm& form : bound_.channels) *channels++ = form.at(inputs, open_rates_.data());
}

}  // namespace oscmap
