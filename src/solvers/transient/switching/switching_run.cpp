#include <array>

#include "solvers/transient/limit_log.hpp"
#include "solvers/transient/measurement.hpp"
#include "solvers/transient/run.hpp"
#include "solvers/transient/switching/bridge.hpp"
#include "solvers/transient/time_scales.hpp"

namespace oscmap {
namespace {

/// In cycles: the least window in which the dominant line is measured, and the least run that may
/// be called aperiodic.
constexpr double cycles_in_window = 12;
constexpr double cycles_before_wandering = 200;
/// Shares of the scale of u_dc. A dominant line below the first is rest. A line at one of the
/// switching's own frequencies is ripple up to the second.
constexpr double faintest_oscillation = 1e-5;
constexpr double strongest_ripple = 2e-3;
/// The share by which a settled line changes from one window to the next.
constexpr double settled_line_change = 2e-4;

constexpr std::array bridge_signals{"u_dc", "theta", "i_d_demand", "i_d_ref", "i_a", "m_a", "u_ga"};
using BridgeSignals = Eigen::Array<Complex, bridge_signals.size(), 1>;

BridgeSignals signals_at(const SwitchedBridge::Instant& at) {
  const Complex to_frame = std::conj(at.response.grid_frame);
  return {at.state[PlainConverter::u_dc],
          at.state[PlainConverter::theta],
          at.control.demand,
          at.control.reference,
          at.control.current * to_frame,
          at.control.modulation * to_frame,
          at.response.terminal_voltage * to_frame};
}

/// Switching ripple never repeats with the oscillation, so this run is judged by its spectrum.
/// It records means: samples in step with the carrier would always catch the same switch state.
class SwitchingRun final : public Run {
 public:
  SwitchingRun(const Model& model, const SimulationOptions& options, Record& record)
      : model_(model), options_(options), record_(record), log_(1) {
    record_.averaged = true;
    record_.start = record_.interval / 2;
  }

  void start(double time, const Vector& state) override {
    const auto converter = plain_converter(model_, "the switching model");
    const double carrier = options_.scenario.switching_frequency;
    const TimeScales scales = time_scales(model_, state);
    const double longest_step = std::min({0.02 * scales.fastest, 0.02 / converter->omega,
                                          0.05 / (converter->kp_pll * converter->u_dc_ref)});
    const double angle = bridge_ ? bridge_->grid_angle(time) : 0;
    bridge_ =
        std::make_unique<SwitchedBridge>(*converter, carrier, longest_step, time, angle, state);
    started_ = time;
    cycle_ = scales.cycle;
  }

  Progress run_until(double until) override {
    while (time() < until) {
      const double sample_end = (record_.size() + 1) * record_.interval;
      if (!bridge_->advance(std::min(until, sample_end))) return Progress::failed;
      const SwitchedBridge::Instant& before = bridge_->before();
      const SwitchedBridge::Instant& now = bridge_->now();
      integrals_ += 0.5 * (now.time - before.time) * (signals_at(before) + signals_at(now));
      const double demand = (before.control.demand + now.control.demand) / 2;
      log_.add(before.time, now.time, std::array{side_of(demand, model_.bounds(0))});
      if (now.time >= sample_end - 1e-9 * record_.interval) store_sample();
      if (model_.collapsed({now.state.data(), PlainConverter::states})) return Progress::collapsed;
    }
    return Progress::moving;
  }

  double time() const override { return bridge_->now().time; }
  Vector state() const override {
    return ThreePhaseConverter::to_model(bridge_->now().state, bridge_->grid_angle(time()));
  }

  std::optional<double> settled_period() const override {
    if (time() - started_ < 3 * window()) return std::nullopt;
    const std::array<double, 3> sizes = last_magnitudes();
    const double faint = faintest_oscillation * model_.scale(PlainConverter::u_dc);
    if (sizes[2] < faint && sizes[1] < faint) return 0;
    const double allowed = settled_line_change * sizes[2];
    if (std::abs(sizes[2] - sizes[1]) > allowed || std::abs(sizes[2] - sizes[0]) > 10 * allowed) {
      return std::nullopt;
    }
    const double f_s = measure(2 * window()).f_s;
    return std::isnan(f_s) ? std::nullopt : std::optional(1 / f_s);
  }

  bool wanders() const override {
    if (time() - started_ < cycles_before_wandering * cycle_) return false;
    const std::array<double, 3> sizes = last_magnitudes();
    const bool drifts = (sizes[2] - sizes[1]) * (sizes[1] - sizes[0]) > 0;
    return !drifts && std::isnan(measure((time() - started_) / 2).f_s);
  }

  Waveforms settled_waveforms(double period) const override {
    Waveforms motion = measure(2 * window());
    if (period > 0) {
      motion.limits = limit_use(time() - period * std::floor(2 * window() / period));
      return motion;
    }
    Waveforms rest{.dominant_magnitude = 0, .signals = motion.signals};
    rest.limits = limit_use(time() - window());
    const int first = record_.sample_at(time() - window());
    for (std::size_t index = 0; index < rest.signals.size(); ++index) {
      const SignalInfo& signal = model_.description().signals[index];
      const Complex mean =
          Spectrum(record_.phasors(signal, first), record_.interval).coefficient(0);
      std::vector<Complex>& coefficients = rest.signals[index].coefficients;
      coefficients.assign((signal.ac ? 2 : 1) * options_.harmonics + 1, 0);
      coefficients[signal.ac ? options_.harmonics : 0] = signal.ac ? mean / 2.0 : mean;
    }
    return rest;
  }
  std::vector<LimitUse> limit_use(double from) const override { return log_.use(from, time()); }
  std::vector<SignalSummary> extremes() const override {
    std::vector<SignalSummary> summaries;
    for (const SignalInfo& signal : model_.description().signals) {
      SignalSummary& summary = summaries.emplace_back();
      for (const Complex value : record_.phasors(signal)) summary.include(signal.ac, value);
    }
    return summaries;
  }

 private:
  void store_sample() {
    for (const SignalInfo& signal : model_.description().signals) {
      const auto known = std::ranges::find(bridge_signals, signal.name);
      const Complex mean = known == bridge_signals.end()
                               ? Complex(not_a_number, not_a_number)
                               : integrals_[known - bridge_signals.begin()] / record_.interval;
      record_.channels[signal.channel].push_back(mean.real());
      if (signal.ac) record_.channels[signal.channel + 1].push_back(mean.imag());
    }
    record_.frame_angle.push_back(bridge_->grid_angle(record_.time(record_.size())));
    integrals_.setZero();
  }

  double window() const { return std::max(cycles_in_window * cycle_, (time() - started_) / 8); }

  /// Whether switching itself makes a line here: at m times the carrier plus n times the grid.
  bool is_forced(double frequency) const {
    const double grid = model_.frame_frequency();
    for (int m = -3; m <= 3; ++m) {
      const double offset =
          std::remainder(frequency + m * options_.scenario.switching_frequency, grid);
      if (std::abs(offset) < 1e-4 * grid) return true;
    }
    return false;
  }

  /// The frequency from which on the main signal's lines are ripple. A slow carrier has small
  /// lines far down, which would pass for an oscillation where there is none.
  double ripple_from() const {
    double highest = std::max(2.5 * model_.frame_frequency(), 2 / cycle_);
    for (;;) {
      const auto line =
          dominant_line(model_.description(), record_, time() - window(), time(), highest);
      if (!line || !is_forced(line->frequency) ||
          line->magnitude > strongest_ripple * model_.scale(PlainConverter::u_dc))
        return highest;
      highest = std::min(highest, line->frequency) - 2 / window();
    }
  }

  Waveforms measure(double length) const {
    return measure_record(model_.description(), record_, time() - length, options_.harmonics,
                          ripple_from());
  }

  /// Of the dominant line in the last three windows, oldest first.
  std::array<double, 3> last_magnitudes() const {
    std::array<double, 3> sizes{};
    const double highest = ripple_from();
    for (int index = 0; index < 3; ++index) {
      const double from = time() - (3 - index) * window();
      const auto line =
          dominant_line(model_.description(), record_, from, from + window(), highest);
      sizes[index] = line ? line->magnitude : 0;
    }
    return sizes;
  }

  const Model& model_;
  const SimulationOptions& options_;
  Record& record_;
  LimitLog log_;
  std::unique_ptr<SwitchedBridge> bridge_;
  BridgeSignals integrals_ = BridgeSignals::Zero();
  double started_ = 0;
  double cycle_ = 1;
};

}  // namespace

std::unique_ptr<Run> make_switching_run(const Model& model, const SimulationOptions& options,
                                        Record& record) {
  return std::make_unique<SwitchingRun>(model, options, record);
}

}  // namespace oscmap
