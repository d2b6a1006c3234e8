#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "core/input_error.hpp"
#include "study/keys.hpp"
#include "study/study.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

/// Everything that shapes a sweep's results, by key, in one spelling.
std::map<std::string, std::string> facts_of(const Study& study) {
  using Type = StudyKey::Type;
  std::map<std::string, std::string> facts;
  Names switched_off;
  for (const StudyKey& key : study_keys()) {
    if (!key.shapes_results || key.write == nullptr || contains(switched_off, key.section()) ||
        key.type == Type::parameters || key.type == Type::axes || key.type == Type::options) {
      continue;
    }
    facts[key.path] = key.write(study);
    if (key.is_section() && facts[key.path] == "false") switched_off.push_back(key.path);
  }
  const auto add_lines = [&](const std::string& section, const std::string& lines) {
    for (const std::string& line : split(lines, '\n')) {
      const Names words = split(replaced(line, {{": ", "\n"}, {"  # ", " "}}), '\n');
      if (words.size() == 2) facts[section + words[0]] = words[1];
    }
  };
  add_lines("options.", write_options(study));
  add_lines("parameters.", write_parameters(study, true) + write_parameters(study, false));
  for (const Axis& axis : study.grid.axes) {
    for (const Coordinate& moved : axis.coordinates) {
      facts["sweep." + (axis.linked() ? axis.name + "." : "") + moved.name] =
          yaml_series(moved.values);
    }
  }
  facts["the order of the axes"] = "[" + joined(names_of(study.grid.axes)) + "]";
  // Merely naming a parameter can add states.
  facts["the list of states"] = "[" + joined(names_of(study.description.states)) + "]";
  return facts;
}

/// Of two long values, the parts at which they begin to differ.
std::string differing_part(const std::string& value, const std::string& other) {
  constexpr std::size_t width = 120;
  if (value.empty()) return "not given";
  if (value.size() <= width) return value;
  const std::size_t first = std::ranges::mismatch(value, other).in1 - value.begin();
  const std::size_t start = first - std::min(first, width / 2);
  return (start > 0 ? "..." : "") + value.substr(start, width) + "...";
}

/// A plug-in that has moved with its folder is still the same model.
Names relocation(const Study& study, const std::string& other) {
  const Source source{"the other study", other};
  const YamlNode root = parse_document(source);
  const YamlNode* model = root.find("model");
  const std::filesystem::path here = study.model.name;
  if (model == nullptr || std::filesystem::path(model->text).filename() != here.filename()) {
    return {};
  }
  return {"model=" + study.model.name};
}

}  // namespace

std::vector<std::string> differences(const Study& study, const std::string& other) {
  if (other == study.resolved) return {};
  std::map<std::string, std::string> there;
  try {
    // Reading it again fills in the defaults that its release did not have.
    there = facts_of(parse_study(other, "the other study", relocation(study, other)));
  } catch (const InputError& error) {
    return {split(error.what(), '\n').front()};
  }
  std::map<std::string, std::string> here = facts_of(study);
  for (const auto& [key, value] : there) here.try_emplace(key);
  Names lines;
  for (const auto& [key, value] : here) {
    if (value == there[key]) continue;
    lines.push_back(fmt::format("{} is {} here and {} there", key,
                                differing_part(value, there[key]),
                                differing_part(there[key], value)));
  }
  return lines;
}

}  // namespace oscmap
