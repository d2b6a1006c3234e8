#pragma once

#include "measured/files/response_reader.hpp"
#include "measured/fit/scan_fit.hpp"

namespace oscmap {

/// What a matrix's axes and frequencies are.
enum class ScanFrame : std::uint8_t {
  dq,                 ///< d and q, at the frequency in the turning frame.
  sequence,           ///< p at the phases' frequency f, and n at f − 2·f_1.
  modified_sequence,  ///< p at f + f_1 and n at f − f_1.
};

/// What the user says about a scan, in a study or on the command line.
struct ScanOptions {
  ResponseFormat format;
  Immittance holds = Immittance::unstated;
  std::optional<ScanFrame> frame;
  std::optional<bool> q_leads;
  std::optional<double> f_1;
  std::optional<double> base;  ///< The impedance in Ω that a scan in per unit refers to.
  std::optional<bool> passive;
  std::optional<int> order;
  std::optional<double> tolerance;
};

struct ScanOptionInfo {
  std::string key;  ///< In a study. On the command line it has dashes for underscores.
  std::string value_name, meaning;

  std::string flag() const { return "--" + replaced(key, {{"_", "-"}}); }
};

const std::vector<ScanOptionInfo>& scan_option_table();

/// Sets the option `key` of that table from its text, or tells what is wrong with that.
Outcome<void> set_scan_option(ScanOptions& options, const std::string& key,
                              const std::string& text);

/// Messages name options as the command line does. This gives them as a study does.
std::string in_study_spelling(std::string message);

}  // namespace oscmap
