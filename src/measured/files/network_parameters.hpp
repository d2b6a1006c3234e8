#pragma once

#include <span>

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// Converts between the parameters 's', 'y', 'z', 'h' and 'g' of a network whose ports have the
/// reference resistances `references`. With `normalized`, `given` is relative to those, as S
/// parameters always are.
ComplexMatrix convert_parameters(const ComplexMatrix& given, char from, char to,
                                 std::span<const double> references, bool normalized);

}  // namespace oscmap
