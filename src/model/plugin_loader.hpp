#pragma once

#include <memory>

#include "model/model.hpp"

namespace oscmap {

/// The model of the plug-in whose path is the request's name. Throws `InputError` if the file is
/// no plug-in of this version, or declares a model that cannot be used.
std::unique_ptr<Model> load_plugin(const ModelRequest& request);

}  // namespace oscmap
