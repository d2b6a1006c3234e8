#pragma once

#include "cli/command.hpp"
#include "impedance/response_tables.hpp"
#include "measured/scan.hpp"

namespace oscmap::cli {

/// Prints CSV: f, and each column as `name`_re and `name`_im; with no name, as re and im.
void print_columns(const std::vector<double>& frequencies, const ComplexColumns& columns);
std::string columns_text(const std::vector<double>& frequencies, const ComplexColumns& columns);

/// A column for each entry, with `suffix` after its name.
ComplexColumns scan_columns(const Scan& scan, const std::string& suffix = "");

/// The 3 × 3 `admittance` and its inverse, with `joiner` between symbol and indices, as in y_11.
void print_transfer(const std::string& joiner, const std::vector<double>& frequencies,
                    const std::function<ComplexMatrix(double)>& admittance);

/// The file that a command's table goes to.
struct TableOutput {
  std::string path;
  bool force = false;

  void declare(Options& options, const std::string& help);
  /// Refuses one of the `inputs`, and without `force` any file but a table whose header has
  /// `own_column`. Does nothing without a path.
  void write(const std::string& table, const Names& inputs, const std::string& own_column) const;
};

}  // namespace oscmap::cli
