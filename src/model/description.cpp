#include "model/description.hpp"

#include <cmath>

namespace oscmap {

Parameters default_parameters(const ModelDescription& model) {
  Parameters values;
  values.reserve(model.parameters.size());
  for (const ParameterInfo& parameter : model.parameters) values.push_back(parameter.default_value);
  return values;
}

std::optional<std::string> range_violation(const ParameterInfo& parameter, double value) {
  const bool limit_off = (parameter.range == Range::upper_limit && value == infinity) ||
                         (parameter.range == Range::lower_limit && value == -infinity);
  if (!std::isfinite(value) && !limit_off) return parameter.name + " must be a finite number";
  if (parameter.range == Range::positive && value <= 0) return parameter.name + " must be positive";
  if (parameter.range == Range::non_negative && value < 0) {
    return parameter.name + " must not be negative";
  }
  if (parameter.range == Range::share && (value < 0 || value > 1)) {
    return parameter.name + " must lie between 0 and 1";
  }
  return std::nullopt;
}

}  // namespace oscmap
