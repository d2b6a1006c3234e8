// The derivatives of a plant's equations.

#include <algorithm>
#include <cstring>

#include "core/blocks.hpp"
#include "model/network/plant.hpp"

namespace oscmap {

// The devices' entries come first, and do not depend on the values.
void Plant::place_device_entries() {
  for (Device& device : devices_) {
    const DevicePlaces& at = *device.at;
    device.first_entry = static_cast<int>(bound_.pattern.size());
    for (const auto [row, column] : device.model->values().split_pattern) {
      const int entry = static_cast<int>(bound_.pattern.size());
      // Any other injection's entries are zeros.
      int place = column < device.model->first_channel() ? at.inputs[column] : at.outputs[row];
      if (column >= at.voltage) {
        device.by_voltage[column - at.voltage].push_back(entry);
        place = first_channel() + at.coupling + column - at.voltage;
      } else if (row == at.current || row == at.current + 1) {
        device.of_open_rate[row - at.current].push_back(entry);
      }
      bound_.pattern.push_back({at.outputs[row], place});
    }
  }
  device_entries_ = static_cast<int>(bound_.pattern.size());
  entries_.resize(device_entries_);
}

/// In the device's units. It is the same at any state.
Eigen::Matrix2d Plant::current_rate_by_voltage(const Device& device) const {
  const Model& model = *device.model;
  std::ranges::fill(device.inputs, 0.0);
  std::ranges::copy(model.values().scales, device.inputs.begin());
  model.split_jacobian(device.inputs.data(), &entries_[device.first_entry]);
  Eigen::Matrix2d factor = Eigen::Matrix2d::Zero();
  for (const int axis : {0, 1}) {
    for (const int entry : device.by_voltage[axis]) {
      const int row = bound_.pattern[entry].row - device.at->first_state - device.at->current;
      if (row == 0 || row == 1) factor(row, axis) = entries_[entry][0];
    }
  }
  return factor;
}

// In the order in which `split_jacobian` writes them.
void Plant::list_split_pattern() {
  std::vector<JacobianEntry>& pattern = bound_.pattern;
  pattern.resize(device_entries_);
  const auto add_row = [&](const LinearForm& form, int row) {
    for (const Term& term : form.states) pattern.push_back({row, term.place});
    for (const Term& term : form.open_rates) {
      for (const int entry : devices_[term.place / 2].of_open_rate[term.place % 2])
        pattern.push_back({row, pattern[entry].column});
    }
    return static_cast<int>(pattern.size());
  };
  int row = layout_->first_network_state;
  for (const LinearForm& form : bound_.rates) add_row(form, row++);
  bound_.voltage_starts.assign(1, static_cast<int>(pattern.size()));
  row = first_channel();
  for (const LinearForm& form : bound_.voltages)
    bound_.voltage_starts.push_back(add_row(form, row++));
  if (layout_->is_lone) return;
  values_.split_pattern = pattern;
  values_.coupling_count = static_cast<int>(bound_.voltages.size());
}

void Plant::split_jacobian(const Pack* inputs, Pack* entries) const {
  distribute(inputs);
  for (const Device& device : devices_) {
    device.model->split_jacobian(device.inputs.data(), entries + device.first_entry);
    const double per_volt = 1 / device.model->values().voltage_base;
    for (const std::vector<int>& slopes : device.by_voltage) {
      for (const int entry : slopes) entries[entry] *= per_volt;
    }
  }
  Pack* next = entries + device_entries_;
  for (const std::vector<LinearForm>* forms : {&bound_.rates, &bound_.voltages}) {
    for (const LinearForm& form : *forms) {
      for (const Term& term : form.states) *next++ = term.factor;
      for (const Term& term : form.open_rates) {
        const Pack factor = term.factor;
        for (const int entry : devices_[term.place / 2].of_open_rate[term.place % 2])
          *next++ = factor * entries[entry];
      }
    }
  }
}

void Plant::rate_jacobian(const Pack* inputs, Pack* jacobian) const {
  entries_.resize(bound_.pattern.size());
  split_jacobian(inputs, entries_.data());
  const std::ptrdiff_t size = first_channel();
  std::memset(static_cast<void*>(jacobian), 0, size * size * sizeof(Pack));
  const JacobianEntry* pattern = bound_.pattern.data();
  const int* starts = bound_.voltage_starts.data();
  const Pack* entries = entries_.data();
  for (int entry = 0, end = starts[0]; entry < end; ++entry) {
    const auto [row, column] = pattern[entry];
    if (column < size) jacobian[column * size + row] += entries[entry];
  }
  // A device has few entries by each voltage, and they stay in registers for all its terms.
  for (const Device& device : devices_) {
    for (const int axis : {0, 1}) {
      const std::vector<int>& slopes = device.by_voltage[axis];
      const int voltage = device.at->coupling + axis;
      for_blocks(static_cast<int>(slopes.size()), [&]<int count>(int first) {
        std::array<Pack, count> factors;
        std::array<Pack*, count> rows;
        unrolled<count>([&](int i) {
          factors[i] = entries[slopes[first + i]];
          rows[i] = jacobian + pattern[slopes[first + i]].row;
        });
        for (int term = starts[voltage], last = starts[voltage + 1]; term < last; ++term) {
          const std::ptrdiff_t column = pattern[term].column * size;
          const Pack slope = entries[term];
          unrolled<count>([&](int i) { rows[i][column] += factors[i] * slope; });
        }
      });
    }
  }
}

/// Calls `emit(column, value)` for the form's derivative by each input.
template <class Emit>
void Plant::full_entries(const LinearForm& form, Emit emit) const {
  for (const Term& term : form.states) emit(term.place, Pack(term.factor));
  for (const Term& term : form.open_rates) {
    const Device& device = devices_[term.place / 2];
    const DevicePlaces& at = *device.at;
    const Pack* slopes = &device.jacobian[at.current + term.place % 2];
    for (int own = 0; own < std::ssize(at.inputs); ++own) {
      if (own == at.voltage || own == at.voltage + 1) continue;
      emit(at.inputs[own], term.factor * slopes[own * at.outputs.size()]);
    }
  }
  for (const Term& term : form.injections) emit(first_channel() + term.place, Pack(term.factor));
}

// Each input acts on its own device directly, and on all of them through the voltages.
void Plant::full_jacobian(const Pack* inputs, Pack* jacobian) const {
  distribute(inputs);
  for (const Device& device : devices_) {
    device.jacobian.resize(device.inputs.size() * device.outputs.size());
    device.model->full_jacobian(device.inputs.data(), device.jacobian.data());
  }
  const int rows = output_count();
  std::fill_n(jacobian, rows * input_count(), 0.0);
  const auto add = [&](const Device& device, int own_column, const Pack& factor, int column) {
    const std::vector<int>& places = device.at->outputs;
    const Pack* own = &device.jacobian[own_column * places.size()];
    Pack* target = jacobian + column * rows;
    for (std::size_t row = 0; row < places.size(); ++row) target[places[row]] += factor * own[row];
  };
  for (const Device& device : devices_) {
    const DevicePlaces& at = *device.at;
    for (int own = 0; own < std::ssize(at.inputs); ++own) {
      if (own != at.voltage && own != at.voltage + 1) add(device, own, 1.0, at.inputs[own]);
    }
    const double per_volt = 1 / device.model->values().voltage_base;
    for (const int axis : {0, 1}) {
      full_entries(bound_.voltages[at.coupling + axis], [&](int column, const Pack& value) {
        add(device, at.voltage + axis, value * per_volt, column);
      });
    }
  }
  const auto add_rows = [&](const std::vector<LinearForm>& forms, int row) {
    for (const LinearForm& form : forms) {
      full_entries(form,
                   [&](int column, const Pack& value) { jacobian[column * rows + row] += value; });
      ++row;
    }
  };
  add_rows(bound_.rates, layout_->first_network_state);
  add_rows(bound_.channels, first_channel() + layout_->first_network_channel);
}

}  // namespace oscmap
