#pragma once

#include "cli/command.hpp"
#include "study/study.hpp"

namespace oscmap::cli {

/// The options that `impedance` and `scan` share: which response, and at which frequencies.
struct ResponseOptions {
  std::string list;
  std::optional<double> from, to;
  std::optional<int> points;
  std::string spacing = "linear";
  std::string port_name;
  std::string about;  ///< "oscillation", "operating-point", or empty for whichever there is.

  void declare(Options& options);
  /// Only the options that give the frequencies.
  void declare_frequencies(Options& options, const std::string& list_help);

  /// The chosen port: by default the model's first ac port. Throws `InputError`.
  const PortInfo& port(const ModelDescription& model) const;

  /// The frequencies in Hz, in the order given. `ac_side` ones default to those of the study's
  /// `loop_impedance`, or to 100 Hz either side of `frame_frequency`; others to 0.5 to 100 Hz.
  /// Throws `InputError`.
  std::vector<double> frequencies(const Study& study, bool ac_side, double frame_frequency) const;
};

}  // namespace oscmap::cli
