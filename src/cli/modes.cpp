#include <fmt/format.h>

#include <algorithm>

#include "cli/json.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/tables.hpp"
#include "core/input_error.hpp"
#include "measured/modes/identification.hpp"
#include "measured/scan_loading.hpp"

namespace oscmap::cli {
namespace {

/// With more than this share of a response unexplained, a fit begins to miss modes.
constexpr double tolerated_noise = 0.02;
/// Up to this many rows, a fit takes about a second.
constexpr std::size_t rows_fitted_at_once = 10'000;

const char* kind_name(const IdentifiedMode& mode) {
  return mode.kind == ModeKind::zero ? "zero" : "pole";
}

const char* damping_name(const IdentifiedMode& mode) {
  if (mode.neutral()) return "neutral";
  return mode.growth_rate > 0 ? "growing" : "damped";
}

void print_modes_as_json(const IdentifiedModes& found) {
  Json modes = Json::array();
  for (const IdentifiedMode& mode : found.modes) {
    modes.push(Json::object()
                   .set("frequency", mode.frequency)
                   .set("growth_rate", mode.growth_rate)
                   .set("kind", kind_name(mode))
                   .set("neutral", mode.neutral())
                   .set("uncertainty", mode.uncertainty)
                   .set("residue", mode.residue)
                   .set("faint", mode.faint)
                   .set("step_too_coarse", mode.step_too_coarse()));
  }
  fmt::print("{}", Json::object().set("modes", modes).set("noise", found.noise).dump());
}

void print_modes_as_table(const IdentifiedModes& found) {
  if (found.modes.empty()) {
    fmt::print("The response determines no mode in its frequency range.\n");
  } else {
    fmt::print("{:>14}  {:>17}  {:>11}  kind  damping\n", "frequency (Hz)", "growth rate (1/s)",
               "uncertainty");
  }
  for (const IdentifiedMode& mode : found.modes) {
    fmt::print("{:>14.4f}  {:>+17.4f}  {:>11.2g}  {}  {}{}\n", mode.frequency, mode.growth_rate,
               mode.uncertainty, kind_name(mode), damping_name(mode),
               mode.step_too_coarse() ? ", step too coarse" : "");
  }
  fmt::print("\nGrowing zeros: {}. In a loop impedance, the zeros are the system's modes.\n",
             std::ranges::count_if(found.modes, &IdentifiedMode::is_growing_zero));
  if (std::isnan(found.noise)) return;
  fmt::print("Unexplained by the fit: {:.2g}% of the response, rms.\n", 100 * found.noise);
}

void warn_of_coarse_steps(const IdentifiedModes& found) {
  for (const IdentifiedMode& mode : found.modes) {
    if (!mode.step_too_coarse() || mode.negligible()) continue;
    fmt::print(
        stderr,
        "warning: the frequency step of {:.3g} Hz is too coarse for the {} at {:.4g} Hz; {}\n",
        mode.step, kind_name(mode), mode.frequency,
        mode.neutral()
            ? "sample it more finely to tell the sign of its damping"
            : fmt::format("to see its peak, use {:.2g} Hz or less there", 0.5 * mode.width()));
  }
}

class Modes : public Command {
 public:
  void declare(Options& options) override {
    options.add("RESPONSE", path_, "A table or a Touchstone file; - for standard input").required();
    options.flag("--json", json_, "Print the modes as JSON");
    options.flag("--all", all_, "List the zeros and poles that all but cancel, as --json does");
    options.add("--columns", columns_, "Names that replace the header's, such as f,dB,deg")
        .shown_as("LIST");
    options.add("--decimal", decimal_, "The decimal mark, if the numbers leave it open")
        .choices({"point", "comma"});
    options.add("--response", response_, "Which of several: a name, a number from 1, or det")
        .shown_as("NAME");
    options.flag("--table", table_, "Print what was read as CSV, and seek no modes");
    options.flag("--no-refine", plain_peaks_,
                 "Read each peak of the logarithmic derivative by itself, as the paper does");
  }

  int run() override {
    ResponseFormat format{columns_, 0, response_};
    if (!decimal_.empty()) format.decimal_mark = decimal_ == "point" ? '.' : ',';
    const std::string name = path_ == "-" ? "standard input" : path_;
    ScanFile file = open_scan(path_, format, {.matrix = table_});
    for (const std::string& note : file.notes) fmt::print(stderr, "{}.\n", note);
    print_scan_warnings(file.warnings);
    if (table_) {
      ComplexColumns columns = scan_columns(file.scan);
      if (columns[0].name == "h") columns[0].name.clear();
      print_columns(file.scan.frequencies, columns);
      return status_done;
    }
    const FrequencyResponse response =
        usable_samples({std::move(file.scan.frequencies), std::move(file.scan.values)});
    if (response.values.size() < fewest_samples) {
      throw InputError(fmt::format("{}: {} usable rows are too few; modes need at least {}", name,
                                   response.values.size(), fewest_samples));
    }
    if (!plain_peaks_ && response.values.size() > rows_fitted_at_once) {
      fmt::print(stderr, "Fitting {} rows, which may take a few seconds.\n",
                 response.values.size());
    }
    IdentifiedModes found =
        plain_peaks_ ? IdentifiedModes{log_derivative_peaks(response)} : identify_modes(response);
    const std::size_t hidden =
        all_ || json_ ? 0 : std::erase_if(found.modes, std::mem_fn(&IdentifiedMode::negligible));
    warn_of_coarse_steps(found);
    if (found.noise > tolerated_noise) {
      fmt::print(stderr,
                 "warning: {:.2g}% of the response is unexplained: it is noisy, its frequency "
                 "step is too coarse, or its range holds too many modes, and some may be missing\n",
                 100 * found.noise);
    }
    (json_ ? print_modes_as_json : print_modes_as_table)(found);
    if (hidden > 0) fmt::print("{} more all but cancel each other; --all lists them.\n", hidden);
    return status_done;
  }

 private:
  std::string path_, columns_, decimal_, response_;
  bool table_ = false;
  bool json_ = false;
  bool all_ = false;
  bool plain_peaks_ = false;
};

const Registration<Modes> modes_command(
    {"modes",
     "Find the zeros and poles of any frequency response",
     {"oscmap modes response.csv", "oscmap modes scan.txt --columns omega,dB,deg --json",
      "oscmap impedance --from 30 --to 70 --points 2001 | oscmap modes -"}});

}  // namespace
}  // namespace oscmap::cli
