#include "study/writing.hpp"

#include <fmt/format.h>

#include "study/keys.hpp"
#include "study/scattered_axes.hpp"

namespace oscmap {
namespace {

std::string unit_comment(const std::string& unit) {
  return unit == "1" || unit.empty() ? "" : "  # " + unit;
}

template <class Info>
std::string yaml_changes(const std::vector<std::pair<int, double>>& changes,
                         const std::vector<Info>& table) {
  Names entries;
  for (const auto& [index, value] : changes) {
    entries.push_back(table[index].name + ": " + yaml_number(value));
  }
  return "{" + joined(entries) + "}";
}

}  // namespace

std::string write_options(const Study& study) {
  std::string lines;
  for (const OptionInfo& option : study.description.options) {
    const auto given = study.model.options.find(option.name);
    const bool is_given = given != study.model.options.end();
    lines += option.name + ": " + yaml_text(is_given ? given->second : option.choices[0]) + "\n";
  }
  return lines;
}

std::string write_parameters(const Study& study, bool named) {
  const auto& given = study.model.given_parameters;
  std::string lines;
  for (const int index : fixed_parameters(study)) {
    const ParameterInfo& info = study.description.parameters[index];
    if (given.contains(info.name) != named) continue;
    const double value = study.grid.base[index];
    lines += fmt::format("{}: {}{}\n", info.name, yaml_number(value), unit_comment(info.unit));
  }
  return lines;
}

std::string write_axes(const Study& study) {
  std::string lines;
  for (const Axis& axis : study.grid.axes) {
    if (axis.linked()) lines += yaml_text(axis.name) + ":\n";
    if (axis.scattered()) {
      for (const auto& [key, value] : scattered_keys(axis))
        lines += fmt::format("  {}: {}\n", key, value);
      continue;
    }
    for (const Coordinate& moved : axis.coordinates) {
      lines += fmt::format("{}{}: {}{}\n", axis.linked() ? "  " : "", moved.name,
                           yaml_series(moved.values, moved.spacing),
                           unit_comment(study.description.parameters[moved.parameter].unit));
    }
  }
  return lines;
}

std::string write_events(const Study& study) {
  std::string lines;
  for (const TimedEvent& event : study.scenario.events) {
    lines += fmt::format("- {{time: {}, set: {}, step: {}}}\n", yaml_number(event.time),
                         yaml_changes(event.set, study.description.parameters),
                         yaml_changes(event.step, study.description.states));
  }
  return lines;
}

std::string write_study(const Study& study) {
  std::string text;
  Names switched_off;
  for (const StudyKey& key : study_keys()) {
    if (contains(switched_off, key.section())) continue;
    const std::string value = key.write == nullptr ? "" : key.write(study);
    const std::string indent(2 * static_cast<std::size_t>(key.depth()), ' ');
    if (key.is_section()) {
      if (value == "false") switched_off.push_back(key.path);
      text += indent + key.name() + (value == "false" ? ": false\n" : ":\n");
    } else if (value.ends_with('\n')) {
      text += indent + key.name() + ":\n";
      for (const std::string& line : split(trim(value), '\n')) {
        text += fmt::format("{}  {}\n", indent, line);
      }
    } else if (!value.empty()) {
      text += fmt::format("{}{}: {}\n", indent, key.name(), value);
    }
  }
  return text;
}

}  // namespace oscmap
