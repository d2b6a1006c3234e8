// The parameters of a plant, and the places of its devices.

#include "model/network/plant_layout.hpp"

#include <algorithm>

#include "core/input_error.hpp"
#include "input/text.hpp"

namespace oscmap {
namespace {

template <class Table>
int count_of(const Table& table) {
  return static_cast<int>(table.size());
}

int add_parameter(ParameterInfo info, const std::string& prefix, ModelDescription& plant) {
  info.name.insert(0, prefix);
  for (std::string& other : info.replaces) other.insert(0, prefix);
  for (std::string& other : info.needs) other.insert(0, prefix);
  if (find_named(plant.parameters, info.name))
    throw InputError(info.name + " belongs to the network; choose another name in the device");
  plant.parameters.push_back(std::move(info));
  return count_of(plant.parameters) - 1;
}

void add_part_parameters(PlacedPart& part, bool has_frequency, ModelDescription& plant) {
  for (const ParameterInfo& info : part_parameters(part.kind, !part.scans.empty(), has_frequency))
    part.places[info.name] = add_parameter(info, prefix_of(part.name), plant);
}

/// A lone device brings the ratings and the source's values itself, if it has them.
void add_lone_grid(PlacedPart& grid, const ModelDescription& device, ModelDescription& plant) {
  for (ParameterInfo info : part_parameters(grid.kind, !grid.scans.empty(), false)) {
    const std::string name = info.name;
    if (contains({"U_t", "S_rated", "in_service"}, name) || find_named(device.parameters, name))
      continue;
    if (name == "scan") info.name = "grid_impedance";
    grid.places[name] = add_parameter(std::move(info), "", plant);
  }
}

void share_lone_parameters(const PlacedPart& device, PlacedPart& grid) {
  const std::vector<std::pair<const char*, const char*>> shared{
      {"U_t", "U_rated"},     {"U_t", "U_t"},       {"f_1", "f_rated"},
      {"f_1", "f_1"},         {"f_grid", "f_grid"}, {"phase_grid", "phase_grid"},
      {"S_rated", "S_rated"}, {"U_grid", "U_grid"}};
  for (const auto& [name, own] : shared) {
    if (const std::optional<int> place = device.place(own)) grid.places.try_emplace(name, *place);
  }
}

void add_device_parameters(const ModelDescription& device, PlacedPart& part, DevicePlaces& at,
                           PlantLayout& layout) {
  const bool is_vsc = is_built_in_vsc(part);
  const Names ratings = is_vsc ? Names{"U_t", "f_1"} : Names{"U_rated", "f_rated"};
  for (ParameterInfo info : device.parameters) {
    const std::string name = info.name;
    const bool is_rating = !layout.is_lone && contains(ratings, name);
    const bool is_shared = contains({"f_grid", "phase_grid"}, name) || (is_vsc && name == "U_grid");
    if (!layout.is_lone && (is_shared || (is_rating && is_vsc && layout.source))) {
      at.parameters.emplace_back();
      continue;
    }
    if (is_rating && !layout.source && layout.devices.empty() && !std::isnan(info.default_value)) {
      auto& [voltage, frequency] = layout.fallback_ratings;
      (name == ratings[0] ? voltage : frequency) = info.default_value;
    }
    if (is_rating) info.default_value = not_a_number;
    const int place = add_parameter(std::move(info), prefix_of(part.name), layout.description);
    const bool is_outside = is_vsc && (name == "C_f" || name == "R_cf");
    const char* outer_name = name == "C_f" ? outer_capacitance : outer_resistance;
    part.places[is_outside ? outer_name : name] = place;
    at.parameters.push_back(is_outside ? std::nullopt : std::optional(place));
  }
  if (!layout.is_lone) add_part_parameters(part, false, layout.description);
}

void add_device_tables(const ModelDescription& device, const std::string& name,
                       const DevicePlaces& at, ModelDescription& plant) {
  const auto add = [&](auto info, auto& table) -> auto& {
    info.name.insert(0, prefix_of(name));
    return table.emplace_back(std::move(info));
  };
  const int first_signal = count_of(plant.signals);
  for (const StateInfo& info : device.states) add(info, plant.states);
  for (const LimitInfo& info : device.limits) add(info, plant.limits);
  for (const SignalInfo& info : device.signals)
    add(info, plant.signals).channel += at.first_channel;
  for (const PortInfo& info : device.ports) {
    PortInfo& port = add(info, plant.ports);
    port.injection += at.first_injection;
    port.response += first_signal;
    if (port.terminal) *port.terminal += first_signal;
  }
  for (ClampInfo clamp : device.clamps) {
    if (clamp.freeze) *clamp.freeze += at.first_limit;
    plant.clamps.push_back({clamp.state + at.first_state, clamp.limit + at.first_limit,
                            clamp.hold + at.first_limit, clamp.freeze});
  }
  plant.injection_count += device.injection_count;
  plant.channel_count += device.channel_count;
  if (!name.empty()) {
    plant.devices.push_back({name, at.first_state, count_of(device.states), at.first_limit,
                             count_of(device.limits), first_signal + device.main_signal,
                             at.first_state + device.disturbed_state});
  }
  if (at.first_state > 0) return;
  plant.disturbed_state = device.disturbed_state;
  plant.section_state = device.section_state;
  plant.main_signal = device.main_signal;
  plant.phase_signal = device.phase_signal;
}

void add_device(const Model& model, int part, PlantLayout& layout) {
  const ModelDescription& device = model.description();
  ModelDescription& plant = layout.description;
  std::vector<int>& buses = layout.coupled_buses;
  const int bus = layout.parts[part].bus;
  const int coupled = static_cast<int>(std::ranges::find(buses, bus) - buses.begin());
  if (coupled == count_of(buses)) buses.push_back(bus);
  DevicePlaces at{part,
                  2 * coupled,
                  count_of(plant.states),
                  count_of(plant.limits),
                  plant.injection_count,
                  plant.channel_count};
  at.current = device.terminal.value().current;
  at.voltage = model.first_channel() + device.terminal.value().voltage;
  add_device_parameters(device, layout.parts[part], at, layout);
  add_device_tables(device, layout.parts[part].name, at, plant);
  layout.devices.push_back(std::move(at));
}

/// Like limits of all devices are evaluated together. Those that a bus voltage needs come first.
void merge_levels(const std::vector<std::unique_ptr<Model>>& devices, PlantLayout& layout) {
  std::vector<std::vector<int>>& levels = layout.description.levels;
  int bus_level = 0;
  for (const auto& model : devices)
    bus_level = std::max(bus_level, model->description().terminal.value().levels);
  for (std::size_t index = 0; index < devices.size(); ++index) {
    const ModelDescription& device = devices[index]->description();
    const int before_bus = device.terminal.value().levels;
    layout.limits_see_voltages |= before_bus < count_of(device.levels);
    for (int level = 0; level < count_of(device.levels); ++level) {
      const int place = level < before_bus ? level : level - before_bus + bus_level;
      levels.resize(std::max<std::size_t>(levels.size(), place + 1));
      for (const int limit : device.levels[level])
        levels[place].push_back(layout.devices[index].first_limit + limit);
    }
  }
  std::erase_if(levels, [](const std::vector<int>& level) { return level.empty(); });
}

void list_places(const Model& model, const ModelDescription& plant, DevicePlaces& at) {
  const int states = count_of(plant.states);
  const auto place = [&](int own, int first_of_last_kind) {
    if (own < model.state_count()) return at.first_state + own;
    if (own < model.first_channel()) return states + at.first_limit + own - model.state_count();
    return states + count_of(plant.limits) + first_of_last_kind + own - model.first_channel();
  };
  for (int own = 0; own < model.input_count(); ++own)
    at.inputs.push_back(place(own, at.first_injection));
  for (int own = 0; own < model.output_count(); ++own)
    at.outputs.push_back(place(own, at.first_channel));
}

/// The frame turns best with a single unit, and with an angle that no PLL moves.
void choose_reference(const std::vector<std::unique_ptr<Model>>& devices,
                      const std::set<std::string>& given, PlantLayout& layout) {
  int best = -1;
  for (int index = 0; index < count_of(devices); ++index) {
    const ModelDescription& device = devices[index]->description();
    const auto angle = std::ranges::find_if(device.states, [](const StateInfo& state) {
      return state.unit == "rad" || contains({"theta", "delta"}, state.name);
    });
    const bool follows = std::ranges::any_of(device.parameters, [](const ParameterInfo& info) {
      return info.name.find("pll") != std::string::npos;
    });
    const bool is_single = !given.contains(layout.description.devices[index].name + ".count");
    const int merit = (is_single ? 2 : 0) + (follows ? 0 : 1);
    if (angle == device.states.end() || merit <= best) continue;
    best = merit;
    layout.reference_device = index;
    layout.reference_angle = static_cast<int>(angle - device.states.begin());
  }
  if (best < 0) throw InputError("a plant needs a source, or a device with an angle in rad");
}

}  // namespace

bool is_built_in_vsc(const PartRequest& part) {
  return part.kind == PartKind::device && part.device.text.empty() && part.device.name == "vsc";
}

PlantLayout lay_out_plant(NetworkRequest network, const ModelRequest& request,
                          const std::vector<std::unique_ptr<Model>>& devices) {
  PlantLayout layout{.network = std::move(network)};
  ModelDescription& plant = layout.description;
  layout.is_lone = layout.network.parts.front().name.empty();
  for (const PartRequest& part : layout.network.parts) {
    const auto scans = request.scans.find(part.name);
    const bool has_scans = scans != request.scans.end() && part.kind != PartKind::device;
    if (!layout.source && part.kind == PartKind::source) layout.source = count_of(layout.parts);
    layout.parts.push_back({part, {}, has_scans ? scans->second : Scans{}});
  }
  for (int index = 0; index < count_of(layout.parts); ++index) {
    PlacedPart& part = layout.parts[index];
    if (part.kind == PartKind::device) {
      add_device(*devices[layout.devices.size()], index, layout);
    } else if (layout.is_lone) {
      add_lone_grid(part, devices.front()->description(), plant);
    } else {
      add_part_parameters(part, index == layout.source, plant);
    }
  }
  plant.name = "network";
  plant.summary = "A plant of devices on a network";
  if (layout.is_lone) {
    const ModelDescription& device = devices.front()->description();
    share_lone_parameters(layout.parts.back(), layout.parts.front());
    // What knows the paper's converter by its name also expects its grid.
    plant.name = device.name + (is_built_in_vsc(layout.parts.back()) ? "_on_scan" : "");
    plant.summary = device.summary;
    plant.options = device.options;
  }
  if (!layout.source) choose_reference(devices, request.given_parameters, layout);
  merge_levels(devices, layout);
  lay_out_network(layout, request.given_parameters);
  for (std::size_t index = 0; index < devices.size(); ++index)
    list_places(*devices[index], plant, layout.devices[index]);
  return layout;
}

Outcome<void> PlantLayout::write_elements(const Parameters& in_use, Circuit& circuit) const {
  circuit.branches.clear();
  circuit.ports = ports;
  for (Bus& bus : circuit.buses) bus.capacitance = bus.conductance = 0;
  for (const PlacedPart& part : parts) {
    if (Outcome<void> added = add_elements(part, in_use, circuit); !added) return added;
  }
  return {};
}

}  // namespace oscmap
