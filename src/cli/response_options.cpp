#include "cli/response_options.hpp"

#include <fmt/format.h>
#include "core/input_error.hpp"
#include "impedance/port.hpp"
#include "input/text.hpp"

namespace oscmap::cli {
namespace {

constexpr int most_frequencies = 1'000'000;

std::vector<double> spaced_frequencies(double from, double to, int points, bool logarithmic) {
  if (points < 1 || points > most_frequencies) {
    throw InputError(fmt::format("--points must be from 1 to {}", most_frequencies));
  }
  if ((points == 1) != (from == to)) {
    throw InputError("--from and --to must differ, unless --points is 1 and they are equal");
  }
  if (logarithmic && !(from * to > 0)) {
    throw InputError("--spacing log needs --from and --to of the same sign, and not 0");
  }
  return spaced_values(from, to, points, logarithmic ? Spacing::log : Spacing::linear);
}

}  // namespace

void ResponseOptions::declare_frequencies(Options& options, const std::string& list_help) {
  options.add("--frequencies", list, list_help).shown_as("LIST");
  options.add("--from", from, "First frequency of a range", "Hz");
  options.add("--to", to, "Last frequency of a range", "Hz");
  options.add("--points", points, "Number of frequencies in the range");
  options.add("--spacing", spacing, "Of the range").choices({"linear", "log"});
}

void ResponseOptions::declare(Options& options) {
  declare_frequencies(options, "Frequencies in Hz, such as --frequencies=-13,43");
  options.add("--port", port_name, "Where the test source is: ac (default), dc, or a plant's bus")
      .shown_as("PORT");
  options.add("--about", about, "The steady state (default: the oscillation if there is one)")
      .choices({"oscillation", "operating-point"});
}

const PortInfo& ResponseOptions::port(const ModelDescription& model) const {
  if (model.ports.empty()) {
    throw InputError(fmt::format("the model '{}' declares no port to inject at", model.name));
  }
  if (port_name.empty()) return *loop_port(model);
  if (const auto index = find_named(model.ports, port_name)) return model.ports[*index];
  throw InputError("--port: " + unknown_name("port", port_name, names_of(model.ports)));
}

std::vector<double> ResponseOptions::frequencies(const Study& study, bool ac_side,
                                                 double frame_frequency) const {
  const bool ranged = from || to || points || spacing == "log";
  if (!list.empty()) {
    if (ranged) throw InputError("give either --frequencies or --from, --to and --points");
    std::vector<double> listed;
    for (const std::string& entry : split(list, ',')) {
      listed.push_back(option_number("--frequencies", entry, "Hz"));
    }
    return listed;
  }
  if (!ranged && ac_side && study.solver.loop_impedance &&
      study.key_places.contains("analyses.loop_impedance.frequencies")) {
    return study.solver.loop_impedance->frequencies;
  }
  const double first = from.value_or(ac_side ? frame_frequency - usual_half_band : 0.5);
  const double last = to.value_or(ac_side ? frame_frequency + usual_half_band : 100);
  const int usual = ac_side ? 401 : 200;
  return spaced_frequencies(first, last, points.value_or(first == last ? 1 : usual),
                            spacing == "log");
}

}  // namespace oscmap::cli
