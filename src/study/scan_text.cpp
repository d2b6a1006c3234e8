#include "study/scan_text.hpp"

#include <fmt/format.h>

#include "input/text_table.hpp"
#include "input/values.hpp"
#include "measured/fit/fit_order.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

/// Row by row in one text, since a document's entries are limited.
std::string yaml_matrix(const Matrix& matrix) {
  const Vector numbers = matrix.reshaped<Eigen::RowMajor>();
  return fmt::format("\"{}\"", fmt::join(span_of(numbers), " "));
}

const YamlNode& stored_entry(const YamlNode& fit, const std::string& key) {
  const YamlNode* entry = fit.find(key);
  if (entry == nullptr) fit.place.fail("this fit has no " + in_quotes(key));
  return *entry;
}

/// Without `rows`, it has as many as its numbers make.
Matrix stored_matrix(const YamlNode& fit, const std::string& key, std::optional<int> rows,
                     int columns) {
  const YamlNode& entry = stored_entry(fit, key);
  const Names words = split_fields(entry.text, ' ');
  Matrix matrix(rows ? *rows : std::ssize(words) / columns, columns);
  if (entry.kind != YamlNode::Kind::scalar || matrix.size() != std::ssize(words)) {
    entry.place.fail(fmt::format("{} needs {} numbers, separated by spaces", key, matrix.size()));
  }
  for (int index = 0; index < matrix.size(); ++index) {
    const std::optional<double> number = shifted_number(words[index], 0);
    if (!number || !std::isfinite(*number))
      entry.place.fail(in_quotes(words[index]) + " is not a number");
    matrix(index / columns, index % columns) = *number;
  }
  return matrix;
}

}  // namespace

std::string yaml_fit(const ScanModel& model) {
  const Eigen::Index states = model.a.rows();
  Matrix poles(states, 2);
  for (Eigen::Index state = 0; state < states; ++state) {
    const double above = state + 1 < states ? model.a(state + 1, state) : 0;
    poles.row(state) << model.a(state, state),
        state > 0 && above == 0 ? model.a(state - 1, state) : above;
  }
  return fmt::format(
      "{{fit_of: {}, holds: {}, ports: {}, hertz: {}, error: {}, poles: {}, b: {}, c: {}, d: {}, "
      "e: {}}}",
      yaml_text(model.name), model.is_admittance ? "admittance" : "impedance", model.ports(),
      yaml_matrix(Matrix{{model.lowest_frequency, model.highest_frequency}}),
      yaml_number(model.fit_error), yaml_matrix(poles), yaml_matrix(model.b), yaml_matrix(model.c),
      yaml_matrix(model.d), yaml_matrix(model.e));
}

ScanModel read_stored_fit(const YamlNode& node) {
  read_mapping(node, "a fit",
               {"fit_of", "holds", "ports", "hertz", "error", "poles", "b", "c", "d", "e"});
  const int ports = read_count(stored_entry(node, "ports"), "ports", 1, 2);
  const Matrix poles = stored_matrix(node, "poles", std::nullopt, 2);
  const int states = static_cast<int>(poles.rows());
  const Place& place = stored_entry(node, "poles").place;
  if (states > ports * most_stated_poles) place.fail("this fit has too many poles");
  ScanModel model{Matrix::Zero(states, states), stored_matrix(node, "b", states, ports),
                  stored_matrix(node, "c", ports, states), stored_matrix(node, "d", ports, ports),
                  stored_matrix(node, "e", ports, ports)};
  model.a.diagonal() = poles.col(0);
  for (int state = 0; state < states; ++state) {
    const double turning = poles(state, 1);
    if (turning == 0) continue;
    if (turning < 0 || ++state == states || poles(state, 1) != -turning ||
        poles(state, 0) != poles(state - 1, 0)) {
      place.fail(
          "each pole is a real and an imaginary part, and a complex one comes before its "
          "conjugate");
    }
    model.a(state, state - 1) = turning;
    model.a(state - 1, state) = -turning;
  }
  model.is_admittance =
      read_choice(stored_entry(node, "holds"), "holds", {"impedance", "admittance"}) == 1;
  model.name = read_text(stored_entry(node, "fit_of"), "fit_of");
  const Matrix band = stored_matrix(node, "hertz", 1, 2);
  model.lowest_frequency = band(0, 0);
  model.highest_frequency = band(0, 1);
  model.fit_error = read_bounded(stored_entry(node, "error"), "error", "1", 0, 1e6);
  return model;
}

}  // namespace oscmap
