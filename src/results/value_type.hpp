#pragma once

#include <cstddef>
#include <cstdint>

namespace oscmap {

/// How a value is stored: as float64, int8, int32 or int64.
enum class ValueType : std::uint8_t { real, flag, count, index };

constexpr std::size_t size_of(ValueType type) {
  if (type == ValueType::flag) return 1;
  return type == ValueType::count ? 4 : 8;
}

}  // namespace oscmap
