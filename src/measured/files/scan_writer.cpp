#include "measured/files/scan_writer.hpp"

#include <fmt/format.h>

namespace oscmap {
namespace {

std::string commented(const Names& comments, char mark) {
  std::string text;
  for (const std::string& comment : comments) text += fmt::format("{} {}\n", mark, comment);
  return text;
}

std::string python_rows(const Scan& scan, bool complex_frequencies) {
  const auto printed = [](Complex value) {
    return fmt::format("({:.12g}{:+.12g}j)", value.real(), value.imag());
  };
  std::string text;
  auto value = scan.values.begin();
  for (const double frequency : scan.frequencies) {
    text += complex_frequencies ? printed(frequency) : fmt::format("{:.12g}", frequency);
    for (int entry = 0; entry < scan.entries(); ++entry) text += "\t" + printed(*value++);
    text += '\n';
  }
  return text;
}

}  // namespace

std::string scan_symbol(const Scan& scan) {
  if (scan.holds == Immittance::unstated) return "h";
  return scan.holds == Immittance::impedance ? "z" : "y";
}

std::string column_name(const Scan& scan, int entry) {
  return scan_symbol(scan) + (scan.axes.empty() ? "" : "_") + entry_name(scan.axes, entry);
}

std::string touchstone_text(const Scan& scan, int version, const Names& comments) {
  constexpr int most_on_a_line = 4;
  const int ports = scan.ports();
  std::string text = commented(comments, '!') + (version == 2 ? "[Version] 2.0\n" : "");
  text += scan.holds == Immittance::admittance ? "# Hz Y RI R 1\n" : "# Hz Z RI R 1\n";
  if (version == 2) {
    text += fmt::format("[Number of Ports] {}\n{}[Number of Frequencies] {}\n[Network Data]\n",
                        ports, ports == 2 ? "[Two-Port Data Order] 21_12\n" : "", scan.rows());
  }
  for (int row = 0; row < scan.rows(); ++row) {
    // Only a two-port stands on one line, and column by column.
    const ComplexMatrix value = ports == 2 ? scan.at(row).transpose() : scan.at(row);
    text += fmt::format("{:.12g}", scan.frequencies[row]);
    for (int entry = 0; entry < scan.entries(); ++entry) {
      if (ports > 2 && entry > 0 && entry % ports % most_on_a_line == 0) text += '\n';
      const Complex number = value(entry / ports, entry % ports);
      text += fmt::format(" {:.12g} {:.12g}", number.real(), number.imag());
    }
    text += '\n';
  }
  return version == 2 ? text + "[End]\n" : text;
}

std::string matrix_text(const Scan& scan, const Names& comments) {
  std::string text = commented(comments, '#') + "f";
  for (int entry = 0; entry < scan.entries(); ++entry) text += "\t" + column_name(scan, entry);
  return text + "\n" + python_rows(scan, false);
}

std::string z_tool_text(const Scan& scan) {
  return "f\tPCC_" + joined(scan.axes, "\tPCC_") + "\n" + python_rows(scan, true);
}

}  // namespace oscmap
