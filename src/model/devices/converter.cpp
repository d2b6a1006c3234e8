#include "model/devices/converter.hpp"

#include "model/devices/converter_equations.hpp"

namespace oscmap {

std::unique_ptr<Model> make_converter(const ModelRequest& request) {
  ConverterDesign design;
  Declaration declaration(request);
  design.declare(declaration);
  if (design.plain_on_bus())
    return std::make_unique<EquationsModel<PlainBusConverterEquations>>(request);
  if (!design.plain()) return make_converter_with_options(request);
  return std::make_unique<EquationsModel<PlainConverterEquations>>(request);
}

}  // namespace oscmap
