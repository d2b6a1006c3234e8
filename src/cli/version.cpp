#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "periodic/petsc_session.hpp"

namespace oscmap::cli {

std::string version_text() {
  return fmt::format("oscmap {}\nPETSc {}", OSCMAP_VERSION, petsc_version());
}

}  // namespace oscmap::cli
