// The states, signals and ports of a plant's network.

#include <algorithm>

#include "core/input_error.hpp"
#include "input/text.hpp"
#include "model/network/plant_layout.hpp"
#include "model/network/reduction.hpp"

namespace oscmap {
namespace {

/// The scan of a part that has the most terms, as its equations must suit all.
double fullest_scan(const Scans& scans) {
  const auto terms = [](const auto& scan) {
    return std::pair(!scan->e.isZero(0), !scan->d.isZero(0));
  };
  return static_cast<double>(std::ranges::max_element(scans, {}, terms) - scans.begin());
}

/// The circuit with a value of no special kind for each parameter that the study names.
Circuit typical_circuit(const PlantLayout& layout, const std::set<std::string>& given) {
  const std::vector<ParameterInfo>& infos = layout.description.parameters;
  Parameters values = default_parameters(layout.description);
  for (const PlacedPart& part : layout.parts) {
    for (const auto& [name, place] : part.places) {
      if (given.contains(infos[place].name)) values[place] = 1 / std::sqrt(2.0 + place);
      if (contains({"U_t", "U_from", "U_to", "tap", "S_rated", "in_service"}, name))
        values[place] = 1;
      if (name == "scan" && !part.scans.empty()) values[place] = fullest_scan(part.scans);
    }
    // A lone device's grid has an inductance, however it is stated.
    if (layout.is_lone && part.kind == PartKind::source && part.scans.empty())
      values[part.place("L_g").value()] = 1;
  }
  Circuit circuit;
  for (const std::string& name : layout.network.buses) circuit.buses.push_back({name});
  for (const DevicePlaces& device : layout.devices)
    circuit.terminals.push_back({layout.parts[device.part].bus});
  for (const PlacedPart& part : layout.parts)
    std::ignore = derive_part(part, circuit, 1, 1, nullptr, values);
  std::ignore = layout.write_elements(values, circuit);
  return circuit;
}

/// Towards the grid is towards the first source, or towards the reference device if there is none.
std::vector<BusPort> ports_of(const PlantLayout& layout, const Circuit& circuit) {
  const int leader = layout.source ? *layout.source : layout.devices[layout.reference_device].part;
  std::vector<int> order{layout.parts[leader].bus};
  std::vector<int> distance(circuit.buses.size(), -1);
  distance[order[0]] = 0;
  std::vector<BusPort> ports;
  for (std::size_t next = 0; next < order.size(); ++next) {
    BusPort port{order[next]};
    for (int index = 0; index < std::ssize(circuit.branches); ++index) {
      const Branch& branch = circuit.branches[index];
      if (branch.from != port.bus && branch.to != port.bus) continue;
      const int other = branch.from == port.bus ? branch.to : branch.from;
      if (other != neutral && distance[other] < 0) {
        distance[other] = distance[port.bus] + 1;
        order.push_back(other);
      }
      const bool is_source = branch.to == neutral && branch.rank > 0;
      const bool is_nearer = other != neutral && distance[other] < distance[port.bus];
      if (next > 0 ? is_nearer : is_source || !layout.source) port.branches.push_back(index);
    }
    if (!port.branches.empty()) ports.push_back(std::move(port));
  }
  return ports;
}

StateInfo state_of(const Circuit& circuit, UnknownOwner unknown) {
  const std::string owner = prefix_of(name_of(circuit, unknown));
  const int own = unknown.place;
  const std::string axis = own % 2 == 0 ? "_d" : "_q";
  if (unknown.kind == UnknownOwner::Kind::bus) return {owner + "u_bus" + axis, "V"};
  const Branch& branch = circuit.branches[unknown.index];
  const int first_of_scan = 2 + inner_unknowns(branch) - branch.scan.states;
  if (own >= first_of_scan)
    return {owner + "x_scan" + std::to_string(own - first_of_scan + 1), "1"};
  if (own < 2) return {owner + (owner.empty() ? "i_grid" : "i") + axis, "A"};
  if (!branch.elastance) return {owner + "u_scan" + axis, "V"};
  return {owner + (branch.rank == 0 ? "u_cf" : "u_series") + axis, "V"};
}

int add_signal(SignalInfo signal, Probe::Kind kind, int index, PlantLayout& layout) {
  ModelDescription& plant = layout.description;
  signal.channel = plant.channel_count;
  for (int axis = 0; axis < (signal.ac ? 2 : 1); ++axis, ++plant.channel_count)
    layout.probes.push_back({kind, index, axis});
  plant.signals.push_back(std::move(signal));
  return static_cast<int>(plant.signals.size()) - 1;
}

SignalInfo ac_signal(std::string name, std::string unit, std::string meaning, bool extremes) {
  return {std::move(name), std::move(unit), std::move(meaning), extremes, infinity, true};
}

/// The test voltage takes the place of the terminal's voltage among the injections.
void add_lone_port(PlantLayout& layout) {
  ModelDescription& plant = layout.description;
  if (layout.ports.empty())
    std::erase_if(plant.ports, [](auto& port) { return port.name == "ac"; });
  if (layout.ports.empty()) return;
  const int injection = layout.devices.front().voltage - layout.first_network_state -
                        static_cast<int>(plant.limits.size());
  layout.port_injections.push_back(injection);
  if (find_named(plant.ports, "ac")) return;
  const int current = add_signal(ac_signal("i_ga", "A", "current into the grid", true),
                                 Probe::Kind::port, 0, layout);
  plant.ports.insert(plant.ports.begin(), {"ac", "ohm", -1, true, injection, current,
                                           find_named(plant.signals, "u_ga")});
}

void add_signals_and_ports(const Circuit& circuit, PlantLayout& layout) {
  ModelDescription& plant = layout.description;
  const std::vector<std::string>& buses = layout.network.buses;
  if (layout.devices.empty()) {
    add_signal({buses[0] + ".u_bus_d", "V", "real part of the bus's voltage", true},
               Probe::Kind::bus, 0, layout);
  }
  const int first_voltage = static_cast<int>(plant.signals.size());
  for (int bus = 0; bus < std::ssize(buses); ++bus) {
    add_signal(ac_signal(buses[bus] + ".u_bus", "V", "voltage of a phase at the bus", true),
               Probe::Kind::bus, bus, layout);
  }
  for (int index = 0; index < std::ssize(circuit.branches); ++index) {
    const Branch& branch = circuit.branches[index];
    if (branch.rank == 0 && branch.scan.model == nullptr) continue;
    add_signal(ac_signal(branch.name + ".i", "A", "current from the bus into the part", true),
               Probe::Kind::branch, index, layout);
  }
  for (int index = 0; index < std::ssize(layout.ports); ++index) {
    const int bus = layout.ports[index].bus;
    const int current = add_signal(
        ac_signal(buses[bus] + ".i_bus", "A", "current from the bus towards the grid", false),
        Probe::Kind::port, index, layout);
    plant.ports.insert(
        plant.ports.begin() + index,
        {buses[bus], "ohm", -1, true, plant.injection_count, current, first_voltage + bus});
    layout.port_injections.push_back(plant.injection_count);
    plant.injection_count += 2;
  }
}

}  // namespace

void lay_out_network(PlantLayout& layout, const std::set<std::string>& given) {
  ModelDescription& plant = layout.description;
  layout.first_network_state = static_cast<int>(plant.states.size());
  layout.first_network_channel = plant.channel_count;
  Circuit circuit = typical_circuit(layout, given);
  circuit.ports = ports_of(layout, circuit);
  const CircuitEquations equations(circuit);
  layout.unknown_count = equations.size();
  // If it fails for these values, it does for the study's, and that is reported with their place.
  if (const Outcome<ReducedCircuit> reduced = reduce(circuit, equations, nullptr)) {
    layout.network_states = reduced->states;
    const auto first_test = reduced->unknowns.cols() - 1 - 2 * std::ssize(circuit.ports);
    for (int index = 0; index < std::ssize(circuit.ports); ++index) {
      if (!std::isnan(reduced->unknowns(0, first_test + 2L * index)))
        layout.ports.push_back(circuit.ports[index]);
    }
    if (plant.states.empty() && reduced->states.empty())
      throw InputError("this network has no state: it needs a device, an inductor or a capacitor");
  }
  for (const int unknown : layout.network_states)
    plant.states.push_back(state_of(circuit, equations.owner(unknown)));
  if (layout.is_lone) return add_lone_port(layout);
  add_signals_and_ports(circuit, layout);
}

}  // namespace oscmap
