// A plant's state of rest, and what the power flow needs for it.

#include <algorithm>

#include "model/network/plant.hpp"

namespace oscmap {
namespace {

/// A two-axis scan that is further from a balanced circuit at rest is a converter's.
constexpr double circuit_within = 0.02;
constexpr int most_settling_sweeps = 200;
constexpr double settled_within = 1e-12;  ///< In per unit.

}  // namespace

Outcome<PowerFlow> Plant::power_flow() const {
  const double magnitude =
      layout_->source ? layout_->parts[*layout_->source].value(values_.in_use, "U_grid", 1) : 1;
  PowerFlowProblem problem{*layout_,
                           bound_.circuit,
                           bound_.equations.value(),
                           {},
                           std::polar(magnitude, frequency_and_phase().second),
                           bound_.device_rotations};
  for (const Device& device : devices_) problem.devices.push_back(device.model.get());
  return solve_power_flow(problem);
}

Outcome<void> Plant::estimate_operating_point(std::span<double> state,
                                              const Thevenin& /*network*/) const {
  const Outcome<PowerFlow> flow = power_flow();
  if (!flow) return flow.failure();
  auto next = state.begin();
  for (const Vector& own : flow->states) next = std::copy(own.begin(), own.end(), next);
  for (const int unknown : bound_.network_states) *next++ = flow->unknowns[unknown];
  return {};
}

// A converter's scan holds only deviations, in axes that lie on its own voltage. That voltage is
// found with its power alone, and with the scan switched off.
void Plant::settle_scanned_converters() {
  std::vector<std::pair<int, Complex>> powers;
  for (const PlacedPart& part : layout_->parts) {
    if (part.kind != PartKind::measured) continue;
    const auto branch = std::ranges::find(bound_.circuit.branches, part.name, &Branch::name);
    const ScanModel& scan = *branch->scan.model;
    const Parameters& now = values_.in_use;
    const bool is_stated = !std::isnan(part.value(now, "P", part.value(now, "Q")));
    if (!is_stated && is_balanced(steady_response(scan, bound_.circuit.omega), circuit_within))
      continue;
    powers.emplace_back(branch - bound_.circuit.branches.begin(),
                        Complex(part.value(now, "P", 0), part.value(now, "Q", 0)));
    bound_.resting_scans[powers.back().first].scale = 0;
  }
  if (powers.empty()) return;
  double moved = infinity;
  for (int sweep = 0; sweep < most_settling_sweeps && moved > settled_within; ++sweep) {
    std::ignore = write_equations();
    const Outcome<PowerFlow> flow = power_flow();
    if (!flow) break;
    moved = 0;
    for (const auto& [branch, power] : powers) {
      const int bus = bound_.circuit.branches[branch].from;
      const Complex voltage(flow->unknowns[2L * bus], flow->unknowns[2L * bus + 1]);
      ScanInBranch& scan = bound_.resting_scans[branch];
      moved += std::abs(voltage - scan.rest_voltage) / bound_.circuit.buses[bus].rated_voltage;
      scan.angle = std::arg(voltage);
      scan.rest_voltage = voltage;
      scan.rest_current = -std::conj(power / voltage) / 1.5;
    }
  }
  for (const auto& [branch, power] : powers) {
    bound_.resting_scans[branch].scale = 1;
    // This leaves the power flow without a solution.
    if (!(moved <= settled_within)) bound_.resting_scans[branch].rest_current = not_a_number;
  }
  std::ignore = write_equations();
}

Outcome<void> Plant::find_rotations() {
  for (const Branch& branch : bound_.circuit.branches) {
    if (branch.scan.model == nullptr || branch.scan.model->ports() == 1) continue;
    return Failure{branch.name + ": a scan in two axes needs a source that holds their angle"};
  }
  if (values_.unit_counts[layout_->reference_device] != 1) {
    return Failure{"a plant with no source needs one device with no count; list one unit of " +
                   description_.devices[layout_->reference_device].name + " by itself"};
  }
  Rotation& all = bound_.rotation;
  all.offsets = all.turns = Vector::Zero(state_count());
  for (int state = layout_->first_network_state; state < state_count(); state += 2)
    all.turns[state] = 1;
  bound_.device_rotations.clear();
  for (const Device& device : devices_) {
    const Terminal& terminal = bound_.circuit.terminals[bound_.device_rotations.size()];
    const bool is_reference = std::ssize(bound_.device_rotations) == layout_->reference_device;
    const std::optional<Rotation> own = find_rotation(
        *device.model, bound_.circuit.buses[terminal.bus].rated_voltage / terminal.volts);
    if (!own || (is_reference && own->offsets[layout_->reference_angle] == 0)) {
      return Failure{says(device,
                          "with no source its equations must hold at any angle of the frame; "
                          "measure angles from the terminal's voltage, not from phase_grid")};
    }
    all.offsets.segment(device.at->first_state, own->offsets.size()) = own->offsets;
    all.turns.segment(device.at->first_state, own->turns.size()) = own->turns;
    bound_.device_rotations.push_back(*own);
  }
  return {};
}

}  // namespace oscmap
