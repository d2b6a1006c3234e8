#include "support/source_path.hpp"

namespace oscmap::testing {

std::string source_path(const std::string& relative) { return OSCMAP_SOURCE_DIR "/" + relative; }

}  // namespace oscmap::testing
