#include <cmath>

#include "cli/tune_report.hpp"

namespace oscmap::cli {
namespace {

/// A number that cannot count is null, so that no script takes it for the worst case.
Json worst_value_json(const tuning::Criterion& criterion, const tuning::Finding& found) {
  const Names& meanings = criterion.dataset.flag_meanings;
  if (meanings.empty()) return found.fault > 0 ? not_a_number : found.value;
  return std::isnan(found.value) ? Json() : Json(meanings[static_cast<int>(found.value)]);
}

Json worst_case_json(const Grid& grid, const tuning::Criterion& criterion,
                     const tuning::WorstCase& worst) {
  Json at = Json::object();
  const std::vector<int> places = grid.indices(worst.point);
  for (std::size_t index = 0; index < places.size(); ++index) {
    const Axis& axis = grid.axes[index];
    if (axis.linked()) at.set(axis.name, places[index]);
    for (const Coordinate& moved : axis.coordinates)
      at.set(moved.name, moved.values[places[index]]);
  }
  const std::string disturbance = disturbance_of(criterion, worst.finding);
  const bool is_listed = criterion.goal != Goal::is && !worst.at_each_point.empty();
  return Json::object()
      .set("value", worst_value_json(criterion, worst.finding))
      .set("met", worst.failing_points == 0)
      .set("failing_points", worst.failing_points)
      .set("point", worst.point)
      .set("at", at)
      .set("disturbance", Json::text_or_null(disturbance))
      .set("regime", name_of(worst.finding.regime))
      .set("values", is_listed ? Json(worst.at_each_point) : Json());
}

Json criteria_json(const Grid& grid, const tuning::Result& result) {
  Json list = Json::array();
  for (std::size_t index = 0; index < result.criteria.size(); ++index) {
    const tuning::Criterion& criterion = result.criteria[index];
    const Names allowed = criterion.allowed_names();
    list.push(Json::object()
                  .set("name", criterion.name)
                  .set("units", criterion.units)
                  .set("goal", goal_names[static_cast<int>(criterion.goal)])
                  .set("limit", allowed.empty() ? Json(criterion.limit) : Json(allowed))
                  .set("binds", static_cast<bool>(result.binds[index]))
                  .set("before", worst_case_json(grid, criterion, result.check_before.worst[index]))
                  .set("after", worst_case_json(grid, criterion, result.check_after.worst[index])));
  }
  return list;
}

Json varied_json(const Study& study, const tuning::Result& result) {
  Json list = Json::array();
  for (std::size_t index = 0; index < result.after.size(); ++index) {
    const VariedParameter& varied = study.tuning->varied[index];
    list.push(Json::object()
                  .set("name", varied.name)
                  .set("units", unit_of(varied, study))
                  .set("from", varied.range.low)
                  .set("to", varied.range.high)
                  .set("spacing", std::string(varied.range.logarithmic ? "log" : "linear"))
                  .set("before", result.before[index])
                  .set("after", result.after[index])
                  .set("at_bound", is_at_bound(varied, result.after[index])));
  }
  return list;
}

/// A dataset with two bounds appears once: by the objective, or else by the bound that is nearer.
Json worst_values_json(const tuning::Result& result) {
  Json worst = Json::object();
  std::map<std::string, double> urgency;
  for (std::size_t index = 0; index < result.criteria.size(); ++index) {
    const tuning::Criterion& criterion = result.criteria[index];
    const tuning::Finding& found = result.check_after.worst[index].finding;
    const double own = criterion.is_objective() ? infinity : criterion.shortfall(found);
    const auto [earlier, is_first] = urgency.emplace(criterion.name, own);
    if (is_first || own > earlier->second)
      worst.set(criterion.name, worst_value_json(criterion, found));
  }
  return worst;
}

}  // namespace

Json tuning_json(const Study& study, const tuning::Result& result,
                 const std::vector<tuning::Milestone>& history) {
  Json parameters = Json::object();
  for (const auto& [name, value] : tuning::named_values(*study.tuning, result.after))
    parameters.set(name, value);
  Json steps = Json::array();
  for (const tuning::Milestone& best : history) {
    steps.push(Json::object()
                   .set("trials", best.trials)
                   .set("feasible", best.is_feasible)
                   .set("objective", study.tuning->objective ? best.objective : not_a_number));
  }
  return Json::object()
      .set("feasible", result.check_after.is_feasible())
      .set("parameters", parameters)
      .set("worst", worst_values_json(result))
      .set("kind", std::string("tuning"))
      .set("title", study.title)
      .set("points", study.grid.size())
      .set("points_not_stable", result.check_after.points_not_stable)
      .set("trials", result.trials)
      .set("points_solved", result.points_solved)
      .set("varied", varied_json(study, result))
      .set("criteria", criteria_json(study.grid, result))
      .set("history", steps);
}

}  // namespace oscmap::cli
