#pragma once

#include "cli/response_options.hpp"
#include "measured/scan.hpp"

namespace oscmap::cli {

/// The options of `impedance` that say how a response is written for other tools.
struct ResponseLayout {
  std::string format = "csv";
  bool admittance = false;
  std::string q_axis;

  void declare(Options& options);
  /// Fills in what the format implies, in `frame` too. Throws `InputError`.
  void settle(std::string& frame);
  /// The rows may come in any order, and need not be finite.
  void print(const Scan& scan, double f_1) const;
};

}  // namespace oscmap::cli
