#include "model/equations/per_unit.hpp"

#include "core/numbers.hpp"

namespace oscmap {

std::optional<PerUnitBase> per_unit_base(std::string_view unit) {
  // An integral gain keeps its seconds.
  if (unit == "ohm" || unit == "ohm/s") return PerUnitBase{1, {-1, 2, 0}};
  if (unit == "S" || unit == "S/s") return PerUnitBase{1, {1, -2, 0}};
  if (unit == "H") return PerUnitBase{1 / two_pi, {-1, 2, -1}};
  if (unit == "F") return PerUnitBase{1 / two_pi, {1, -2, -1}};
  if (unit == "W" || unit == "var" || unit == "VA") return PerUnitBase{1, {1, 0, 0}};
  if (unit == "V") return PerUnitBase{1, {0, 1, 0}};
  if (unit == "A") return PerUnitBase{peak_per_rms, {1, -1, 0}};
  // From a dc or line-to-line voltage to a phase's current.
  if (unit == "A/V" || unit == "A/(V*s)") return PerUnitBase{peak_per_rms, {1, -2, 0}};
  return std::nullopt;
}

}  // namespace oscmap
