#pragma once

#include <memory>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace oscmap {

std::vector<std::string> built_in_models();

/// The requested model, still without parameter values. Throws `InputError` if there is none.
std::unique_ptr<Model> make_model(const ModelRequest& request);

}  // namespace oscmap
