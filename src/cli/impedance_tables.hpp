#pragma once

// The matrix-valued tables of `oscmap impedance`. Each prints CSV, and throws `InputError` if the
// model lacks what it needs.

#include <string>
#include <vector>

#include "impedance/pole_expansion.hpp"
#include "model/operating_point.hpp"

namespace oscmap::cli {

enum class Subsystem : bool { converter, grid };
enum class Frame : bool { sequence, dq };

/// The 2 × 2 impedance of one side of the terminal.
void print_own_impedance(const Model& model, const OperatingPoint& point, const PortInfo& port,
                         Subsystem part, Frame frame, const std::vector<double>& frequencies);

/// Both forms of the 3 × 3 transfer immittance, and on stderr the quantity that it points to.
void print_transfer_immittance(const Model& model, const OperatingPoint& point,
                               const PortInfo& port, const std::vector<double>& frequencies);

/// The gains to the sidebands of the test frequency, and of its mirror if there is one.
void print_coupling(const PoleExpansion& same, const PoleExpansion* mirror, int sidebands,
                    const std::vector<double>& frequencies);

/// The PLL's transfer under a voltage whose `distortion` is a list of SIDEBAND:SHARE[:DEGREES].
void print_pll_transfer(const Model& model, const std::string& distortion, double f_s,
                        int sidebands, const std::vector<double>& frequencies);

}  // namespace oscmap::cli
