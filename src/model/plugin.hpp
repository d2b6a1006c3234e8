#pragma once

// The one header that a plug-in includes. Its file ends with OSCMAP_MODEL(TheClass).

#include "model/equations_model.hpp"
#include "model/plugin_version.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define OSCMAP_MODEL(Equations)                                                     \
  extern "C" [[gnu::visibility("default")]] const char* oscmap_plugin_version() {   \
    return oscmap::plugin_version;                                                  \
  }                                                                                 \
  extern "C" [[gnu::visibility("default")]] oscmap::Model* oscmap_plugin_model(     \
      const oscmap::ModelRequest* request) {                                        \
    return std::make_unique<oscmap::EquationsModel<Equations>>(*request).release(); \
  }
// NOLINTEND(bugprone-macro-parentheses)
