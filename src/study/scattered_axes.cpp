#include "study/scattered_axes.hpp"

#include <fmt/format.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>

#include "input/case_table.hpp"
#include "input/limits.hpp"
#include "input/quantity.hpp"
#include "model/equations/per_unit.hpp"
#include "study/readers.hpp"
#include "study/si_values.hpp"
#include "study/sobol.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

const Names decimal_names{"point", "comma"};

bool has_single_value(const YamlNode& entry, std::string_view key) {
  const YamlNode* value = entry.find(key);
  return value != nullptr && value->children.empty();
}

CaseFormat read_case_format(const YamlNode& entry, const Names& parameters) {
  CaseFormat format;
  if (const YamlNode* decimal = entry.find("decimal")) {
    format.decimal_mark = read_choice(*decimal, "decimal", decimal_names) == 0 ? '.' : ',';
  }
  if (const YamlNode* columns = entry.find("columns")) {
    for (const YamlNode* item : read_list(*columns)) {
      const std::string& name = format.columns.emplace_back(read_text(*item, "columns"));
      if (!contains(parameters, name))
        item->place.fail(unknown_name("parameter", name, parameters));
    }
  }
  return format;
}

std::vector<Coordinate> read_case_file(const YamlNode& file, const std::string& path,
                                       const std::vector<ParameterInfo>& parameters,
                                       const CaseFormat& format, Study& study) {
  std::error_code missing;
  if (!std::filesystem::is_regular_file(path, missing)) file.place.fail("there is no file " + path);
  std::vector<KnownColumn> known;
  known.reserve(parameters.size());
  for (const ParameterInfo& info : parameters) {
    const bool may_be_infinite = std::isinf(info.default_value) ||
                                 !range_violation(info, infinity) ||
                                 !range_violation(info, -infinity);
    known.push_back(
        {info.name, info.unit, info.plausible_up_to, may_be_infinite, si_twin_name(info.name)});
  }
  std::ifstream stream(path, std::ios::binary);
  CaseTable table = read_case_table(stream, path, known, format);
  study.warnings.insert(study.warnings.end(), table.warnings.begin(), table.warnings.end());
  std::vector<Coordinate> coordinates;
  for (std::size_t column = 0; column < table.names.size(); ++column) {
    coordinates.push_back(
        {.name = table.names[column], .values = std::move(table.columns[column])});
  }
  return coordinates;
}

SampledRange read_tolerance(const YamlNode& varied, double centre) {
  const std::string text =
      replaced(read_text(varied, varied.key), {{"±", ""}, {"+/-", ""}, {"+-", ""}});
  const Outcome<double> share = parse_quantity(text, "1");
  if (!text.ends_with('%') || !share || !(*share > 0) || std::isinf(*share)) {
    varied.place.fail(varied.key + " varies over a range, as in [1, 2], or by a share, as in 20 %");
  }
  if (!std::isfinite(centre) || centre == 0) {
    varied.place.fail(
        fmt::format("a share needs a finite value of {} other than 0; give one under "
                    "'parameters', or give a range here",
                    varied.key));
  }
  const double reach = std::abs(centre) * *share;
  return {centre - reach, centre + reach};
}

SampledRange read_sampled_range(const YamlNode& varied, int parameter, Study& study) {
  const ParameterInfo& info = study.description.parameters[parameter];
  YamlNode stated = varied;
  if (stated.kind == YamlNode::Kind::mapping) {
    read_mapping(stated, info.name, {"from", "to", "spacing"});
    stated.children.push_back({YamlNode::Kind::scalar, stated.place, "2", {}, "points"});
  }
  const Series ends = read_parameter_series(stated, parameter, study);
  if (ends.size != 2 || ends.typed[0] == ends.typed[1] ||
      !std::isfinite(ends.typed[1] - ends.typed[0])) {
    varied.place.fail(info.name + " needs two different, finite ends to vary between");
  }
  for (const int end : {0, 1}) warn_if_implausible(*ends.nodes[end], ends.typed[end], info, study);
  const auto [low, high] = std::ranges::minmax(ends.typed);
  return {low, high, ends.spacing == Spacing::log};
}

std::string yaml_range(const SampledRange& range) {
  return fmt::format(
      fmt::runtime(range.logarithmic ? "{{from: {}, to: {}, spacing: log}}" : "[{}, {}]"),
      yaml_number(range.low), yaml_number(range.high));
}

}  // namespace

bool states_cases(const YamlNode& entry) { return has_single_value(entry, "file"); }

bool states_samples(const YamlNode& entry) {
  return !states_cases(entry) &&
         (has_single_value(entry, "samples") || entry.find("vary") != nullptr);
}

Axis read_cases(YamlNode& entry, const std::vector<ParameterInfo>& parameters,
                std::span<const Axis> stored, Study& study) {
  read_mapping(entry, entry.key, {"file", "columns", "decimal", "checksum"});
  const YamlNode& file = *entry.find("file");
  const CaseFormat format = read_case_format(entry, names_of(parameters));
  CaseFile origin{read_path(file, "file"), format.decimal_mark};
  const YamlNode* stated = entry.find("checksum");
  if (stated != nullptr) origin.checksum = read_text(*stated, "checksum");
  const auto kept = std::ranges::find_if(stored, [&](const Axis& axis) {
    return stated != nullptr && checksum_of(axis) == origin.checksum;
  });
  Axis axis{entry.key, kept != stored.end()
                           ? kept->coordinates
                           : read_case_file(file, origin.path, parameters, format, study)};
  if (stated != nullptr && checksum_of(axis) != origin.checksum) {
    stated->place.fail(origin.path + " no longer holds the cases that this checksum records");
  }
  origin.checksum = checksum_of(axis);
  study.files.push_back({"sweep." + entry.key + ".file", origin.path});
  axis.origin = origin;

  YamlNode columns{.kind = YamlNode::Kind::mapping, .key = "columns"};
  for (const Coordinate& column : axis.coordinates) {
    columns.children.push_back({.place = file.place, .key = column.name, .key_place = file.place});
  }
  entry.erase("columns");
  entry.children.push_back(std::move(columns));
  return axis;
}

Axis read_samples(const YamlNode& entry, Study& study) {
  read_mapping(entry, entry.key, {"samples", "seed", "vary"});
  const YamlNode* vary = entry.find("vary");
  const YamlNode* samples = entry.find("samples");
  if (samples == nullptr || vary == nullptr || read_mapping(*vary, "vary").empty()) {
    entry.key_place.fail(entry.key + " needs both 'samples' and the parameters to 'vary'");
  }
  SobolDesign design;
  if (const YamlNode* seed = entry.find("seed")) {
    design.seed = read_count(*seed, "seed", 0, std::numeric_limits<int>::max());
  }
  Axis axis{entry.key};
  for (const YamlNode& varied : vary->children) {
    int parameter = parameter_named(varied, study);
    // A share is about the study's value, in the unit that it has there.
    const auto twin = find_named(study.description.parameters, si_twin_name(varied.key));
    if (is_tolerance(varied) && twin && !std::isnan(study.grid.base[*twin])) parameter = *twin;
    const ParameterInfo& info = study.description.parameters[parameter];
    design.ranges.push_back(is_tolerance(varied)
                                ? read_tolerance(varied, study.grid.base[parameter])
                                : read_sampled_range(varied, parameter, study));
    axis.coordinates.push_back(
        {info.name, parameter, design.ranges.back().logarithmic ? Spacing::log : Spacing::list});
  }
  const int most = study_limits::axis_values / static_cast<int>(design.ranges.size());
  auto columns = sobol_samples(design, read_count(*samples, "samples", 1, most));
  for (auto column = columns.begin(); Coordinate & moved : axis.coordinates) {
    moved.values = std::move(*column++);
  }
  axis.origin = design;
  return axis;
}

std::string checksum_of(const Axis& cases) {
  XXH64_hash_t hash = 0;
  for (const Coordinate& column : cases.coordinates) {
    hash = XXH64(column.name.data(), column.name.size(), hash);
    hash = XXH64(column.values.data(), column.values.size() * sizeof(double), hash);
  }
  return fmt::format("{}/{:016x}", cases.size(), hash);
}

std::vector<std::pair<std::string, std::string>> scattered_keys(const Axis& axis) {
  if (const auto* file = std::get_if<CaseFile>(&axis.origin)) {
    std::vector<std::pair<std::string, std::string>> keys{
        {"file", yaml_text(file->path)},
        {"columns", "[" + joined(names_of(axis.coordinates)) + "]"},
        {"checksum", yaml_text(file->checksum)}};
    if (file->decimal_mark != 0) {
      keys.emplace_back("decimal", decimal_names[file->decimal_mark == '.' ? 0 : 1]);
    }
    return keys;
  }
  const auto& design = std::get<SobolDesign>(axis.origin);
  Names ranges;
  for (std::size_t index = 0; index < design.ranges.size(); ++index) {
    ranges.push_back(axis.coordinates[index].name + ": " + yaml_range(design.ranges[index]));
  }
  return {{"samples", std::to_string(axis.size())},
          {"seed", std::to_string(design.seed)},
          {"vary", "{" + joined(ranges) + "}"}};
}

}  // namespace oscmap
