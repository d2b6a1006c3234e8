#pragma once

#include "model/model.hpp"
#include "model/network/passive_parts.hpp"

namespace oscmap {

/// Where one device's quantities lie among the plant's.
struct DevicePlaces {
  int part = 0;
  int coupling = 0;  ///< The first of the two that its bus's voltage is.
  int first_state = 0, first_limit = 0, first_injection = 0, first_channel = 0;
  /// The plant's parameter for each of its own; none for one that the network gives it.
  std::vector<std::optional<int>> parameters;
  /// The plant's input or output for each of its own.
  std::vector<int> inputs, outputs;
  int current = 0;  ///< Its own state that flows into the bus.
  int voltage = 0;  ///< Its own input that the bus gives.
};

/// A channel of the network: a bus's voltage, a branch's current, or the current through a port.
struct Probe {
  enum class Kind : std::uint8_t { bus, branch, port };
  Kind kind = Kind::bus;
  int index = 0;
  int axis = 0;
};

/// All of a plant that does not depend on its values. The devices' states, limits, injections and
/// channels come first, and the network's after them.
struct PlantLayout {
  ModelDescription description;
  NetworkRequest network;
  std::vector<PlacedPart> parts;
  std::vector<DevicePlaces> devices;
  bool is_lone = false;  ///< One device behind its grid, whose names stay as they are.
  bool limits_see_voltages = false;
  std::optional<int> source;  ///< The first one.
  /// The rated voltage and frequency of a plant that states none.
  std::pair<double, double> fallback_ratings{380, 50};

  std::vector<int> coupled_buses;  ///< Those that have a device.
  std::vector<BusPort> ports;
  std::vector<int> port_injections;
  std::vector<Probe> probes;
  std::vector<int> network_states;  ///< As unknowns of the circuit.
  int unknown_count = 0;
  int first_network_state = 0, first_network_channel = 0;

  /// With no source: the device, and its state, with which the frame turns.
  int reference_device = 0, reference_angle = 0;

  /// The buses, branches and ports for these values, whose buses have their rated voltages.
  Outcome<void> write_elements(const Parameters& in_use, Circuit& circuit) const;
};

/// `devices` has a model for each part that is one, in their order. Throws `InputError` for a
/// structure that cannot work.
PlantLayout lay_out_plant(NetworkRequest network, const ModelRequest& request,
                          const std::vector<std::unique_ptr<Model>>& devices);

/// Adds the network's own states, signals and ports to a layout that has its devices.
void lay_out_network(PlantLayout& layout, const std::set<std::string>& given);

/// `vsc` keeps the paper's names for its ratings, and leaves its filter capacitor to the network.
bool is_built_in_vsc(const PartRequest& part);

}  // namespace oscmap
