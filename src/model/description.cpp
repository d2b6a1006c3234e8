#include "model/description.hpp"

namespace oscmap {

Parameters default_parameters(const ModelDescription& model) {
  Parameters values;
  values.reserve(model.parameters.size());
  for (const ParameterInfo& parameter : model.parameters) values.push_back(parameter.default_value);
  return values;
}

}  // namespace oscmap
