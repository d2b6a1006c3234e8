#include "measured/scan_loading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <iostream>

#include "core/input_error.hpp"
#include "measured/fit/passivity.hpp"

namespace oscmap {
namespace {

/// One row's error that is worth a warning, however good the fit is elsewhere.
constexpr double poor_row_error = 0.1;
/// A device's scan is fitted in its other form too, if its error is above this.
constexpr double doubtful_fit_error = 1e-3;

class ScanLoader {
 public:
  ScanLoader(ScanFile file, const std::string& name, ScanOptions options, ScanUse use)
      : file_(std::move(file)), name_(name), options_(std::move(options)), use_(use) {}

  LoadedScan load() {
    loaded_.warnings = file_.notes;
    loaded_.warnings.insert(loaded_.warnings.end(), file_.warnings.begin(), file_.warnings.end());
    loaded_.scan = std::move(file_.scan);
    take_stated_conventions();
    settle_form();
    if (use_.on_a_bus && file_.is_entry) {
      warn("one entry of a matrix is taken for a phase of a balanced circuit, which it seldom is");
    }
    if (use_.on_a_bus && scan().axes == Names{"a", "b", "c"}) keep_positive_sequence();
    if (use_.on_a_bus && scan().ports() > 2) keep_d_and_q();
    if (use_.on_a_bus && scan().ports() == 2) turn_to_dq();
    if (use_.on_a_bus && scan().ports() == 1 && (options_.frame || options_.q_leads)) {
      warn("it has one response, which is taken for a phase; a frame is for a matrix");
    }
    if (use_.is_grid && scan().holds != use_.form) scan() = inverted(scan());
    fit();
    loaded_.f_1 = options_.f_1;
    return std::move(loaded_);
  }

 private:
  Scan& scan() { return loaded_.scan; }
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(name_ + ": " + cause); }
  void warn(const std::string& text) { loaded_.warnings.push_back(name_ + ": " + text); }

  /// What the user says comes before what the file says.
  void take_stated_conventions() {
    ScanOptions stated;
    for (const auto& [key, text] : file_.stated) {
      const Outcome<void> taken = set_scan_option(stated, key, text);
      if (!taken) fail("in its comments: " + taken.failure().reason);
    }
    if (!options_.frame) options_.frame = stated.frame;
    if (!options_.q_leads) options_.q_leads = stated.q_leads;
    if (!options_.f_1) options_.f_1 = stated.f_1;
    if (options_.holds == Immittance::unstated) options_.holds = stated.holds;
  }

  void settle_form() {
    Immittance& holds = scan().holds;
    if (options_.holds != Immittance::unstated) holds = options_.holds;
    if (holds == Immittance::unstated && file_.layout == ScanFile::Layout::z_tool) {
      holds = Immittance::admittance;
      if (use_.form != holds) {
        warn(
            "it has the layout of Z-tool, and is taken for an admittance as that saves them; if "
            "it is none, add --holds impedance");
      }
    }
    if (holds == Immittance::unstated) holds = use_.form;
    if (file_.per_unit && !options_.base && use_.on_a_bus) {
      fail("it is in per unit; give its base impedance, as with --base '0.48 ohm'");
    }
    if (!options_.base) return;
    if (holds == Immittance::unstated) fail("a base needs --holds impedance or --holds admittance");
    const double factor = holds == Immittance::impedance ? *options_.base : 1 / *options_.base;
    for (Complex& value : scan().values) value *= factor;
  }

  void keep_positive_sequence() {
    warn("of its three phases, only the positive sequence is used");
    const ComplexVector phases{{1, std::polar(1.0, -two_pi / 3), std::polar(1.0, two_pi / 3)}};
    Scan positive{scan().frequencies, {}, {}, scan().holds};
    for (int row = 0; row < scan().rows(); ++row) {
      positive.values.push_back(phases.dot(scan().at(row).lazyProduct(phases)) / 3.0);
    }
    scan() = std::move(positive);
  }

  void keep_d_and_q() {
    const Names& axes = scan().axes;
    const auto d = std::ranges::find(axes, "d") - axes.begin();
    const auto q = std::ranges::find(axes, "q") - axes.begin();
    if (std::max(d, q) == std::ssize(axes)) {
      fail(
          fmt::format("it is a matrix over {}, but a bus takes one phase, three named a, b and c, "
                      "or a 2 x 2 matrix over d and q or the two sequences",
                      joined(axes)));
    }
    warn(fmt::format("of its axes {}, only d and q are used, so the others' {} is held",
                     joined(axes), scan().holds == Immittance::admittance ? "voltage" : "current"));
    scan() = block_of(scan(), {static_cast<int>(d), static_cast<int>(q)});
  }

  ScanFrame frame() {
    const bool own = file_.layout == ScanFile::Layout::oscmap;
    const bool named_dq = scan().axes == Names{"d", "q"};
    const bool named_pn = scan().axes == Names{"p", "n"};
    if (options_.frame && (options_.frame == ScanFrame::dq ? named_pn : named_dq)) {
      fail("its entries are named over " + joined(scan().axes, " and ") +
           ", which is another frame");
    }
    if (options_.frame) return *options_.frame;
    if (named_dq) return ScanFrame::dq;
    if (!own) {
      fail(
          fmt::format("state the frame of this matrix: {}--frame sequence if p is at f and n at "
                      "f - 2 f_1, or --frame modified-sequence if they are at f + f_1 and f - f_1",
                      named_pn ? "" : "--frame dq (with --q-axis leads or lags), "));
    }
    warn(
        "it has oscmap's own layout, so p is taken at f and n at f - 2 f_1; --frame sequence says "
        "so");
    return ScanFrame::sequence;
  }

  bool q_leads() {
    if (options_.q_leads) return *options_.q_leads;
    if (file_.layout != ScanFile::Layout::oscmap) {
      fail(
          fmt::format("state the sign of its q axis: --q-axis leads if q leads d, so that an "
                      "inductance has Z_qd = +wL, or --q-axis lags{}",
                      file_.layout == ScanFile::Layout::z_tool ? ", as Z-tool has it" : ""));
    }
    warn("it has oscmap's own layout, so its q axis is taken to lead d; --q-axis leads says so");
    return true;
  }

  void turn_to_dq() {
    const ScanFrame given = frame();
    if (given == ScanFrame::sequence && !options_.f_1) {
      fail("a sequence matrix needs the grid's frequency during the scan, as in --f-1 '50 Hz'");
    }
    // From (d, q) to the file's axes, and unitary.
    ComplexMatrix axes{{1, 0}, {0, given != ScanFrame::dq || q_leads() ? 1.0 : -1.0}};
    if (given != ScanFrame::dq)
      axes = ComplexMatrix{{1, Complex(0, 1)}, {1, Complex(0, -1)}} / std::sqrt(2);
    Scan turned{{}, {}, {"d", "q"}, scan().holds};
    for (int row = 0; row < scan().rows(); ++row) {
      const ComplexMatrix half = scan().at(row).lazyProduct(axes);
      turned.append(scan().frequencies[row] - (given == ScanFrame::sequence ? *options_.f_1 : 0),
                    axes.adjoint().lazyProduct(half));
    }
    scan() = std::move(turned);
    if (use_.is_grid) check_q_axis();
  }

  /// Nearly every grid is inductive at its own frequency, which shows a wrong sign.
  void check_q_axis() {
    const std::vector<double>& f = scan().frequencies;
    if (f.empty()) return;
    const auto lowest = std::ranges::min_element(f, {}, [](double one) { return std::abs(one); });
    const ComplexMatrix value = scan().at(static_cast<int>(lowest - f.begin()));
    const double sign = scan().holds == Immittance::admittance ? -1 : 1;
    if (sign * (value(1, 0) - value(0, 1)).real() >= 0) return;
    warn(
        "as stated, this grid is capacitive at its own frequency; check the sign of its q axis, "
        "and whether it is an impedance or an admittance");
  }

  void fit() {
    FitSettings settings{options_.passive.value_or(use_.is_grid), options_.order};
    settings.tolerance = options_.tolerance.value_or(settings.tolerance);
    Outcome<ScanFit> fitted = fit_scan(scan(), settings);
    if (!fitted) fail(fitted.failure().reason);
    // A converter that is stable on a stiff grid may have an impedance with growing poles.
    if (use_.on_a_bus && !use_.is_grid &&
        fitted->model.fit_error > std::max(doubtful_fit_error, settings.tolerance)) {
      Scan other = inverted(scan());
      Outcome<ScanFit> refitted = fit_scan(other, settings);
      if (refitted && refitted->model.fit_error < 0.5 * fitted->model.fit_error) {
        scan() = std::move(other);
        fitted = std::move(refitted);
      }
    }
    loaded_.fit = std::move(*fitted);
    loaded_.fit.model.name = name_;
    warn_if_poor(loaded_.fit);
  }

  void warn_if_poor(const ScanFit& fit) {
    const double error = fit.model.fit_error;
    if (!fit.stray_frequencies.empty()) {
      constexpr std::size_t most_listed = 5;
      const std::span strays(fit.stray_frequencies);
      warn(
          fmt::format("the fit leaves out {} far off the rest, at {:.5g}{} Hz; if a resonance lies "
                      "there, scan it more finely",
                      strays.size() == 1 ? "a row" : "rows",
                      fmt::join(strays.first(std::min(most_listed, strays.size())), ", "),
                      strays.size() > most_listed ? ", ..." : ""));
    }
    if (const std::string poor = poor_fit_warning(fit.model); !poor.empty()) {
      loaded_.warnings.push_back(poor);
    } else if (fit.worst_error > poor_row_error) {
      warn(
          fmt::format("the fit misses the scan by {:.0f}% at {:.4g} Hz, so answers near that "
                      "frequency are in doubt",
                      100 * fit.worst_error, fit.worst_frequency));
    }
    if (!fit.active_error || error < std::max(2 * *fit.active_error, doubtful_fit_error)) return;
    int active = 0;
    for (int row = 0; row < scan().rows(); ++row)
      active += least_dissipation(scan().at(row)) < 0 ? 1 : 0;
    warn(
        fmt::format("making the fit passive raised its error from {:.2g}% to {:.2g}%; {} of the "
                    "scan's {} rows give out power. To keep it as it is, add --passive false",
                    100 * *fit.active_error, 100 * error, active, scan().rows()));
  }

  ScanFile file_;
  const std::string& name_;
  ScanOptions options_;
  ScanUse use_;
  LoadedScan loaded_;
};

}  // namespace

ScanFile open_scan(const std::string& path, const ResponseFormat& format, ResponseWish wish) {
  if (path == "-") return read_scan(std::cin, "standard input", format, wish);
  std::ifstream stream(path, std::ios::binary);
  return read_scan(stream, path, format, wish);
}

LoadedScan load_scan(ScanFile file, const std::string& name, ScanOptions options, ScanUse use) {
  return ScanLoader(std::move(file), name, std::move(options), use).load();
}

std::string poor_fit_warning(const ScanModel& model) {
  if (model.fit_error <= poor_fit_error) return "";
  return fmt::format(
      "{}: the fit is poor, with an error of {:.3g}% rms, and so is every answer "
      "that rests on it",
      model.name, 100 * model.fit_error);
}

}  // namespace oscmap
