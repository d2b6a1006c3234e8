#include "measured/scan_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/quantity.hpp"
#include "measured/fit/fit_order.hpp"

namespace oscmap {

const std::vector<ScanOptionInfo>& scan_option_table() {
  static const std::vector<ScanOptionInfo> table{
      {"response", "NAME", "Which of several responses: a name, or a number from 1"},
      {"columns", "LIST", "Names that replace the header's, such as f,R,X"},
      {"decimal", "point|comma", "The decimal mark, if the numbers leave it open"},
      {"holds", "impedance|admittance", "What the file holds, if it does not say"},
      {"base", "OHM", "The base impedance of a scan in per unit"},
      {"frame", "dq|sequence|modified-sequence", "Of a 2 x 2 matrix"},
      {"q_axis", "leads|lags", "Whether q leads d in a dq matrix, as in oscmap, or lags it"},
      {"f_1", "HZ", "The grid's frequency during the scan"},
      {"passive", "true|false", "Whether the fit is made passive, as a grid's is by default"},
      {"order", "N", "The number of poles; by default the fewest that leave only noise"},
      {"tolerance", "SHARE", "The relative error at which no more poles are added (1e-5)"}};
  return table;
}

Outcome<void> set_scan_option(ScanOptions& options, const std::string& key,
                              const std::string& text) {
  Outcome<void> outcome;
  const auto choice = [&](const Names& choices) {
    const auto found = std::ranges::find(choices, lower_case(trim(text)));
    if (found == choices.end()) outcome = Failure{unknown_name(key, text, choices)};
    return found - choices.begin();
  };
  const auto positive = [&](std::string_view unit) {
    const Outcome<double> number = parse_quantity(text, unit);
    if (number && *number > 0 && std::isfinite(*number)) return *number;
    outcome = number ? Failure{key + " must be above 0, and finite"} : number.failure();
    return 1.0;
  };
  if (key == "response") options.format.response = text;
  if (key == "columns") options.format.columns = text;
  if (key == "decimal") options.format.decimal_mark = choice({"point", "comma"}) == 0 ? '.' : ',';
  if (key == "holds") {
    options.holds =
        choice({"impedance", "admittance"}) == 0 ? Immittance::impedance : Immittance::admittance;
  }
  if (key == "base") options.base = positive("ohm");
  if (key == "frame")
    options.frame = static_cast<ScanFrame>(choice({"dq", "sequence", "modified-sequence"}));
  if (key == "q_axis") options.q_leads = choice({"leads", "lags"}) == 0;
  if (key == "f_1") options.f_1 = positive("Hz");
  if (key == "passive") options.passive = choice({"true", "false"}) == 0;
  if (key == "tolerance") options.tolerance = positive("1");
  if (key == "tolerance" && options.tolerance >= 1) {
    return Failure{"tolerance is a share below 1, such as 0.001 or 0.1 %"};
  }
  if (key == "order" && text != "auto") {
    const Outcome<double> order = parse_quantity(text, "1");
    if (!order || !(*order >= 0 && *order <= most_stated_poles) || *order != std::floor(*order)) {
      return Failure{
          fmt::format("order must be auto, or a whole number from 0 to {}", most_stated_poles)};
    }
    options.order = static_cast<int>(*order);
  }
  return outcome;
}

std::string in_study_spelling(std::string message) {
  for (const ScanOptionInfo& option : scan_option_table()) {
    message = replaced(message, {{" " + option.flag() + " ", " " + option.key + ": "}});
  }
  return message;
}

}  // namespace oscmap
