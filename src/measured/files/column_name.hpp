#pragma once

#include <cstdint>
#include <optional>

#include "measured/scan.hpp"

namespace oscmap {

enum class ColumnRole : std::uint8_t { none, frequency, real, imaginary, magnitude, phase };

/// A column's name as words: "FreqHz" and "freq (Hz)" are both "freq" and "hz".
class ColumnName {
 public:
  explicit ColumnName(std::string_view name);

  /// With `by_symbol`, symbols that could mean other things count too: G, B, Z, Z' and Rdd.
  ColumnRole role(bool by_symbol = false) const;
  /// What is left without the role and the unit, in small letters: "zdd" of "Re(Z_dd) in ohm".
  std::string stem() const;
  Immittance immittance() const;

  bool has(std::initializer_list<std::string_view> any) const;
  bool in_decibels() const { return has({"db", "dbm", "dbv", "dbohm", "dbs", "decibel"}); }
  bool per_unit() const { return has({"pu"}) || includes("p.u"); }
  double to_hertz() const;
  std::optional<double> to_radians() const;
  /// Of a unit such as kΩ or mS.
  double to_si() const;
  /// Impedance analysers print −Im Z and −phase.
  double sign() const { return text_.starts_with('-') ? -1 : 1; }

 private:
  bool includes(std::string_view part) const { return text_.find(part) != std::string::npos; }
  bool per_second() const { return has({"rad", "rads", "radians"}) && has({"s", "sec", "rads"}); }
  ColumnRole role_by_symbol() const;
  /// The power of ten of its last word, if that is the `unit` with or without a prefix.
  std::optional<int> decades(std::string_view unit) const;

  std::string text_;
  Names words_;  ///< Runs of digits too, and the signs of Z+ and Z−.
};

/// Only its small letters, digits and sequence signs, by which names are compared.
std::string compact_name(std::string_view name);

}  // namespace oscmap
