#pragma once

#include <string>

namespace oscmap::testing {

/// The full path of a file that is named from the project's root.
std::string source_path(const std::string& relative);

}  // namespace oscmap::testing
