#pragma once

#include <sstream>

#include "core/input_error.hpp"
#include "measured/files/response_reader.hpp"

namespace oscmap::testing {

inline ScanFile parse_scan(std::string_view bytes, const ResponseFormat& format = {},
                           ResponseWish wish = {}, const std::string& path = "z.csv") {
  std::istringstream stream{std::string(bytes)};
  return read_scan(stream, path, format, wish);
}

inline std::string refusal_of(std::string_view text, const ResponseFormat& format = {},
                              const std::string& path = "z.csv") {
  try {
    parse_scan(text, format, {}, path);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace oscmap::testing
