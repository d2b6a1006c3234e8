#include <fmt/format.h>

#include <algorithm>

#include "cli/json.hpp"
#include "cli/scan_arguments.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/tables.hpp"
#include "core/input_error.hpp"
#include "measured/scan_pair.hpp"

namespace oscmap::cli {
namespace {

/// `--find` looks as far as a grid this many times as weak.
constexpr double largest_grid_scale = 10;

class Nyquist final : public Command {
 public:
  void declare(Options& options) override {
    options.add("CONVERTER", paths_[0], "Its scan: an admittance, unless it says otherwise")
        .required();
    options.add("GRID", paths_[1], "Its scan: an impedance, unless it says otherwise").required();
    options.add("--grid-scale", scale_, "Multiplies the grid's impedance");
    options.add("--compensation", compensation_,
                "A series capacitor, as a share of the grid's reactance, such as 30%");
    options.add("--series-capacitor", capacitance_, "The same as a capacitance", "F");
    options.add("--find", find_, "Raise this until stability is lost, and report that point")
        .choices({"compensation", "grid-scale"});
    output_.declare(options, "Write the loci as CSV, for oscmap-plot");
    options.flag("--json", json_, "Print the modes as JSON");
    options.flag("--all", all_, "List the damped modes that are faint or outside the scans too");
    arguments_.declare(options, 2);
  }

  int run() override {
    check_changes();
    const ScanPair pair = load_pair();
    std::optional<double> limit;
    if (!find_.empty()) {
      std::optional<double>& varied = find_ == "compensation" ? compensation_ : scale_;
      const std::optional<double> start = varied;
      const double least = start.value_or(find_ == "compensation" ? 0 : 1);
      const double most =
          find_ == "compensation" ? std::max(1.0, least) : largest_grid_scale * least;
      const auto change_at = [&](double value) {
        varied = value;
        return change(pair);
      };
      limit = pair.first_unstable(change_at, least, most);
      varied = limit ? limit : start;
      searched_ = limit == least
                      ? fmt::format("It is unstable already at a {} of {:.4g}.", find_, least)
                  : limit ? fmt::format("Stability is lost at a {} of {:.4g}.", find_, *limit)
                          : fmt::format("It stays stable up to a {} of {:.4g}.", find_, most);
      if (limit == least) limit.reset();
    }
    const PairFindings found = examine_pair(pair, change(pair), limit.has_value());
    print_scan_warnings(found.doubts);
    warnings_.insert(warnings_.end(), found.doubts.begin(), found.doubts.end());
    ComplexColumns columns;
    for (const auto& locus : found.loci.loci) {
      columns.push_back({fmt::format("locus_{}", columns.size() + 1), locus});
    }
    output_.write(columns_text(found.loci.frequencies, columns), paths_, "locus_1_re,");
    if (json_) {
      print_json(pair, found, limit);
    } else {
      print_report(pair, found, limit.has_value());
    }
    return status_done;
  }

 private:
  void check_changes() const {
    if (scale_.value_or(1) <= 0) throw InputError("--grid-scale must be above 0");
    if (capacitance_.value_or(1) <= 0) throw InputError("--series-capacitor must be above 0");
    if (compensation_ < 0 && compensation_) throw InputError("--compensation cannot be negative");
    if (compensation_ > 2) throw InputError("--compensation is a share, such as 0.3 or 30%");
    if (capacitance_ && (compensation_ || find_ == "compensation")) {
      throw InputError("give the series capacitor either as a compensation or as a capacitance");
    }
  }

  ScanPair load_pair() {
    std::vector<LoadedScan> scans;
    for (const int index : {0, 1}) {
      const ScanUse use{index == 0 ? Immittance::admittance : Immittance::impedance, index == 1};
      const ScanOptions options = arguments_.for_file(index);
      scans.push_back(load_scan(open_scan(paths_[index], options.format, {true, use.form}),
                                paths_[index], options, use));
      print_scan_warnings(scans.back().warnings);
      warnings_.insert(warnings_.end(), scans.back().warnings.begin(), scans.back().warnings.end());
      errors_.push_back(scans.back().fit.model.fit_error);
    }
    const std::optional<double> f_1 = scans[0].f_1 ? scans[0].f_1 : scans[1].f_1;
    if (scans[1].f_1 && scans[1].f_1 != f_1) throw InputError("the two scans have different f_1");
    return {std::move(scans[0]), std::move(scans[1]), f_1};
  }

  GridChange change(const ScanPair& pair) const {
    const GridChange change{scale_.value_or(1), capacitance_ ? 1 / *capacitance_ : 0};
    return compensation_.value_or(0) == 0 ? change : pair.compensated(change.scale, *compensation_);
  }

  void print_json(const ScanPair& pair, const PairFindings& found,
                  std::optional<double> limit) const {
    Json modes = Json::array();
    for (const PairMode& mode : found.modes) {
      modes.push(Json::object()
                     .set("frequency", mode.frequency())
                     .set("growth_rate", mode.eigenvalue.real())
                     .set("damping_ratio", mode.damping_ratio())
                     .set("in_scan", mode.in_scan)
                     .set("faint", mode.faint));
    }
    fmt::print("{}", Json::object()
                         .set("stable", found.stable ? Json(*found.stable) : Json())
                         .set("frame", pair.in_dq() ? "dq" : "phase")
                         .set("grid_scale", scale_.value_or(1))
                         .set("series_capacitor", 1 / change(pair).elastance)
                         .set("limit", limit.value_or(not_a_number))
                         .set("encirclements", found.loci.encirclements)
                         .set("nearest_distance", found.loci.nearest_distance)
                         .set("nearest_frequency", found.loci.nearest_frequency)
                         .set("converter_fit_error", errors_[0])
                         .set("grid_fit_error", errors_[1])
                         .set("modes", modes)
                         .set("warnings", warnings_)
                         .dump());
  }

  void print_report(const ScanPair& pair, const PairFindings& found, bool at_the_limit) const {
    if (!searched_.empty()) fmt::print("{}\n", searched_);
    if (!at_the_limit) {
      fmt::print("{}, by the scans from {:.4g} to {:.4g} Hz. The loci encircle -1 {} times.\n",
                 !found.stable   ? "Undetermined"
                 : *found.stable ? "Stable"
                                 : "Unstable",
                 pair.lowest_frequency(), pair.highest_frequency(), found.loci.encirclements);
    }
    fmt::print("The loci come within {:.3g} of -1, at {:.4g} Hz. Frequencies are {}.\n",
               found.loci.nearest_distance, found.loci.nearest_frequency,
               pair.in_dq() ? "in the dq frame" : "those of the phases");
    fmt::print("The fits' errors are {:.2g}% for the converter and {:.2g}% for the grid, rms.\n\n",
               100 * errors_[0], 100 * errors_[1]);
    fmt::print("{:>14}  {:>17}  {:>13}\n", "frequency (Hz)", "growth rate (1/s)", "damping ratio");
    int hidden = 0;
    for (const PairMode& mode : found.modes) {
      if (!all_ && !mode.grows() && (mode.faint || !mode.in_scan)) {
        ++hidden;
        continue;
      }
      fmt::print("{:>14.4f}  {:>+17.4f}  {:>13.4f}{}{}\n", mode.frequency(), mode.eigenvalue.real(),
                 mode.damping_ratio(), mode.in_scan ? "" : "  outside the scans",
                 mode.faint ? "  faint" : "");
    }
    if (hidden > 0)
      fmt::print("{} more are damped, and faint or outside the scans; --all lists them.\n", hidden);
  }

  Names paths_{"", ""};
  std::optional<double> scale_, compensation_, capacitance_;
  std::string find_;
  TableOutput output_;
  bool json_ = false;
  bool all_ = false;
  ScanArguments arguments_;

  std::vector<double> errors_;
  Names warnings_;
  std::string searched_;
};

const Registration<Nyquist> nyquist_command(
    {"nyquist",
     "Find the modes and the generalized Nyquist loci of a scanned converter on a scanned grid",
     {"oscmap nyquist converter.txt grid.txt --q-axis lags -o loci.csv",
      "oscmap nyquist converter.txt grid.txt --q-axis lags --f-1 50 --find compensation"}});

}  // namespace
}  // namespace oscmap::cli
