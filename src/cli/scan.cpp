#include "solvers/transient/scan.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "analysis/one_point.hpp"
#include "cli/response_options.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/study_arguments.hpp"
#include "cli/tables.hpp"
#include "core/input_error.hpp"
#include "point/frequency_response.hpp"
#include "sweep/communicator.hpp"

namespace oscmap::cli {
namespace {

std::vector<double> packed(const ScanPoint& point) {
  return {point.value.real(),
          point.value.imag(),
          point.amplitude,
          point.converged ? 1.0 : 0.0,
          point.on_own_line ? 1.0 : 0.0,
          point.locked_at};
}
ScanPoint unpacked_scan(const std::vector<double>& values) {
  return {{values[0], values[1]}, values[2], values[3] != 0, values[4] != 0, values[5]};
}

void warn_of(const ScanPoint& point, double frequency, const PortInfo& port,
             double frame_frequency) {
  const auto warn = [&](const std::string& text) {
    fmt::print(stderr, "warning: at {:g} Hz, {}\n", frequency, text);
  };
  if (point.on_own_line) {
    warn(fmt::format(
        "the frequency{} on the oscillation's own lines, so the value is unreliable",
        port.ac ? fmt::format(" and its mirror, {:g} Hz, fall", 2 * frame_frequency - frequency)
                : " falls"));
  }
  if (!std::isnan(point.locked_at)) {
    warn(fmt::format("an injection of {:.3g}% pulls the oscillation into lock{}",
                     100 * point.locked_at,
                     point.locked_at > point.amplitude
                         ? fmt::format("; the value is for {:.3g}%", 100 * point.amplitude)
                         : ""));
  }
  if (std::isnan(point.value.real())) {
    warn(fmt::format("an injection of {:.3g}% collapses the system", 100 * point.amplitude));
  } else if (!point.converged && !point.on_own_line && point.locked_at != point.amplitude) {
    warn(fmt::format("the response to {:.3g}% has not converged", 100 * point.amplitude));
  }
}

class InjectionScan final : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    response_.declare(options);
    options.add("--amplitude", amplitude_,
                "Fix the injection, as a share of the terminal voltage, such as 0.0005 or 0.05% "
                "(default: 0.5%, halved until two sizes agree)");
    options.flag("--ignore-limiter", ignore_limiter_,
                 "Refused: only 'impedance' can leave the limit out");
  }

  int run() override {
    const MpiSession mpi;
    const Communicator& ranks = mpi.world();
    if (!ranks.all_succeed([&] { prepare(ranks.is_first()); })) return status_done;
    const auto results = share_jobs(ranks, static_cast<int>(frequencies_.size()), [&](int job) {
      const ScanPoint point = scan_frequency(*model_, base_, port_, frequencies_[job], amplitude_);
      if (const auto finite = model_->check_finite(); !finite && std::isnan(point.value.real())) {
        throw std::runtime_error(finite.failure().reason);
      }
      return packed(point);
    });
    if (ranks.is_first()) report(results);
    return status_done;
  }

 private:
  void prepare(bool with_warnings) {
    const Study study =
        with_warnings ? study_.load_one_point() : load_study(study_.path, study_.overrides);
    check_options(study);
    model_ = model_at_first_point(study);
    const PortInfo& port = response_.port(model_->description());
    port_ = static_cast<int>(&port - model_->description().ports.data());
    frequencies_ = response_.frequencies(study, port.ac, model_->frame_frequency());
    if (with_warnings) warn_outside_scans(study, *model_, frequencies_, port.ac);
    base_ = answer_of(prepare_scan(*model_, response_.about, frequencies_));
  }

  void report(const std::vector<std::vector<double>>& results) const {
    FrequencyResponse response{frequencies_};
    double smallest = infinity;
    double largest = 0;
    for (std::size_t index = 0; index < results.size(); ++index) {
      const ScanPoint point = unpacked_scan(results[index]);
      response.values.push_back(point.value);
      smallest = std::min(smallest, point.amplitude);
      largest = std::max(largest, point.amplitude);
      warn_of(point, frequencies_[index], model_->description().ports[port_],
              model_->frame_frequency());
    }
    const std::string about = std::isnan(base_.f_s)
                                  ? "the operating point"
                                  : fmt::format("the oscillation at {:.6g} Hz", base_.f_s);
    fmt::print(stderr,
               "Measured about {}. Injection: {}{:.3g}% of {:.4g} in the source's SI unit.\n",
               about, smallest < largest ? fmt::format("{:.3g}% to ", 100 * smallest) : "",
               100 * largest, injection_base(*model_, base_, port_));
    print_columns(frequencies_, {{"", response.values}, {"dlog", log_derivative(response)}});
  }

  void check_options(const Study& study) const {
    if (ignore_limiter_) {
      throw InputError(
          "--ignore-limiter: a simulation cannot leave the limit out; use 'oscmap impedance'");
    }
    if (amplitude_ && !(*amplitude_ >= 1e-7 && *amplitude_ <= 1)) {
      throw InputError("--amplitude is a share, and must be from 1e-7 to 1; 0.5% is 0.005");
    }
    if (study.scenario.bridge == BridgeModel::switching) {
      throw InputError("a scan uses the average model; add --set simulation.bridge=average");
    }
  }

  StudyArguments study_;
  ResponseOptions response_;
  std::optional<double> amplitude_;
  bool ignore_limiter_ = false;

  std::unique_ptr<Model> model_;
  int port_ = 0;
  std::vector<double> frequencies_;
  ScanBase base_;
};

const Registration<InjectionScan> scan_command(
    {"scan",
     "Measure the loop impedance by injection in simulation, alone or under mpirun",
     {"oscmap scan --frequencies=-13,43",
      "mpirun -n 8 oscmap scan study.yaml --from -50 --to 150 --points 101"}});

}  // namespace
}  // namespace oscmap::cli
