#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/outcome.hpp"
#include "measured/files/response_reader.hpp"

namespace oscmap {

enum class ValueForm : std::uint8_t { cartesian, magnitude, decibels };

/// Where a table holds one response, and in which form.
struct Trace {
  std::string name, stem;
  int first = 0;   ///< The column of the real part, or of the magnitude.
  int second = 0;  ///< Of the imaginary part, or of the phase. The same for complex numbers.
  ValueForm form = ValueForm::cartesian;
  double first_factor = 1;
  std::optional<double> second_factor;  ///< To radians for a phase; none if its unit is not named.
  double polar_factor = 1;              ///< To SI units, of a value in polar form.
  Immittance holds = Immittance::unstated;
  bool per_unit = false;
};

/// Traces that are the entries of a matrix, row by row.
struct TraceMatrix {
  std::string name;
  Names axes;
  std::vector<int> traces;
};

struct ResponseColumns {
  int frequency = 0;
  double to_hertz = 1;
  std::vector<Trace> traces;
  std::vector<TraceMatrix> matrices;
  bool names_axes = false;  ///< Whether the header names a matrix's axes and not its entries.
};

/// For each cell of a row the form of its complex number, if it holds one.
using CellForms = std::vector<std::optional<ValueForm>>;

/// Whether `names` has a frequency and something else that belongs to a response.
bool names_a_response(const Names& names, bool has_complex_cells);

/// The columns that a header's `names` stand for, or what is missing or ambiguous in them.
Outcome<ResponseColumns> response_columns(const Names& names, const CellForms& cells);

struct ChosenTraces {
  std::vector<Trace> traces;
  Names axes;  ///< If they are a matrix.
  bool determinant = false;
  std::string note;  ///< What a default took, after "the file has".
};

/// The response that `pick` names, or without one the most likely.
Outcome<ChosenTraces> choose_traces(const ResponseColumns& columns, const std::string& pick,
                                    ResponseWish wish);

}  // namespace oscmap
