#include <fmt/format.h>

#include "analysis/comparison.hpp"
#include "cli/json.hpp"
#include "cli/study_arguments.hpp"

namespace oscmap::cli {
namespace {

Json nyquist_json(const Model& model) {
  const Outcome<NyquistCurves> curves = nyquist_curves(model);
  if (!curves) return {};
  Json crossing;
  if (curves->crossing) {
    const auto [frequency, re, amplitude] = *curves->crossing;
    crossing = Json::object().set("frequency", frequency).set("re", re).set("amplitude", amplitude);
  }
  return Json::object()
      .set("frequency", curves->frequencies)
      .set("re", curves->re)
      .set("im", curves->im)
      .set("amplitude", curves->amplitudes)
      .set("locus", curves->locus)
      .set("crossing", crossing);
}

Json comparison_json(const Model& model, const SignalInfo& main, const Comparison& comparison) {
  Json methods = Json::array();
  for (const MethodAnswer& answer : comparison.answers) {
    methods.push(Json::object()
                     .set("name", answer.name)
                     .set("label", answer.label)
                     .set("f_s", answer.f_s)
                     .set("f_dominant", answer.f_dominant)
                     .set("magnitude", answer.magnitude)
                     .set("f_s_error", answer.frequency_error)
                     .set("magnitude_error", answer.magnitude_error)
                     .set("seconds", answer.seconds)
                     .set("newton_iterations",
                          answer.newton_iterations < 0 ? Json() : Json(answer.newton_iterations))
                     .set("note", Json::text_or_null(answer.note)));
  }
  return Json::object()
      .set("kind", "comparison")
      .set("main_signal", main.name)
      .set("unit", main.unit)
      .set("regime", comparison.regime)
      .set("reference", Json::text_or_null(comparison.reference))
      .set("methods", methods)
      .set("nyquist", nyquist_json(model));
}

void print_comparison(const SignalInfo& main, const Comparison& comparison) {
  constexpr std::string_view row = "{:<31} {:>11} {:>9} {:>12} {:>9} {:>7} {:>9}\n";
  const auto figure = [](double value) {
    return std::isnan(value) ? "no answer" : fmt::format("{:#.7g}", value);
  };
  const auto error = [](double value) {
    return std::isnan(value) ? "" : fmt::format("{:+.1e}", value);
  };
  fmt::print(row, "method", "f / Hz", "error", fmt::format("|{}| / {}", main.name, main.unit),
             "error", "Newton", "CPU / ms");
  for (const MethodAnswer& answer : comparison.answers) {
    fmt::print(row, answer.label, figure(answer.f_dominant), error(answer.frequency_error),
               figure(answer.magnitude), error(answer.magnitude_error),
               answer.newton_iterations < 0 ? "" : std::to_string(answer.newton_iterations),
               fmt::format("{:.2f}", 1e3 * answer.seconds));
  }
  fmt::print("\nRegime: {}. Values are those of the largest harmonic of {}.\n", comparison.regime,
             main.name);
  for (const MethodAnswer& answer : comparison.answers) {
    if (answer.name == comparison.reference) {
      fmt::print("Errors are relative to {}.\n", answer.label);
    }
  }
  for (const MethodAnswer& answer : comparison.answers) {
    if (!answer.note.empty()) fmt::print("- {}: {}\n", answer.label, answer.note);
  }
}

class Compare final : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    options.flag("--json", json_,
                 "Print one JSON object, from which oscmap-plot draws the Nyquist chart");
  }

  int run() override {
    const Study study = study_.load_one_point();
    const auto model = model_at_first_point(study);
    const SignalInfo& main = study.description.signals[study.description.main_signal];
    const Comparison comparison = compare_methods(*model, study.solver);
    if (json_) {
      fmt::print("{}", comparison_json(*model, main, comparison).dump());
    } else {
      print_comparison(main, comparison);
    }
    return status_done;
  }

 private:
  StudyArguments study_;
  bool json_ = false;
};

const Registration<Compare> compare_command({"compare",
                                             "Solve one point by every method, side by side",
                                             {"oscmap compare --set L_g=1.5mH --set i_up=200",
                                              "oscmap compare study.yaml --json > methods.json"}});

}  // namespace
}  // namespace oscmap::cli
