#include "solvers/transient/switching/plain_converter.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <set>

#include "solvers/transient/switching/three_phase.hpp"
#include "solvers/transient/time_scales.hpp"

namespace oscmap {
namespace {

/// Hands out parameters by name, and remembers which were never asked for.
class ParameterReader {
 public:
  explicit ParameterReader(const Model& model) : model_(model) {}

  double operator()(const std::string& name) {
    read_.insert(name);
    const std::optional<int> index = find_named(model_.description().parameters, name);
    return index ? model_.value_in_use(*index) : not_a_number;
  }

  std::vector<std::string> unread_and_changed() const {
    std::vector<std::string> names;
    for (std::size_t index = 0; index < model_.parameters().size(); ++index) {
      const ParameterInfo& info = model_.description().parameters[index];
      const double value = model_.parameters()[index];
      const bool restates = !info.replaces.empty();
      if (read_.contains(info.name) || restates || std::isnan(value) ||
          value == info.default_value) {
        continue;
      }
      names.push_back(info.name);
    }
    return names;
  }

 private:
  const Model& model_;
  std::set<std::string> read_;
};

PlainConverter read_converter(ParameterReader& value) {
  PlainConverter c{value("L_g"),    value("R_g"),       value("L_f"),      value("R_f"),
                   value("C_dc"),   value("I_load"),    value("u_dc_ref"), value("i_q_ref"),
                   value("kp_dc"),  value("ki_dc"),     value("kp_cc"),    value("ki_cc"),
                   value("kp_pll"), value("ki_pll"),    value("i_up"),     value("i_low"),
                   value("k_aw"),   value("k_decouple")};
  c.U = value("U_grid") * value("U_t") * peak_per_rms;
  const double rated = value("f_1");
  const double of_grid = value("f_grid");
  c.omega = two_pi * (std::isnan(of_grid) ? rated : of_grid);
  return c;
}

/// Whether the three-phase circuit, with each leg at its mean position, moves as the model does,
/// within the limit and beyond each bound. No list of the model's options can go stale this way.
bool same_equations(const Model& model, const PlainConverter& converter) {
  if (model.state_count() != PlainConverter::states) return false;
  const ThreePhaseConverter circuit(converter);
  const Vector scales = state_scales(model);
  const double current = scales[PlainConverter::x_dc];
  for (const double demand : {0.3 * current, converter.i_up + current, converter.i_low - current}) {
    for (const double sign : {-1.0, 1.0}) {
      if (std::isinf(demand)) continue;
      Vector state = scales.cwiseProduct(Vector{{0.9, 0.3, 1, 0.2, 0.01, 0, 1.6, -0.4}});
      state[PlainConverter::u_dc] *= 1 + 0.1 * sign;
      state[PlainConverter::x_dc] = demand;
      const auto x = ThreePhaseConverter::from_model(state, 0);
      const auto control = circuit.control(x, 0);
      const auto legs = ThreePhaseConverter::phases(control.modulation);
      Vector rates = ThreePhaseConverter::to_model(circuit.respond(x, control, 0, legs).rates, 0);
      rates[PlainConverter::i_d] += converter.omega * state[PlainConverter::i_q];
      rates[PlainConverter::i_q] -= converter.omega * state[PlainConverter::i_d];
      Vector expected(rates.size());
      model.field(state.data(), expected.data());
      const Vector allowed = 1e-9 * (converter.omega * scales + expected.cwiseAbs());
      if (!((rates - expected).array().abs() <= allowed.array()).all()) return false;
    }
  }
  return true;
}

}  // namespace

Outcome<PlainConverter> plain_converter(const Model& model, std::string_view method) {
  if (model.description().name != "vsc") {
    return Failure{fmt::format("{} describes only the converter 'vsc', not the model '{}'", method,
                               model.description().name)};
  }
  ParameterReader reader(model);
  PlainConverter converter = read_converter(reader);
  converter.omega_rated =
      two_pi * model.parameters()[find_named(model.description().parameters, "f_1").value()];
  if (model.limit_count() == 1 && !model.has_clamps() && same_equations(model, converter)) {
    return converter;
  }
  const std::vector<std::string> names = reader.unread_and_changed();
  return Failure{fmt::format(
      "{} describes only the paper's converter, with one plain limit; this study changes its "
      "equations with {}",
      method, names.empty() ? "an option" : fmt::format("{}", fmt::join(names, ", ")))};
}

}  // namespace oscmap
