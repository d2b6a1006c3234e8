#include "cli/tune_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/quantity.hpp"

namespace oscmap::cli {
namespace {

/// Points whose objective lies within this share of the worst are as bad. The best worst case is
/// usually where several meet.
constexpr double tying_share = 2e-3;
constexpr std::size_t most_ties_shown = 3;

std::string with_count(std::int64_t count, std::string_view what) {
  return fmt::format("{} {}{}", count, what, count == 1 ? "" : "s");
}

std::string aligned_rows(const std::vector<Names>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Names& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string text;
  for (const Names& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column)
      line += fmt::format("{:<{}}  ", row[column], widths[column]);
    text += std::string(trim(line)) + "\n";
  }
  return text;
}

std::string parameter_rows(const Study& study, const tuning::Result& result) {
  std::vector<Names> rows{{"parameter", "before", "after", "bounds", ""}};
  for (std::size_t index = 0; index < result.after.size(); ++index) {
    const VariedParameter& varied = study.tuning->varied[index];
    const auto shown = [&](double value) { return shown_value(value, unit_of(varied, study)); };
    rows.push_back({varied.name, shown(result.before[index]), shown(result.after[index]),
                    shown(varied.range.low) + " to " + shown(varied.range.high),
                    is_at_bound(varied, result.after[index]) ? "at a bound" : ""});
  }
  return aligned_rows(rows);
}

std::string goal_in_words(const tuning::Criterion& criterion) {
  if (criterion.goal == Goal::is) return joined(criterion.allowed_names(), " or ");
  const std::string goal = replaced(goal_names[static_cast<int>(criterion.goal)], {{"_", " "}});
  return criterion.is_objective() ? goal
                                  : goal + " " + shown_value(criterion.limit, criterion.units);
}

std::string worst_in_words(const tuning::Criterion& criterion, const tuning::WorstCase& worst) {
  const tuning::Finding& found = worst.finding;
  const Names& meanings = criterion.dataset.flag_meanings;
  std::string text = shown_value(found.value, criterion.units);
  if (!meanings.empty() && !std::isnan(found.value)) {
    text = meanings[static_cast<int>(found.value)];
  }
  if (found.fault > 0 && !(criterion.goal == Goal::is && tuning::is_answer(found.regime)))
    text = found.regime == Regime::stable ? "no value" : name_of(found.regime);
  if (worst.failing_points == 0) return text;
  return fmt::format("{} (fails at {})", text, with_count(worst.failing_points, "point"));
}

std::string criterion_rows(const tuning::Result& result) {
  std::vector<Names> rows{{"worst case", "goal", "before", "after"}};
  for (std::size_t index = 0; index < result.criteria.size(); ++index) {
    const tuning::Criterion& criterion = result.criteria[index];
    rows.push_back({criterion.name, goal_in_words(criterion),
                    worst_in_words(criterion, result.check_before.worst[index]),
                    worst_in_words(criterion, result.check_after.worst[index])});
  }
  return aligned_rows(rows);
}

std::string places_in_words(const Grid& grid, const tuning::Criterion& criterion,
                            const tuning::WorstCase& worst) {
  const std::string disturbance = disturbance_of(criterion, worst.finding);
  std::string text = disturbance.empty() ? "" : " after '" + disturbance + "'";
  if (grid.axes.empty()) return text;
  Names places{grid.describe(worst.point)};
  const double value = worst.finding.value;
  for (std::int64_t point = 0; point < std::ssize(worst.at_each_point); ++point) {
    const bool ties = criterion.goal != Goal::is && worst.finding.fault == 0 &&
                      std::abs(worst.at_each_point[point] - value) <= tying_share * std::abs(value);
    if (ties && point != worst.point) places.push_back(grid.describe(point));
  }
  if (places.size() <= most_ties_shown) return text + " at " + joined(places, " and at ");
  return fmt::format("{} at {}, and at {} more", text, places.front(), places.size() - 1);
}

std::string binding_lines(const Study& study, const tuning::Result& result) {
  std::string text;
  for (std::size_t index = 0; index < result.criteria.size(); ++index) {
    const tuning::Criterion& criterion = result.criteria[index];
    const tuning::WorstCase& worst = result.check_after.worst[index];
    const bool is_missed = worst.failing_points > 0;
    const std::string places = places_in_words(study.grid, criterion, worst);
    if (!is_missed && (!result.binds[index] || !result.check_after.is_feasible())) continue;
    if (is_missed) {
      text += fmt::format("{} is missed most{}.\n", criterion.name, places);
    } else if (!criterion.is_objective()) {
      text += fmt::format("The requirement on {} binds{}.\n", criterion.name, places);
    } else if (!criterion.parameter && !places.empty()) {
      text += fmt::format("{} is worst{}.\n", criterion.name, places);
    }
  }
  if (const std::int64_t count = result.check_after.points_not_stable; count > 0)
    text += fmt::format("With these values {} not stable.\n",
                        with_count(count, "point") + (count == 1 ? " is" : " are"));
  return text;
}

}  // namespace

std::string as_settings(const Tuning& tuning, const tuning::Values& values) {
  Names words;
  for (const auto& [name, value] : tuning::named_values(tuning, values))
    words.push_back(fmt::format("--set {}={}", name, value));
  return joined(words, " ");
}

bool is_at_bound(const VariedParameter& varied, double value) {
  return value == varied.range.low || value == varied.range.high;
}

const std::string& unit_of(const VariedParameter& varied, const Study& study) {
  return study.description.parameters[*find_named(study.description.parameters, varied.name)].unit;
}

std::string shown_value(double value, const std::string& unit) {
  if (std::isnan(value)) return "none";
  return unit == "rad" ? fmt::format("{:.5g} deg", value * 180 / pi) : format_quantity(value, unit);
}

std::string disturbance_of(const tuning::Criterion& criterion, const tuning::Finding& finding) {
  return criterion.disturbances.empty() || finding.element < 0
             ? ""
             : criterion.disturbances[finding.element];
}

std::string tuning_report(const Study& study, const tuning::Result& result) {
  const std::string points = with_count(study.grid.size(), "point");
  const std::string verdict =
      result.check_after.is_feasible()
          ? fmt::format("Feasible: the best of {} trials, checked at {}.", result.trials, points)
          : fmt::format(
                "Not feasible: none of {} trials meets everything at {}. This is the "
                "nearest miss.",
                result.trials, points);
  return fmt::format("{}\n\n{}\n{}\n{}", verdict, parameter_rows(study, result),
                     criterion_rows(result), binding_lines(study, result));
}

}  // namespace oscmap::cli
