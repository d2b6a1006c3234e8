#pragma once

#include "measured/files/response_columns.hpp"
#include "measured/files/response_lines.hpp"

namespace oscmap {

/// What the top of a table says about its rows.
struct TableHead {
  char delimiter = ',';
  int header = -1;    ///< Its line from 0, if there is one.
  int first_row = 0;  ///< The first line with three numbers.
  std::string header_text;
  std::size_t width = 0;
  bool has_complex_cells = false;
  ResponseColumns columns;
  Names warnings;
};

/// Looks at `lines` without taking them. `given_names` replace the header's.
TableHead read_table_head(ResponseLines& lines, const std::string& given_names);

/// LTspice begins each run of a stepped simulation with such a line.
inline bool begins_step(std::string_view line) { return line.starts_with("Step Information"); }

}  // namespace oscmap
