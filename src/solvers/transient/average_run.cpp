#include <algorithm>

#include "core/linalg/decompositions.hpp"
#include "core/root_finding.hpp"
#include "model/linearization.hpp"
#include "point/waveform_summary.hpp"
#include "solvers/transient/limit_log.hpp"
#include "solvers/transient/measurement.hpp"
#include "solvers/transient/recurrence.hpp"
#include "solvers/transient/run.hpp"
#include "solvers/transient/time_scales.hpp"

namespace oscmap {
namespace {

/// The box that the states have stayed in.
struct StateRange {
  Vector lowest, highest;

  void reset(const Vector& state) { lowest = highest = state; }
  void include(const Vector& state) {
    lowest = lowest.cwiseMin(state);
    highest = highest.cwiseMax(state);
  }
  double width(const Vector& scales) const {
    return (highest - lowest).cwiseQuotient(scales).maxCoeff();
  }
};

class AverageRun final : public Run {
 public:
  AverageRun(const Model& model, const SimulationOptions& options, Record& record)
      : model_(model),
        options_(options),
        record_(record),
        noise_(std::min(10 * options.scenario.tolerance, 1e-5)),
        trajectory_(model, options.scenario.tolerance),
        recurrence_(options.precision, noise_),
        log_(model.limit_count()),
        extremes_(model.description().signals.size()) {}

  void start(double time, const Vector& state) override {
    frame_angle_ += frame_speed_ * (time - started_);
    frame_speed_ = two_pi * model_.frame_frequency();
    started_ = block_start_ = time;
    scales_ = state_scales(model_);
    block_swing_ = infinity;
    trajectory_.start(time, state);
    block_length_ = 2 * trajectory_.scales().cycle;
    note_extremes(trajectory_.outputs());
    recurrence_.clear();
    lap_.reset(state);
    block_.reset(state);
  }

  Progress run_until(double time) override {
    const int section = trajectory_.scales().section;
    while (trajectory_.time() < time) {
      const double rate_before = trajectory_.outputs()[section];
      const Progress progress = trajectory_.advance(time);
      if (progress == Progress::failed) return progress;
      take_samples();
      note_extremes(trajectory_.outputs());
      log_.add(trajectory_.piece_start(), trajectory_.time(), trajectory_.sides());
      if (progress == Progress::collapsed) return progress;
      if (rate_before >= 0 && trajectory_.outputs()[section] < 0) note_peak(section, rate_before);
      note_range();
    }
    return Progress::moving;
  }

  double time() const override { return trajectory_.time(); }
  Vector state() const override { return trajectory_.state(); }

  std::optional<double> settled_period() const override {
    if (at_rest()) return 0;
    const auto repeat = recurrence_.repeat();
    return repeat ? std::optional(repeat->period) : std::nullopt;
  }
  bool wanders() const override { return recurrence_.wanders(); }

  Waveforms settled_waveforms(double period) const override {
    if (period == 0) {
      Waveforms rest;
      Vector outputs;
      describe_equilibrium(model_, state(), options_.harmonics, outputs, rest);
      return rest;
    }
    const int peaks = recurrence_.repeat().value_or(Recurrence::Repeat{1}).peaks;
    return measure_lap(model_, state(), period, peaks, options_.harmonics,
                       options_.scenario.tolerance);
  }
  std::vector<LimitUse> limit_use(double from) const override { return log_.use(from, time()); }
  std::vector<SignalSummary> extremes() const override { return extremes_; }

 private:
  /// At every step as well as every sample, since the samples may be far apart.
  void note_extremes(const Vector& outputs) {
    for (std::size_t index = 0; index < extremes_.size(); ++index) {
      const SignalInfo& signal = model_.description().signals[index];
      extremes_[index].include(signal.ac, signal_value(signal, &outputs[model_.first_channel()]));
    }
  }

  void take_samples() {
    // Rounding must not cost the sample at the very end of a run.
    while (record_.time(record_.size()) <= time() + 1e-9 * record_.interval) {
      const double at = record_.time(record_.size());
      const Vector& outputs = trajectory_.outputs_at(at);
      for (int channel = 0; channel < std::ssize(record_.channels); ++channel) {
        record_.channels[channel].push_back(outputs[model_.first_channel() + channel]);
      }
      note_extremes(outputs);
      record_.frame_angle.push_back(frame_angle_ + frame_speed_ * (at - started_));
    }
  }

  void note_peak(int section, double rate_before) {
    const double from = trajectory_.piece_start();
    const double peak = just_past_zero(
        [&](double at) { return trajectory_.outputs_at(at)[section]; },
        {from, rate_before, time(), trajectory_.outputs()[section]}, 1e-10 * (time() - from));
    const Vector& state = trajectory_.state_at(peak);
    recurrence_.add_peak(peak, state.cwiseQuotient(scales_), lap_.width(scales_));
    lap_.reset(state);
  }

  void note_range() {
    lap_.include(trajectory_.state());
    block_.include(trajectory_.state());
    if (time() < block_start_ + block_length_) return;
    block_swing_ = block_.width(scales_);
    block_start_ = time();
    block_.reset(trajectory_.state());
  }

  /// Lingering at an unstable equilibrium is not rest.
  bool at_rest() const {
    if (block_swing_ > std::max(options_.precision, noise_)) return false;
    return eigenvalues(linearize(model_, state()).a).real().maxCoeff() <= 1e-9 / block_length_;
  }

  const Model& model_;
  const SimulationOptions& options_;
  Record& record_;
  double noise_;
  Trajectory trajectory_;
  Recurrence recurrence_;
  LimitLog log_;
  std::vector<SignalSummary> extremes_;
  Vector scales_;
  StateRange lap_, block_;
  double started_ = 0, frame_angle_ = 0, frame_speed_ = 0;
  double block_start_ = 0, block_length_ = 0, block_swing_ = infinity;
};

}  // namespace

std::unique_ptr<Run> make_average_run(const Model& model, const SimulationOptions& options,
                                      Record& record) {
  return std::make_unique<AverageRun>(model, options, record);
}

}  // namespace oscmap
