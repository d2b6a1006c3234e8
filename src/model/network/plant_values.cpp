// What follows from a plant's parameters: its devices' values and its circuit.

#include <algorithm>
#include <cstring>

#include "model/network/plant.hpp"
#include "model/network/ratings.hpp"
#include "model/network/reduction.hpp"

namespace oscmap {

Outcome<void> Plant::bind(const Parameters& design) {
  values_.design = values_.in_use = design;
  if (Outcome<void> within = check_ranges(design); !within) return within;
  if (!layout_->is_lone) {
    if (Outcome<void> rated = carry_ratings(); !rated) return rated;
  }
  for (Device& device : devices_) {
    if (Outcome<void> bound = bind_device(device); !bound) return bound;
  }
  collect_devices(true);
  // A lone device has derived its ratings itself.
  if (layout_->is_lone) {
    if (Outcome<void> rated = carry_ratings(); !rated) return rated;
  }
  return update_network(nullptr);
}

// A sweep leaves most devices as they are. Values that are left out are NaN, so bits are compared.
Outcome<void> Plant::bind_device(Device& device) {
  Parameters own = parameters_for(device);
  if (!device.bound_to.empty() &&
      std::memcmp(own.data(), device.bound_to.data(), own.size() * sizeof(double)) == 0)
    return {};
  device.bound_to.clear();
  const Outcome<void> bound = device.model->bind(own);
  if (!bound) return Failure{says(device, bound.failure().reason)};
  device.bound_to = std::move(own);
  return {};
}

Outcome<void> Plant::apply_event(const ParameterChanges& changes) {
  Parameters named = values_.design;
  for (const auto& [parameter, value] : changes)
    values_.in_use[parameter] = named[parameter] = value;
  if (Outcome<void> within = check_ranges(named); !within) return within;
  for (Device& device : devices_) {
    device.bound_to.clear();
    const Parameters wanted = parameters_for(device);
    ParameterChanges own;
    for (int index = 0; index < std::ssize(wanted); ++index) {
      const std::optional<int> place = device.at->parameters[index];
      const std::string& name = device.model->description().parameters[index].name;
      const auto names_it = [&](const auto& change) { return change.first == place; };
      if (place ? std::ranges::any_of(changes, names_it) : name == "f_grid" || name == "phase_grid")
        own.emplace_back(index, wanted[index]);
    }
    const Outcome<void> changed = device.model->apply_event(own);
    if (!changed) return Failure{says(device, changed.failure().reason)};
  }
  collect_devices(false);
  return update_network(&changes);
}

Outcome<void> Plant::carry_ratings() {
  const Outcome<double> frequency = oscmap::carry_ratings(
      layout_->network, layout_->parts, layout_->fallback_ratings, values_.in_use, bound_.circuit);
  if (!frequency) return frequency.failure();
  bound_.rated_frequency = *frequency;
  return {};
}

std::pair<double, double> Plant::frequency_and_phase() const {
  if (!layout_->source) return {bound_.rated_frequency, 0};
  const PlacedPart& source = layout_->parts[*layout_->source];
  const Parameters& now = values_.in_use;
  return {source.value(now, "f_grid", source.value(now, "f_1")),
          source.value(now, "phase_grid", 0)};
}

Parameters Plant::parameters_for(const Device& device) const {
  const std::vector<ParameterInfo>& infos = device.model->description().parameters;
  const auto [frequency, phase] = frequency_and_phase();
  const auto from_network = [&, frequency = frequency, phase = phase](const ParameterInfo& info) {
    const std::string_view name = info.name;
    if (name == "f_grid") return frequency;
    if (name == "phase_grid") return phase;
    if (name == "f_1") return bound_.rated_frequency;
    if (name != "U_t") return info.default_value;
    return bound_.circuit.buses[layout_->parts[device.at->part].bus].rated_voltage / peak_per_rms;
  };
  Parameters own(infos.size());
  for (std::size_t index = 0; index < own.size(); ++index) {
    const std::optional<int> place = device.at->parameters[index];
    own[index] = place ? values_.in_use[*place] : from_network(infos[index]);
  }
  return own;
}

void Plant::collect_devices(bool is_design) {
  values_.clamp_lag = infinity;
  values_.unit_counts.clear();
  bound_.circuit.terminals.clear();
  for (const Device& device : devices_) {
    const DevicePlaces& at = *device.at;
    const ModelValues& own = device.model->values();
    for (std::size_t index = 0; index < own.in_use.size(); ++index) {
      if (const std::optional<int> place = at.parameters[index])
        values_.in_use[*place] = own.in_use[index];
    }
    std::ranges::copy(own.bounds, values_.bounds.begin() + at.first_limit);
    if (is_design) std::ranges::copy(own.scales, values_.scales.begin() + at.first_state);
    values_.clamp_lag = std::min(values_.clamp_lag, own.clamp_lag);
    const PlacedPart& part = layout_->parts[at.part];
    const double count = layout_->is_lone ? 1 : part.value(values_.in_use, "count");
    if (!layout_->is_lone) values_.unit_counts.push_back(count);
    bound_.circuit.terminals.push_back({part.bus, own.voltage_base, count * own.current_base,
                                        scale(at.first_state + at.current),
                                        current_rate_by_voltage(device)});
  }
  values_.frame_frequency =
      layout_->is_lone ? devices_[0].model->frame_frequency() : frequency_and_phase().first;
}

Outcome<void> Plant::update_network(const ParameterChanges* changes) {
  Circuit& circuit = bound_.circuit;
  circuit.omega = two_pi * values_.frame_frequency;
  circuit.decay_rate = two_pi * bound_.rated_frequency;
  double rated_power = devices_.empty() ? not_a_number : 0;
  double power_scale = 0;
  for (std::size_t index = 0; index < devices_.size(); ++index) {
    const PlacedPart& part = layout_->parts[devices_[index].at->part];
    const Terminal& terminal = circuit.terminals[index];
    const double count = layout_->is_lone ? 1 : values_.unit_counts[index];
    if (count < 1) return Failure{part.name + ".count must be at least 1"};
    rated_power += count * part.value(values_.in_use, "S_rated");
    power_scale +=
        1.5 * circuit.buses[part.bus].rated_voltage * terminal.amperes * terminal.current_scale;
  }
  if (changes == nullptr) {
    const double voltage = circuit.buses[0].rated_voltage;
    circuit.power_scale = devices_.empty() ? 1.5 * voltage * voltage : power_scale;
    bound_.network_states = layout_->network_states;
    bound_.resting_scans.clear();
  }
  for (const PlacedPart& part : layout_->parts) {
    Outcome<void> derived =
        derive_part(part, circuit, circuit.decay_rate, rated_power, changes, values_.in_use);
    if (!derived) return derived;
  }
  if (Outcome<void> written = write_equations(); !written) return written;
  if (!layout_->source) {
    if (Outcome<void> found = find_rotations(); !found) return found;
  }
  if (changes == nullptr) settle_scanned_converters();
  const CircuitEquations& equations = bound_.equations.value();
  const Outcome<ReducedCircuit> reduced = reduce(circuit, equations, &bound_.network_states);
  if (!reduced) return reduced.failure();
  if (changes != nullptr && reduced->states != bound_.network_states)
    return Failure{"an inductance that carries a current cannot become 0"};
  bound_.network_states = reduced->states;
  for (std::size_t index = 0; changes == nullptr && index < reduced->states.size(); ++index)
    values_.scales[layout_->first_network_state + index] = equations.scales[reduced->states[index]];
  write_forms(reduced->unknowns, reduced->rates);
  list_split_pattern();
  return {};
}

Outcome<void> Plant::write_equations() {
  Circuit& circuit = bound_.circuit;
  if (Outcome<void> written = layout_->write_elements(values_.in_use, circuit); !written)
    return written;
  bound_.resting_scans.resize(circuit.branches.size());
  for (std::size_t index = 0; index < circuit.branches.size(); ++index) {
    ScanInBranch& scan = circuit.branches[index].scan;
    const ScanInBranch& resting = bound_.resting_scans[index];
    scan = {scan.model,    scan.states,          scan.scale * resting.scale,
            resting.angle, resting.rest_voltage, resting.rest_current};
  }
  if (bound_.equations.emplace(circuit).size() == layout_->unknown_count) return {};
  return Failure{"these values add a part to the network; name in the study what is changed"};
}

void Plant::write_forms(const Matrix& unknowns, const Matrix& rates) {
  const Circuit& circuit = bound_.circuit;
  const CircuitEquations& equations = bound_.equations.value();
  const int states = static_cast<int>(rates.rows());
  const int currents = equations.first_test_voltage();
  // A lone device's port is in its own units.
  const double volts = layout_->is_lone ? circuit.terminals[0].volts : 1;
  bound_.needs_open_rate.assign(devices_.size(), false);
  Vector row;
  // The forms keep their memory from point to point.
  const auto write = [&](LinearForm& form) {
    form.constant = row[row.size() - 1];
    for (auto* terms : {&form.states, &form.open_rates, &form.injections}) terms->clear();
    for (int column = 0; column + 1 < row.size(); ++column) {
      const int own = column - states;
      if (row[column] == 0) continue;
      if (own < 0) {
        form.states.push_back({layout_->first_network_state + column, row[column]});
      } else if (own < currents) {
        const DevicePlaces& at = layout_->devices[own / 2];
        form.states.push_back({at.first_state + at.current + own % 2, row[column]});
      } else if (own < 2 * currents) {
        form.open_rates.push_back({own - currents, row[column]});
        bound_.needs_open_rate[(own - currents) / 2] = true;
      } else {
        const int injection = layout_->port_injections[own / 2 - currents] + own % 2;
        form.injections.push_back({injection, volts * row[column]});
      }
    }
  };
  const auto write_probe = [&](const Probe& probe, LinearForm& form) {
    if (probe.kind == Probe::Kind::port) {
      const BusPort& port = circuit.ports[probe.index];
      row.setZero(unknowns.cols());
      for (const int index : port.branches) {
        const Branch& branch = circuit.branches[index];
        row += (branch.from == port.bus ? 1 : -branch.ratio) *
               unknowns.row(equations.branch_places[index] + probe.axis);
      }
    } else {
      const bool is_bus = probe.kind == Probe::Kind::bus;
      row = unknowns.row((is_bus ? equations.bus_places : equations.branch_places)[probe.index] +
                         probe.axis);
    }
    write(form);
  };
  bound_.rates.resize(states);
  for (int state = 0; state < states; ++state) {
    row = rates.row(state);
    write(bound_.rates[state]);
  }
  bound_.voltages.resize(2 * layout_->coupled_buses.size());
  for (int index = 0; index < std::ssize(bound_.voltages); ++index)
    write_probe({Probe::Kind::bus, layout_->coupled_buses[index / 2], index % 2},
                bound_.voltages[index]);
  bound_.channels.resize(layout_->probes.size());
  for (std::size_t index = 0; index < bound_.channels.size(); ++index)
    write_probe(layout_->probes[index], bound_.channels[index]);
}

}  // namespace oscmap
