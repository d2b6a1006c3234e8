#include "measured/files/network_parameters.hpp"

#include "core/linalg/decompositions.hpp"

namespace oscmap {

// Each kind of parameter gives the ports' voltages and currents for a set of excitations, and
// each follows from those.
ComplexMatrix convert_parameters(const ComplexMatrix& given, char from, char to,
                                 std::span<const double> references, bool normalized) {
  const int ports = static_cast<int>(given.rows());
  if (to == from && (from == 's' || !normalized)) return given;
  ComplexMatrix voltages = ComplexMatrix::Identity(ports, ports);
  ComplexMatrix currents = voltages;
  const auto gives_voltage = [&](char parameter, int port) {
    return parameter == 'z' || parameter == (port == 0 ? 'h' : 'g');
  };
  ComplexMatrix effects(ports, ports);
  ComplexMatrix causes(ports, ports);
  for (int port = 0; port < ports; ++port) {
    auto voltage = voltages.row(port);
    auto current = currents.row(port);
    if (from == 's') {
      voltage += given.row(port);
      current -= given.row(port);
    } else {
      (gives_voltage(from, port) ? voltage : current) = given.row(port);
    }
    const double root = std::sqrt(references[port]);
    if (normalized) {
      voltage *= root;
      current /= root;
    }
    if (to == 's') {
      effects.row(port) = voltage / root - current * root;
      causes.row(port) = voltage / root + current * root;
    } else {
      effects.row(port) = gives_voltage(to, port) ? voltage : current;
      causes.row(port) = gives_voltage(to, port) ? current : voltage;
    }
  }
  return right_divide(effects, causes);
}

}  // namespace oscmap
