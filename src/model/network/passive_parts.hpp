#pragma once

#include <map>
#include <string_view>

#include "core/outcome.hpp"
#include "model/network/circuit.hpp"

// The parameters of a network's parts, and the circuit elements that they stand for.
namespace oscmap {

using Scans = std::vector<std::shared_ptr<const ScanModel>>;

/// A device's names for `C_f` and `R_cf`, if it leaves its filter capacitor to the network.
inline constexpr const char* outer_capacitance = "outer C_f";
inline constexpr const char* outer_resistance = "outer R_cf";

struct PlacedPart : PartRequest {
  /// The plant's parameter for each of its own names.
  std::map<std::string, int, std::less<>> places;
  Scans scans;

  std::optional<int> place(std::string_view own) const {
    const auto found = places.find(own);
    return found == places.end() ? std::nullopt : std::optional(found->second);
  }
  double value(const Parameters& values, std::string_view own, double absent = not_a_number) const {
    const std::optional<int> index = place(own);
    return index && !std::isnan(values[*index]) ? values[*index] : absent;
  }
};

/// A part's parameters, without its name. Only the first source has the plant's frequency.
std::vector<ParameterInfo> part_parameters(PartKind kind, bool has_scans, bool has_frequency);

/// The parameters of which a part of this kind needs at least one.
std::vector<std::string> needed_parameters(PartKind kind);

/// Derives in `in_use` what parameters such as `scr` stand for: all of it for design values, and
/// after an event only what its `changes` restate. `circuit` has the buses' rated voltages.
Outcome<void> derive_part(const PlacedPart& part, const Circuit& circuit, double rated_omega,
                          double plant_power, const ParameterChanges* changes, Parameters& in_use);

/// Adds a part's branches to the circuit, and what it has at its buses. Of a device that is the
/// filter capacitor which `vsc` leaves to the network.
Outcome<void> add_elements(const PlacedPart& part, const Parameters& in_use, Circuit& circuit);

/// A scan's response at the grid's frequency, as a matrix on the axes d and q.
Eigen::Matrix2d steady_response(const ScanModel& scan, double omega);

/// Whether such a matrix multiplies by a complex number, to within a `share` of its size.
bool is_balanced(const Eigen::Matrix2d& matrix, double share);

}  // namespace oscmap
