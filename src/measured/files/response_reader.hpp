#pragma once

#include <iosfwd>
#include <map>
#include <string>
#include <vector>

#include "measured/scan.hpp"

namespace oscmap {

/// The most that a file may hold, besides the limits of any table.
namespace scan_limits {
inline constexpr int ports = 32;
inline constexpr std::size_t values = 4'400'000;  ///< A 2 × 2 matrix on every line of a table.
inline constexpr std::size_t columns = 4096;
}  // namespace scan_limits

/// What the user says about a file that is ambiguous by itself.
struct ResponseFormat {
  std::string columns;    ///< Replaces the header: names separated by commas, "-" to skip one.
  char decimal_mark = 0;  ///< '.' or ','; 0 to tell from the numbers.
  std::string response;   ///< Which of several to take: a name, a number from 1, or "det".
};

/// What the caller can use, which guides the default among several responses.
struct ResponseWish {
  bool matrix = true;
  Immittance holds = Immittance::unstated;
};

struct ScanFile {
  Scan scan;  ///< All finite.
  bool per_unit = false;
  bool is_entry = false;  ///< Whether it is one entry of a matrix.
  /// The layouts whose writers have conventions of their own.
  enum class Layout : std::uint8_t { other, oscmap, z_tool } layout = Layout::other;
  std::map<std::string, std::string> stated;  ///< By comments such as "# frame: dq".
  Names notes;                                ///< Which response was taken.
  Names warnings;
};

/// Reads a Touchstone file or a table of frequency responses, as other tools save them. It does
/// not guess: where the file is ambiguous or damaged it throws `InputError`, with `path`, the line
/// and the cause.
ScanFile read_scan(std::istream& stream, const std::string& path, const ResponseFormat& format = {},
                   ResponseWish wish = {});

}  // namespace oscmap
