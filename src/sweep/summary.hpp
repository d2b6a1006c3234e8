#pragma once

#include <string>

#include "model/description.hpp"
#include "results/record.hpp"

namespace oscmap {

/// Such as "1200 of 4096 points", with the boundary lines if there are any.
std::string describe_share(const Tally& tally);

/// One line for each regime that occurs, and a warning of points where the model does not hold.
std::string regime_summary(const ModelDescription& model, const Tally& tally);

}  // namespace oscmap
