#pragma once

#include <string>

#include "input/yaml_writing.hpp"
#include "study/study.hpp"

// A study as YAML text.
namespace oscmap {

// Each of these gives whole lines, to be indented under its key.
std::string write_options(const Study& study);
/// The fixed parameters that the study names, or those that it does not.
std::string write_parameters(const Study& study, bool named);
std::string write_axes(const Study& study);
std::string write_events(const Study& study);

/// The text of `Study::resolved`.
std::string write_study(const Study& study);

}  // namespace oscmap
