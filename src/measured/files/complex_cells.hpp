#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "measured/files/response_columns.hpp"

// Complex numbers in one cell of a table: (1+2j) of Python, 1 + 2i of MATLAB, (1,2) of C++ and
// Fortran, and (-3dB,45°) and 1.0,2.0 of LTspice.
namespace oscmap {

/// The line with each of them as one word that holds no delimiter.
std::string with_whole_cells(std::string_view line);

/// The two numbers of such a word, still as text, since the decimal mark may not be known yet.
struct ComplexCell {
  std::string first, second;
  ValueForm form = ValueForm::cartesian;  ///< Otherwise the second is in degrees.
};

/// Nothing for a real number, or for any other text.
std::optional<ComplexCell> complex_cell(std::string_view word);

}  // namespace oscmap
