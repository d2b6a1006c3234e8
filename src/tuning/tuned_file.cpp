#include "tuning/tuned_file.hpp"

#include <fmt/format.h>

#include <cmath>

#include "input/encoding.hpp"
#include "input/limits.hpp"
#include "input/quantity.hpp"
#include "results/output_guard.hpp"
#include "results/record.hpp"

namespace oscmap::tuning {
namespace {

constexpr std::string_view heading_start = "# Written by oscmap tune";

/// Its checksum of the rest shows whether the file has been edited.
std::string first_line_for(std::string_view rest) {
  const auto checksum = static_cast<std::uint32_t>(checksum_of(std::as_bytes(std::span(rest))));
  return fmt::format("{} ({:08x}).\n", heading_start, checksum);
}

bool is_as_written(const Path& file) {
  const std::string text = read_file(file, "the output", study_limits::file_bytes);
  const std::size_t rest = text.find('\n') + 1;
  return text.substr(0, rest) == first_line_for(text.substr(rest));
}

/// That of an earlier tuning ends at the first line that is empty, or no comment.
std::string without_heading(std::string text) {
  if (!text.starts_with(heading_start)) return text;
  while (text.starts_with('#')) text.erase(0, std::min(text.find('\n'), text.size() - 1) + 1);
  return std::string(trim(text)) + "\n";
}

}  // namespace

Path claim_tuned_file(const std::string& output, bool force, const Study& study,
                      const std::string& path) {
  const std::vector<Input> inputs = inputs_of(study, path);
  Path file = resolve_output(output, inputs);
  const bool is_free = !exists(file) || is_empty(file) || is_as_written(file);
  if (!is_free && !force) {
    refuse_to_replace(fmt::format(
        "the output would replace '{}', which tune did not write, or which was edited since.",
        output));
  }
  const TemporaryFile trial(file);  // A folder that cannot be written to shows before the search.
  return file;
}

std::string tuned_text(const Study& study, const std::string& path, const Result& result,
                       const std::string& destination) {
  const auto values = named_values(*study.tuning, result.after);
  std::string rest = result.check_after.is_feasible()
                         ? ""
                         : "# NOT FEASIBLE: these values are only the nearest miss.\n";
  const std::vector<ParameterInfo>& table = study.description.parameters;
  for (std::size_t index = 0; index < values.size(); ++index) {
    const auto& [name, value] = values[index];
    const std::string& unit = table[*find_named(table, name)].unit;
    const double before = result.before[index];
    rest += fmt::format("#   {} is {}, and was {}\n", name, format_quantity(value, unit),
                        std::isnan(before) ? "not given" : format_quantity(before, unit));
  }
  rest += "\n" + without_heading(text_with_values(study, path, values, destination));
  return first_line_for(rest) + rest;
}

}  // namespace oscmap::tuning
