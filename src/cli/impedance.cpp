#include <fmt/format.h>
#include "analysis/one_point.hpp"
#include "cli/response_layout.hpp"
#include "cli/response_options.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/study_arguments.hpp"
#include "cli/tables.hpp"
#include "core/input_error.hpp"
#include "core/linalg/decompositions.hpp"
#include "impedance/loop_response.hpp"
#include "input/quantity.hpp"
#include "input/text.hpp"
#include "model/operating_point.hpp"

namespace oscmap::cli {
namespace {

std::map<int, Complex> parse_distortion(const std::string& text) {
  std::map<int, Complex> sidebands;
  for (const std::string& entry : split(text, ',')) {
    std::vector<double> numbers;
    const std::vector<std::string> parts = split(entry, ':');
    for (const std::string& part : parts) {
      const Outcome<double> number = parse_quantity(part, "1");
      if (number && std::isfinite(*number)) numbers.push_back(*number);
    }
    const bool readable = numbers.size() == parts.size() && parts.size() >= 2 && parts.size() <= 3;
    numbers.resize(3);
    const double k = numbers[0];
    if (!readable || k != std::round(k) || k == 0 || std::abs(k) > farthest_sideband) {
      throw InputError(
          fmt::format("--distortion: '{0}' is not SIDEBAND:SHARE[:DEGREES], such as "
                      "-1:0.3:90, with a sideband from -{1} to {1} other than 0",
                      entry, farthest_sideband));
    }
    sidebands[static_cast<int>(k)] += numbers[1] * std::polar(1.0, numbers[2] * pi / 180);
  }
  return sidebands;
}

void report_dominance(const TerminalImmittances& immittances,
                      const std::vector<double>& frequencies, double f_1, double f_mode) {
  const auto holding = std::ranges::count_if(frequencies, [&](double frequency) {
    return VoltageCoupling(immittances.transfer_admittance(frequency - f_1)).dc_dominates();
  });
  fmt::print(stderr,
             "|Y(3,1)| and |Y(3,2)| exceed |Z(1,3)| and |Z(2,3)| at {} of {} frequencies.\n",
             holding, frequencies.size());
  if (f_mode == 0) return;
  const VoltageCoupling at(immittances.transfer_admittance(f_mode));
  const char* otherwise = at.ac_dominates() ? "the ac" : "neither";
  fmt::print(stderr,
             "At the least damped mode, {:.4g} Hz, they are {:.3g} and {:.3g} against {:.3g} and "
             "{:.3g}: {} voltage dominates.\n",
             f_1 + f_mode, at.ac_to_dc[0], at.ac_to_dc[1], at.dc_to_ac[0], at.dc_to_ac[1],
             at.dc_dominates() ? "the dc" : otherwise);
}

class Impedance : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    response_.declare(options);
    options.flag("--ignore-limiter", ignore_limiter_,
                 "Leave the limits out of the linearization, as the paper does");
    options
        .add("--quantity", quantity_,
             "loop immittance; converter's or grid's own 2 x 2 impedance; coupling to mirror and "
             "sidebands; 3 x 3 transfer immittance; or PLL transfer under a distorted voltage")
        .choices({"loop", "converter", "grid", "coupling", "transfer", "pll"});
    options.add("--frame", frame_, "Of the converter's or grid's impedance (default: sequence)")
        .choices({"sequence", "dq"});
    layout_.declare(options);
    options.add("--sidebands", sidebands_,
                "How many to print either side, for coupling and pll (2)");
    options
        .add("--distortion", distortion_,
             "For pll: SIDEBAND:SHARE[:DEGREES],... (default: -2:0.1,-1:0.3,1:0.3,2:0.1)")
        .shown_as("LIST");
    options.add("--distortion-frequency", distortion_frequency_,
                "For pll: the spacing of the sidebands (10 Hz)", "Hz");
  }

  int run() override {
    refuse_idle_options();
    layout_.settle(frame_);
    const Study study = study_.load_one_point();
    const std::unique_ptr<Model> model = model_at_first_point(study);
    const PortInfo& port = response_.port(model->description());
    const std::vector<double> frequencies =
        response_.frequencies(study, port.ac && frame_ != "dq", model->frame_frequency());
    if (quantity_ == "pll") {
      const auto distortion =
          parse_distortion(distortion_.empty() ? "-2:0.1,-1:0.3,1:0.3,2:0.1" : distortion_);
      print_columns(frequencies,
                    answer_of(pll_columns(*model, distortion, distortion_frequency_.value_or(10),
                                          sidebands_.value_or(2), frequencies)));
      return status_done;
    }
    if (quantity_ != "converter" && quantity_ != "transfer") {
      warn_outside_scans(study, *model, frequencies, port.ac && frame_ != "dq");
    }
    const OperatingPoint point = answer_of(required_operating_point(*model));
    if (quantity_ == "loop" || quantity_ == "coupling") {
      print_closed_loop(*model, point, choose_orbit(*model, study), port, frequencies);
    } else {
      print_one_side(*model, point, port, frequencies);
    }
    return status_done;
  }

 private:
  /// An option that would change nothing is a misunderstanding.
  void refuse_idle_options() const {
    const auto refuse = [&](bool given, bool applies, const char* option) {
      if (!given || applies) return;
      throw InputError(fmt::format("{} does not apply to --quantity {}", option, quantity_));
    };
    const bool closed_loop = quantity_ == "loop" || quantity_ == "coupling";
    const bool pll = quantity_ == "pll";
    refuse(response_.about == "oscillation", closed_loop, "--about oscillation");
    refuse(ignore_limiter_, closed_loop, "--ignore-limiter");
    const bool one_side = quantity_ == "converter" || quantity_ == "grid";
    refuse(!frame_.empty(), one_side, "--frame");
    refuse(layout_.format != "csv", one_side || quantity_ == "loop", "--format");
    refuse(layout_.format == "ztool", one_side, "--format ztool");
    refuse(layout_.admittance, one_side, "--admittance");
    refuse(!layout_.q_axis.empty(), one_side, "--q-axis");
    refuse(sidebands_.has_value(), pll || quantity_ == "coupling", "--sidebands");
    refuse(!distortion_.empty() || distortion_frequency_, pll, "--distortion");
    refuse(!response_.port_name.empty(), !pll, "--port");
    if (distortion_frequency_.value_or(1) <= 0)
      throw InputError("--distortion-frequency must be positive");
    if (sidebands_ && (*sidebands_ < 0 || *sidebands_ > farthest_sideband)) {
      throw InputError(fmt::format("--sidebands must be from 0 to {}", farthest_sideband));
    }
  }

  /// None stands for the operating point.
  std::optional<Orbit> choose_orbit(const Model& model, const Study& study) const {
    if (response_.about == "operating-point") return std::nullopt;
    Regime regime = Regime::unsolved;
    const Outcome<Orbit> orbit = find_oscillation(model, study.solver, regime);
    if (orbit) {
      fmt::print(stderr, "About the oscillation at {:.6g} Hz.\n", orbit->frequency());
      return *orbit;
    }
    if (response_.about == "oscillation") throw std::runtime_error(orbit.failure().reason);
    if (regime != Regime::stable) fmt::print(stderr, "warning: {}\n", orbit.failure().reason);
    fmt::print(stderr, "About the operating point.\n");
    return std::nullopt;
  }

  void print_closed_loop(const Model& model, const OperatingPoint& point,
                         const std::optional<Orbit>& orbit, const PortInfo& port,
                         const std::vector<double>& frequencies) const {
    const auto expand = [&](const SignalPath& path) {
      const Limits limits = ignore_limiter_ ? Limits::ignored : Limits::acting;
      return answer_of(orbit ? expand_path(model, path, *orbit, limits)
                             : expand_path(model, path, point.state));
    };
    const PoleExpansion loop = expand(loop_path(model, port));
    if (quantity_ == "loop") {
      const LoopResponse result = loop_response(loop, frequencies);
      if (layout_.format == "csv") {
        print_columns(frequencies, {{"", result.response.values}, {"dlog", result.log_derivative}});
      } else {
        const Immittance holds = port.ac ? Immittance::impedance : Immittance::admittance;
        layout_.print({frequencies, result.response.values, {}, holds}, model.frame_frequency());
      }
      return;
    }
    const PoleExpansion mirror = port.ac ? expand(mirror_path(model, port)) : PoleExpansion{};
    print_columns(frequencies, coupling_columns(loop, port.ac ? &mirror : nullptr,
                                                orbit ? sidebands_.value_or(2) : 0, frequencies));
  }

  /// The converter or the grid alone.
  void print_one_side(const Model& model, const OperatingPoint& point, const PortInfo& port,
                      const std::vector<double>& frequencies) const {
    if (!port.ac || !port.terminal) {
      throw InputError("this quantity needs an ac port, and '" + port.name + "' is not one");
    }
    const PortInfo* dc = first_port(model.description(), false);
    const TerminalImmittances immittances(model, point.state, port, dc);
    const double f_1 = model.frame_frequency();
    if (quantity_ == "transfer") {
      if (dc == nullptr) throw InputError("the transfer immittance needs a model with a dc port");
      print_transfer("_", frequencies,
                     [&](double f) { return immittances.transfer_admittance(f - f_1); });
      return report_dominance(immittances, frequencies, f_1, point.eigenvalues[0].imag() / two_pi);
    }
    const auto in_dq = [&](double f) {
      return quantity_ == "grid" ? immittances.grid_dq(f) : immittances.converter_dq(f);
    };
    Scan scan{frequencies,
              {},
              frame_ == "dq" ? Names{"d", "q"} : Names{"p", "n"},
              layout_.admittance ? Immittance::admittance : Immittance::impedance};
    for (const double f : frequencies) {
      ComplexMatrix value = frame_ == "dq" ? in_dq(f) : to_sequence(in_dq(f - f_1));
      if (layout_.admittance) value = inverse_of(value);
      const double sign = layout_.q_axis == "lags" ? -1 : 1;
      scan.values.insert(scan.values.end(),
                         {value(0, 0), sign * value(0, 1), sign * value(1, 0), value(1, 1)});
    }
    layout_.print(scan, f_1);
  }

  StudyArguments study_;
  ResponseOptions response_;
  ResponseLayout layout_;
  bool ignore_limiter_ = false;
  std::string quantity_ = "loop";
  std::string frame_, distortion_;
  std::optional<int> sidebands_;
  std::optional<double> distortion_frequency_;
};

const Registration<Impedance> impedance_command(
    {"impedance",
     "Print the loop impedance, or another small-signal response, as CSV",
     {"oscmap impedance --set L_g=1.5mH --set i_up=200 --from -50 --to 150 --points 401",
      "oscmap impedance study.yaml --port dc --about operating-point --frequencies=2,7,14",
      "oscmap impedance --quantity converter --frame dq --format touchstone > converter.s2p"}});

}  // namespace
}  // namespace oscmap::cli
