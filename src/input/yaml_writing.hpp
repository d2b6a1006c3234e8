#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/spacing.hpp"
#include "input/document.hpp"

// Values as YAML text, from which the same numbers are read again, by Python's YAML too.
namespace oscmap {

std::string yaml_number(double value);
std::string yaml_flag(bool value);
std::string yaml_text(std::string_view text);
std::string yaml_series(const std::vector<double>& values, Spacing spacing);
/// As a range if the values are exactly one.
std::string yaml_series(const std::vector<double>& values);

/// A mapping, with a line or a few for each entry.
std::string yaml_lines(const YamlNode& mapping);

}  // namespace oscmap
