#include "analysis/margin.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cli/json.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/slow_report.hpp"
#include "cli/study_arguments.hpp"
#include "core/input_error.hpp"
#include "input/quantity.hpp"
#include "input/text.hpp"

namespace oscmap::cli {
namespace {

class MarginCommand : public Command {
 public:
  void declare(Options& options) override {
    arguments_.declare(options);
    options.add("-p,--parameter,--along", names_, "A parameter to move; by default, each in turn")
        .shown_as("NAME");
    options
        .add("--ripple", ripple_text_,
             "Allow oscillation up to this peak-to-peak size of the main signal")
        .shown_as("SIZE");
    options.flag("--json", as_json_, "Print one JSON object");
  }

  int run() override {
    study_ = arguments_.load_one_point();
    read_ripple();
    found_ = find_margins(study_, chosen_parameters(), ripple_, report_when_slow());
    fmt::print("{}", as_json_ ? json().dump() : margin_report() + sensitivity_report());
    if (!study_.solver.scanned_parts.empty()) warn_of_edges_outside_scans();
    return status_done;
  }

 private:
  void warn_of_edges_outside_scans() const {
    warn_outside_scans(study_, study_.grid.base, found_.point);
    PointSolver solver(*recorded_model(study_), {.method = Method::linear});
    for (const auto& [parameter, margin] : found_.margins) {
      for (const Edge& edge : {margin.below, margin.above}) {
        if (!edge.found) continue;
        Parameters values = study_.grid.base;
        values[parameter] = edge.value;
        const std::string& name = study_.description.parameters[parameter].name;
        warn_outside_scans(study_, values, solver.solve(values),
                           fmt::format("at {} = {:.4g}, ", name, edge.value));
      }
    }
  }

  const ParameterInfo& info(int parameter) const {
    return study_.description.parameters[parameter];
  }
  const SignalInfo& main_signal() const {
    return study_.description.signals[study_.description.main_signal];
  }

  std::vector<int> chosen_parameters() const {
    Names acting;
    for (const int index : fixed_parameters(study_)) acting.push_back(info(index).name);
    std::vector<int> chosen;
    for (const std::string& name : names_) {
      const std::optional<int> index = find_named(study_.description.parameters, name);
      if (!index) throw InputError("--parameter: " + unknown_name("parameter", name, acting));
      if (!contains(acting, name)) {
        throw InputError(fmt::format(
            "--parameter: this study leaves {} out, or states it in another way; choose from {}",
            name, joined(acting)));
      }
      chosen.push_back(*index);
    }
    return chosen;
  }

  void read_ripple() {
    if (ripple_text_.empty()) return;
    ripple_ = option_number("--ripple", ripple_text_, main_signal().unit);
    if (*ripple_ <= 0) throw InputError("--ripple: the size must be positive");
  }

  std::string edge_text(int parameter, const Edge& edge) const {
    const double from = study_.grid.base[parameter];
    if (!edge.found && (std::isnan(edge.value) || edge.value == from)) return "-";
    const std::string value = format_quantity(edge.value, info(parameter).unit);
    if (!edge.found) return "none as far as " + value;
    const std::string change =
        from == 0 ? "" : fmt::format(" ({:+.3g}%)", 100 * (edge.value - from) / std::abs(from));
    return fmt::format("{}{}, then {}", value, change, name_of(edge.beyond));
  }

  std::string margin_report() const {
    std::string text = fmt::format("This point is {}", name_of(found_.point.regime));
    if (found_.ripple > 0) {
      text += fmt::format(", with a ripple of {} in {} from peak to peak",
                          format_quantity(found_.ripple, main_signal().unit), main_signal().name);
    }
    const std::string demand =
        ripple_ ? fmt::format("the ripple {} {}", found_.acceptable ? "passes" : "comes within",
                              format_quantity(*ripple_, main_signal().unit))
                : fmt::format("stability is {}", found_.acceptable ? "lost" : "gained");
    text += fmt::format(".\n\nHow far each parameter can move, by itself, before {}:\n", demand);
    constexpr std::string_view row = "  {:<12} {:<18} {:<52} {}\n";
    text += fmt::format(row, "parameter", "now", "downwards", "upwards");
    for (const auto& [parameter, margin] : found_.margins) {
      text += fmt::format(row, info(parameter).name,
                          format_quantity(study_.grid.base[parameter], info(parameter).unit),
                          edge_text(parameter, margin.below), edge_text(parameter, margin.above));
    }
    return text;
  }

  std::string sensitivity_report() const {
    if (found_.sensitivities.empty()) return "";
    std::string text = fmt::format(
        "\nThe operating point's least damped mode has {:.4g} Hz and a growth rate of {:+.4g} "
        "1/s.\n"
        "Raising a parameter's size by 1% changes that rate by (negative adds damping):\n",
        found_.point.operating_point_frequency, found_.point.operating_point_growth_rate);
    for (const Sensitivity& entry : found_.sensitivities) {
      if (std::abs(entry.per_percent) < 5e-7) continue;  // It would print as zero.
      text += fmt::format("  {:<12} {:+.6f} 1/s\n", info(entry.parameter).name, entry.per_percent);
    }
    if (const std::optional<Sensitivity>& best = found_.best_gain) {
      text +=
          fmt::format("Of the gains, {} {} buys the most damping.\n",
                      best->per_percent > 0 ? "lowering" : "raising", info(best->parameter).name);
    }
    return text;
  }

  Json json() const {
    const auto of_edge = [](const Edge& edge) {
      return Json::object()
          .set("edge", edge.found ? edge.value : not_a_number)
          .set("regime_beyond", edge.found ? Json(name_of(edge.beyond)) : Json())
          .set("searched_to", edge.value);
    };
    Json margins = Json::object();
    for (const auto& [parameter, margin] : found_.margins) {
      margins.set(info(parameter).name, Json::object()
                                            .set("value", study_.grid.base[parameter])
                                            .set("below", of_edge(margin.below))
                                            .set("above", of_edge(margin.above)));
    }
    Json sensitivities = Json::object();
    for (const Sensitivity& entry : found_.sensitivities) {
      sensitivities.set(
          info(entry.parameter).name,
          Json::object().set("per_unit", entry.per_unit).set("per_percent", entry.per_percent));
    }
    const std::optional<Sensitivity>& best = found_.best_gain;
    return Json::object()
        .set("regime", name_of(found_.point.regime))
        .set("acceptable", found_.acceptable)
        .set("ripple", found_.ripple)
        .set("operating_point_growth_rate", found_.point.operating_point_growth_rate)
        .set("margins", margins)
        .set("sensitivities", sensitivities)
        .set("best_gain", best ? Json(info(best->parameter).name) : Json());
  }

  StudyArguments arguments_;
  std::vector<std::string> names_;
  std::string ripple_text_;
  bool as_json_ = false;

  Study study_;
  std::optional<double> ripple_;
  MarginReport found_;
};

const Registration<MarginCommand> margin_command(
    {"margin",
     "How far parameters can move before stability is lost, and which gain adds most damping",
     {"oscmap margin --set L_g=0.8mH", "oscmap margin study.yaml -p kp_pll --ripple 20V"}});

}  // namespace
}  // namespace oscmap::cli
