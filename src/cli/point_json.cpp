#include "cli/point_report.hpp"
#include "input/text.hpp"

namespace oscmap::cli {
namespace {

Json dataset_value(const DatasetInfo& dataset, double value) {
  if (dataset.type == ValueType::real) return value;
  if (!(value >= 0)) return {};
  const auto whole = static_cast<int>(value);
  if (dataset.flag_meanings.empty()) return whole;
  const std::string& meaning = dataset.flag_meanings.at(whole);
  // As text, "false" would count as true in most languages.
  return meaning == "true" || meaning == "false" ? Json(meaning == "true") : Json(meaning);
}

Json branches_json(const DatasetTable& table, const PointResult& result) {
  Json rows = Json::array();
  for (const BranchOrbit& orbit : result.branches) {
    Json row = Json::object();
    row.set("branch", orbit.branch).set("unstable_multipliers", orbit.unstable_multipliers);
    for (const DatasetInfo& dataset : table.datasets) {
      if (dataset.subject == Subject::point) continue;
      row.set(dataset.name, dataset_json(dataset, result, orbit.motion));
    }
    rows.push(std::move(row));
  }
  return rows;
}

Json disturbances_json(const DatasetTable& table, const SolvedPoint& point) {
  Json rows = Json::array();
  for (std::size_t index = 0; index < point.result.disturbances.size(); ++index) {
    Json row = Json::object().set("name", point.study.solver.disturbances[index].name);
    for (const DatasetInfo& dataset : table.datasets) {
      if (!dataset.of_disturbances()) continue;
      row.set(dataset.name_in_group(), dataset_value(dataset, dataset.values(point.result)[index]));
    }
    const std::string& reason = point.result.disturbances[index].reason;
    rows.push(row.set("reason", Json::text_or_null(reason)));
  }
  return rows;
}

Json parts_json(const std::vector<PartRole>& roles, const ModelDescription& model) {
  Json parts = Json::object();
  for (const PartRole& role : roles) {
    parts.set(role.name,
              Json::object()
                  .set("participation", role.participation)
                  .set("signal", role.signal ? Json(model.signals[*role.signal].name) : Json())
                  .set("amplitude", role.amplitude)
                  .set("phase", role.phase)
                  .set("limits", role.limits));
  }
  return roles.empty() ? Json() : parts;
}

Json participation_json(const SolvedPoint& point) {
  Json modes = Json::array();
  for (const Participation& mode : point.participation) {
    Json shares = Json::object();
    for (int state = 0; state < mode.shares.size(); ++state) {
      shares.set(point.study.description.states[state].name, mode.shares[state]);
    }
    modes.push(Json::object()
                   .set("about", point.about_oscillation ? "oscillation" : "operating-point")
                   .set("growth_rate", mode.exponent.real())
                   .set("frequency", mode.exponent.imag() / two_pi)
                   .set("is_phase", mode.is_phase)
                   .set("shares", std::move(shares)));
  }
  return modes;
}

}  // namespace

Json dataset_json(const DatasetInfo& dataset, const PointResult& result, const Motion& motion) {
  std::vector<double> values(dataset.width);
  dataset.read(result, motion, values);
  if (!dataset.axis) return dataset_value(dataset, values.front());
  Json list = Json::array();
  for (const double value : values) list.push(dataset_value(dataset, value));
  return list;
}

Json point_json(const SolvedPoint& point) {
  const ModelDescription& model = point.study.description;
  const PointResult& result = point.result;
  const DatasetTable table = dataset_table(model, point.study.solver);
  Json json = Json::object();
  for (const DatasetInfo& dataset : table.datasets) {
    if (!dataset.of_disturbances())
      json.set(dataset.name, dataset_json(dataset, result, result.motion));
  }
  for (const ExtraAxis& axis : table.axes) {
    const bool real = axis.type == ValueType::real;
    json.set(axis.name, real ? Json(axis.values)
                             : Json(std::vector<int>(axis.values.begin(), axis.values.end())));
  }
  Json parameters = Json::object();
  for (const int index : fixed_parameters(point.study)) {
    parameters.set(model.parameters[index].name, point.study.grid.base[index]);
  }
  json.set("reason", Json::text_or_null(result.reason));
  json.set("parameters", std::move(parameters)).set("state_names", names_of(model.states));
  json.set("participation", participation_json(point));
  if (!model.devices.empty()) {
    json.set("operating_point_parts", parts_json(point.parts_in_mode, model));
    json.set("parts", parts_json(point.parts_in_oscillation, model));
  }
  if (point.study.solver.branches) json.set("branches", branches_json(table, result));
  if (!result.disturbances.empty()) json.set("disturbances", disturbances_json(table, point));
  return json;
}

}  // namespace oscmap::cli
