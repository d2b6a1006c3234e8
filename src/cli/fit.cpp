#include <fmt/format.h>

#include "cli/json.hpp"
#include "cli/scan_arguments.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/tables.hpp"
#include "measured/fit/state_space.hpp"
#include "measured/scan_loading.hpp"

namespace oscmap::cli {
namespace {

/// Each entry of the scan, and after it that of its fit.
std::string table_with_fit(const LoadedScan& loaded) {
  Scan fitted = loaded.scan.emptied();
  for (const double frequency : loaded.scan.frequencies) {
    const ComplexMatrix value = response_at(loaded.fit.model, frequency).transpose();
    fitted.values.insert(fitted.values.end(), value.data(), value.data() + value.size());
  }
  const ComplexColumns data = scan_columns(loaded.scan);
  const ComplexColumns fits = scan_columns(fitted, "_fit");
  ComplexColumns columns;
  for (std::size_t entry = 0; entry < data.size(); ++entry) {
    columns.insert(columns.end(), {data[entry], fits[entry]});
  }
  return columns_text(loaded.scan.frequencies, columns);
}

Json json_matrix(const Matrix& matrix) {
  Json rows = Json::array();
  for (const auto& row : matrix.rowwise()) rows.push(std::vector<double>(row.begin(), row.end()));
  return rows;
}

void print_fit_as_json(const LoadedScan& loaded) {
  const ScanFit& fit = loaded.fit;
  const ScanModel& model = fit.model;
  Json poles = Json::array();
  for (const Complex pole : fit.poles) {
    poles.push(
        Json::object().set("frequency", pole.imag() / two_pi).set("growth_rate", pole.real()));
  }
  Json space = Json::object();
  space.set("a", json_matrix(model.a))
      .set("b", json_matrix(model.b))
      .set("c", json_matrix(model.c));
  space.set("d", json_matrix(model.d)).set("e", json_matrix(model.e));
  fmt::print("{}", Json::object()
                       .set("holds", immittance_name(loaded.scan.holds))
                       .set("axes", loaded.scan.axes)
                       .set("rows", loaded.scan.rows())
                       .set("lowest_frequency", model.lowest_frequency)
                       .set("highest_frequency", model.highest_frequency)
                       .set("order", fit.order)
                       .set("states", model.a.rows())
                       .set("error", model.fit_error)
                       .set("worst_error", fit.worst_error)
                       .set("worst_frequency", fit.worst_frequency)
                       .set("stray_frequencies", fit.stray_frequencies)
                       .set("passive", fit.passive)
                       .set("error_before_passivity", fit.active_error.value_or(model.fit_error))
                       .set("poles", poles)
                       .set("state_space", space)
                       .set("warnings", loaded.warnings)
                       .dump());
}

void print_fit_report(const LoadedScan& loaded) {
  const ScanFit& fit = loaded.fit;
  const ScanModel& model = fit.model;
  const Scan& scan = loaded.scan;
  fmt::print("Scan     {}{}, {} rows from {:.6g} to {:.6g} Hz\n", immittance_name(scan.holds),
             scan.axes.empty() ? "" : " over " + joined(scan.axes), scan.rows(),
             model.lowest_frequency, model.highest_frequency);
  fmt::print("Fit      {} poles in {} states, {}\n", fit.order, model.a.rows(),
             !fit.passive       ? "not passive"
             : fit.active_error ? "made passive"
                                : "passive");
  fmt::print("Error    {:.3g}% rms; at most {:.3g}%, at {:.6g} Hz\n", 100 * model.fit_error,
             100 * fit.worst_error, fit.worst_frequency);
  if (fit.poles.empty()) return;
  fmt::print("\n{:>14}  {:>17}\n", "frequency (Hz)", "growth rate (1/s)");
  for (const Complex pole : fit.poles) {
    const double shown_at = std::abs(pole) / two_pi;
    const bool inside = shown_at >= model.lowest_frequency && shown_at <= model.highest_frequency;
    fmt::print("{:>14.4f}  {:>+17.4f}{}\n", pole.imag() / two_pi, pole.real(),
               inside ? "" : "  outside the scan");
  }
}

class Fit final : public Command {
 public:
  void declare(Options& options) override {
    options.add("SCAN", path_, "A table or a Touchstone file; - for standard input").required();
    options
        .add("--as", role_,
             "Fit it as a study does for a grid or a measured device (default: as it is)")
        .choices({"grid", "device"});
    output_.declare(options, "Write the scan beside its fit as CSV, for oscmap-plot");
    options.flag("--json", json_, "Print the fit as JSON, with its state space");
    arguments_.declare(options, 1);
  }

  int run() override {
    const ScanOptions options = arguments_.for_file(0);
    ScanUse use{.is_grid = role_ == "grid", .on_a_bus = !role_.empty()};
    if (use.on_a_bus) use.form = use.is_grid ? Immittance::impedance : Immittance::admittance;
    const LoadedScan loaded = load_scan(open_scan(path_, options.format, {true, use.form}),
                                        path_ == "-" ? "standard input" : path_, options, use);
    print_scan_warnings(loaded.warnings);
    if (!output_.path.empty()) output_.write(table_with_fit(loaded), {path_}, "_fit_re,");
    (json_ ? print_fit_as_json : print_fit_report)(loaded);
    return status_done;
  }

 private:
  std::string path_, role_;
  TableOutput output_;
  bool json_ = false;
  ScanArguments arguments_;
};

const Registration<Fit> fit_command(
    {"fit",
     "Fit a rational model to a scanned impedance or admittance, and report its error",
     {"oscmap fit scan.csv --as grid -o fit.csv",
      "oscmap fit converter.txt --as device --q-axis lags --json"}});

}  // namespace
}  // namespace oscmap::cli
