#pragma once

#include <algorithm>
#include <sstream>
#include <string>

#include "core/input_error.hpp"
#include "measured/files/response_reader.hpp"
#include "measured/files/scan_writer.hpp"

namespace oscmap::testing {

struct ScanVerdict {
  bool accepted = false;
  std::string fault;  ///< Empty if the reader kept its promises.
};

/// Any bytes are either refused with their place, or give finite rows in order that survive being
/// written and read again. Their length picks the file's name and what is asked of it.
inline ScanVerdict try_scan_input(std::string_view bytes) {
  const Names paths{"z.csv", "z.csv", "z.txt", "z.s1p", "z.s2p"};
  const Names picks{"", "", "", "", "det", "2", "S11"};
  const std::string& path = paths[bytes.size() % paths.size()];
  std::istringstream stream{std::string(bytes)};
  Scan scan;
  try {
    const ResponseFormat format{"", 0, picks[bytes.size() % picks.size()]};
    scan = read_scan(stream, path, format, {bytes.size() % 2 == 0}).scan;
  } catch (const InputError& error) {
    const bool placed = std::string_view(error.what()).starts_with(path + ":");
    return {false, placed ? "" : std::string("a refusal without a place: ") + error.what()};
  }
  const auto is_finite = [](Complex value) {
    return std::isfinite(value.real()) && std::isfinite(value.imag());
  };
  if (scan.values.size() != scan.frequencies.size() * scan.entries())
    return {true, "a ragged scan"};
  if (!std::ranges::is_sorted(scan.frequencies)) return {true, "frequencies out of order"};
  if (!std::ranges::all_of(scan.values, is_finite) ||
      !std::ranges::all_of(scan.frequencies, is_finite)) {
    return {true, "a value that is not finite"};
  }
  const auto is_extreme = [](Complex value) {
    return std::ranges::any_of(std::array{value.real(), value.imag()}, [](double part) {
      return part != 0 && !(std::abs(part) > 1e-100 && std::abs(part) < 1e100);
    });
  };
  if (scan.rows() == 0 || std::ranges::any_of(scan.values, is_extreme)) return {true, ""};
  // Twelve digits might not tell its own frequencies apart.
  for (int row = 0; row < scan.rows(); ++row) scan.frequencies[row] = row;
  std::istringstream written(touchstone_text(scan, 1 + bytes.size() % 3 % 2, {}));
  const Scan again = read_scan(written, "again").scan;
  const auto is_near = [](Complex one, Complex other) {
    return std::abs(one - other) <= 1e-11 * std::abs(one);
  };
  return {true, std::ranges::equal(scan.values, again.values, is_near)
                    ? ""
                    : "other values when read again"};
}

}  // namespace oscmap::testing
