#include <fmt/format.h>

#include <cmath>

#include "input/quantity.hpp"
#include "model/equations/per_unit.hpp"
#include "study/keys.hpp"
#include "study/readers.hpp"
#include "study/si_values.hpp"

namespace oscmap {
namespace {

std::string thousandths_of(const std::string& unit) {
  if (unit == "H") return " (millihenries)";
  if (unit == "F") return " (millifarads)";
  return unit == "s" ? " (milliseconds)" : "";
}

}  // namespace

void warn(Study& study, const Place& place, const std::string& message) {
  constexpr std::size_t most = 20;
  if (study.warnings.size() >= most) return;
  study.warnings.push_back(place.label() + ": warning: " + message);
}

int parameter_named(const YamlNode& entry, const Study& study) {
  const ModelDescription& model = study.description;
  if (const std::optional<int> index = find_named(model.parameters, entry.key)) {
    return holder_of_values(entry, *index, study);
  }
  if (find_named(model.options, entry.key)) {
    entry.key_place.fail(
        fmt::format("{0} is an option of the model: give it as options.{0}, "
                    "and it cannot be swept",
                    entry.key));
  }
  const std::string owner = owner_of(entry.key);
  if (find_named(model.parameters, owner + "grid_scale") &&
      contains({"L_g", "R_g", "scr", "x_over_r"}, entry.key.substr(owner.size()))) {
    entry.key_place.fail(fmt::format(
        "the scan stands in place of {}; {}grid_scale weakens that grid", entry.key, owner));
  }
  for (const StudyKey& key : study_keys()) {
    if (key.name() != entry.key) continue;
    entry.key_place.fail(
        fmt::format("unknown parameter '{}'; did you mean the key '{}'?{}", entry.key, key.path,
                    entry.key_place.source->is_file ? " Check the indentation" : ""));
  }
  entry.key_place.fail(unknown_name("parameter", entry.key, names_of(model.parameters)));
}

void check_companions(const YamlNode& entry, const Study& study,
                      const std::set<std::string>& together, const std::set<std::string>& known) {
  const ParameterInfo& holder = study.description.parameters[parameter_named(entry, study)];
  const std::string name = without_si_suffix(holder.name);
  const std::vector<ParameterInfo>& table = study.description.parameters;
  const ParameterInfo& info = table[find_named(table, name).value_or(&holder - table.data())];
  if (together.contains(name) && together.contains(si_twin_name(name))) {
    entry.key_place.fail(fmt::format("{} and {} state the same thing in two ways; keep one", name,
                                     si_twin_name(name)));
  }
  for (const std::string& other : info.replaces) {
    if (!together.contains(other) && !together.contains(si_twin_name(other))) continue;
    entry.key_place.fail(
        fmt::format("{} and {} state the same thing in two ways; keep one", info.name, other));
  }
  for (const std::string& other : info.needs) {
    if (known.contains(other) || known.contains(si_twin_name(other))) continue;
    entry.key_place.fail(fmt::format("{} needs {} to be given too", info.name, other));
  }
}

double read_parameter_value(const YamlNode& node, int parameter, Study& study) {
  const ParameterInfo& info = study.description.parameters[parameter];
  if (node.kind == YamlNode::Kind::list || node.kind == YamlNode::Kind::mapping) {
    node.place.fail(info.name + " takes a single value here; several go under 'sweep'");
  }
  const double value = read_in_own_unit(node, parameter, study);
  if (value != info.default_value) {
    if (const auto reason = range_violation(info, value)) node.place.fail(*reason);
  }
  warn_if_implausible(node, value, info, study);
  return value;
}

void warn_if_implausible(const YamlNode& node, double value, const ParameterInfo& info,
                         Study& study) {
  if (std::abs(value) <= info.plausible_up_to || std::isinf(value)) return;
  const std::string plain = read_text(node, info.name);
  const std::string_view text = plain;
  const std::string_view typed_unit = trim(text.substr(text.find_last_of("0123456789.") + 1));
  if (typed_unit == info.unit) return;
  std::string message = fmt::format("{} is {}, which is unusually large", info.name,
                                    format_quantity(value, info.unit));
  if (typed_unit.empty() && takes_prefix(info.unit)) {
    const bool milli = std::abs(value) * 1e-3 <= info.plausible_up_to;
    message += fmt::format("; did you mean {} {}{}{}? A bare number is in SI units", text,
                           milli ? "m" : "u", info.unit, milli ? thousandths_of(info.unit) : "");
  }
  warn(study, node.place, message);
}

}  // namespace oscmap
