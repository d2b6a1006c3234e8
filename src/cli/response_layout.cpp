#include "cli/response_layout.hpp"

#include <fmt/format.h>

#include <map>

#include "cli/tables.hpp"
#include "core/input_error.hpp"
#include "measured/files/scan_writer.hpp"

namespace oscmap::cli {
namespace {

/// The rows that other tools can read: finite, ascending, and each frequency once.
Scan tidy_rows(const Scan& scan, bool with_negative) {
  std::map<double, int> rows;
  for (int row = 0; row < scan.rows(); ++row) rows.emplace(scan.frequencies[row] + 0.0, row);
  Scan tidy = scan.emptied();
  for (const auto& [frequency, row] : rows) {
    if (with_negative || frequency >= 0) tidy.append(frequency, scan.at(row));
  }
  const char* lacking =
      with_negative ? "have no finite value"
                    : "are negative, which Touchstone does not allow, or have no finite value";
  if (tidy.rows() == 0) throw InputError(fmt::format("all the frequencies {}", lacking));
  if (tidy.rows() < std::ssize(rows)) {
    fmt::print(stderr, "warning: {} frequencies are left out: they {}\n", rows.size() - tidy.rows(),
               lacking);
  }
  return tidy;
}

}  // namespace

void ResponseLayout::declare(Options& options) {
  options
      .add("--format", format,
           "Touchstone 1 or 2, a table of complex numbers, or Z-tool's admittance (default: csv)")
      .choices({"csv", "touchstone", "touchstone2", "matrix", "ztool"});
  options.flag("--admittance", admittance, "The inverse of the converter's or grid's impedance");
  options.add("--q-axis", q_axis, "Whether q leads d, as by default, or lags it")
      .choices({"leads", "lags"});
}

void ResponseLayout::settle(std::string& frame) {
  if (format == "ztool") {
    if (frame == "sequence" || q_axis == "leads")
      throw InputError("--format ztool is in dq, and its q axis lags");
    frame = "dq";
    q_axis = "lags";
    admittance = true;
  }
  if (!q_axis.empty() && frame != "dq") throw InputError("--q-axis needs --frame dq");
}

void ResponseLayout::print(const Scan& scan, double f_1) const {
  if (format == "csv") {
    if (q_axis == "lags") fmt::print("# q_axis: lags\n");
    return print_columns(scan.frequencies, scan_columns(scan));
  }
  Names comments{"Written by oscmap " OSCMAP_VERSION ", in SI units",
                 fmt::format("f_1: {} Hz", f_1)};
  if (scan.axes == Names{"p", "n"}) comments.emplace_back("frame: sequence");
  if (scan.axes == Names{"d", "q"}) {
    comments.insert(comments.end(),
                    {"frame: dq", q_axis == "lags" ? "q_axis: lags" : "q_axis: leads"});
  }
  const bool touchstone = format.starts_with("touchstone");
  const Scan tidy = tidy_rows(scan, !touchstone);
  fmt::print("{}", touchstone ? touchstone_text(tidy, format == "touchstone" ? 1 : 2, comments)
                   : format == "ztool" ? z_tool_text(tidy)
                                       : matrix_text(tidy, comments));
}

}  // namespace oscmap::cli
