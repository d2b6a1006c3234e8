#pragma once

#include <string>

#include "measured/scan.hpp"

// Scans in the layouts of other tools. Each line of `comments` is written as one.
namespace oscmap {

/// "z", "y", or "h" if the scan does not say what it holds.
std::string scan_symbol(const Scan& scan);
/// Such as "z_dq", or "z" for one value.
std::string column_name(const Scan& scan, int entry);

/// Z or Y parameters with a reference of 1 Ω, which leaves them in SI units in either `version`.
/// The frequencies must not be negative.
std::string touchstone_text(const Scan& scan, int version, const Names& comments);

/// Separated by tabs, with complex numbers as Python prints them, and each entry named.
std::string matrix_text(const Scan& scan, const Names& comments);

/// The same as Z-tool saves it: with the axes named, complex frequencies, and no comments.
std::string z_tool_text(const Scan& scan);

}  // namespace oscmap
