#pragma once

#include "core/outcome.hpp"
#include "model/network/circuit.hpp"

namespace oscmap {

/// A circuit's equations, solved for their unknowns and for the rates of its states.
///
/// At a bus of inductors alone, one current follows from the others and is no state; so does one
/// voltage in a loop of capacitors. Where values add such a constraint among the states, as an
/// opened line can, what violates it decays (Baumgarte, 1972).
struct ReducedCircuit {
  std::vector<int> states;  ///< The unknown that each state of the network is.
  /// Their columns are the states, the devices' currents, and then those of `drive`.
  Matrix unknowns, rates;
};

/// Chooses the states for values that have no coincidences, or keeps the number of `states`. Fails
/// with the name of a bus or branch if the equations leave it undetermined.
Outcome<ReducedCircuit> reduce(const Circuit& circuit, const CircuitEquations& equations,
                               const std::vector<int>* states);

}  // namespace oscmap
