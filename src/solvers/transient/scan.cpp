#include "solvers/transient/scan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "model/linearization.hpp"
#include "model/operating_point.hpp"
#include "solvers/transient/simulation.hpp"
#include "solvers/transient/spectrum.hpp"
#include "solvers/transient/time_scales.hpp"
#include "solvers/transient/trajectory.hpp"

namespace oscmap {
namespace {

/// The relative differences at which two sizes of injection, and two windows, count as agreeing.
constexpr double sizes_agree = 5e-3;
constexpr double windows_agree = 1e-3;
constexpr int most_halvings = 9;
/// In cycles. The longest window sets how near a line of the oscillation a scan can go.
constexpr double shortest_window = 8;
constexpr double longest_window = 160;
constexpr double longest_wait = 400;
/// An oscillation is locked once no more than this share of its detuning is left.
constexpr double locked_detuning = 0.1;

/// Where the lines of the response lie, and the window that tells them apart.
struct ScanPlan {
  double frequency = 0;  ///< In the model's frame.
  double interval = 0;
  int window = 0;  ///< In samples; even.
  int most_samples = 0;
  double onset = 0;  ///< The injection swells over this time, so as to ring the modes less.
  bool on_own_line = false;
  bool near_mirror_line = false;
};

/// The response has lines at ±frequency + k·f_s, and the shifted oscillation has them at k·f_s.
ScanPlan plan_scan(const Model& model, const ScanBase& base, double frequency) {
  const bool oscillates = !std::isnan(base.f_s);
  const double cycle = oscillates ? 1 / base.f_s : time_scales(model, base.state).cycle;
  const auto from_lines = [&](double f) {
    return std::abs(oscillates ? std::remainder(f, base.f_s) : f);
  };
  ScanPlan plan{frequency};
  plan.on_own_line = oscillates && from_lines(frequency) * longest_window * cycle < window_lobe;
  plan.near_mirror_line = from_lines(2 * frequency) * longest_window * cycle < 4 * window_lobe;
  double window = shortest_window * cycle;
  // At dc the window's own mean is wanted, and the oscillation's mean is subtracted.
  if (frequency != 0) window = std::max(window, window_lobe / from_lines(frequency));
  if (!plan.near_mirror_line) window = std::max(window, window_lobe / from_lines(2 * frequency));
  window = std::min(window, longest_window * cycle);
  const double fastest = oscillates ? base.f_dominant : 1 / cycle;
  plan.interval = 1 / (48 * fastest + 6 * std::abs(frequency));
  plan.window = 2 * static_cast<int>(std::ceil(window / plan.interval / 2));
  plan.most_samples = 2 * plan.window + static_cast<int>(longest_wait * cycle / plan.interval);
  plan.onset = 3 * cycle;
  return plan;
}

/// One run from the base, sampled as far as it is asked for.
class Probe {
 public:
  Probe(const Model& model, const ScanBase& base, const PortInfo& port, const ScanPlan& plan,
        Complex phasor, double tolerance)
      : injection(phasor),
        model_(model),
        port_(port),
        interval_(plan.interval),
        trajectory_(model, tolerance, [=](double time, std::span<double> injections) {
          const double swell = std::min(time / plan.onset, 1.0);
          const Complex value =
              phasor * std::polar(swell * swell * (3 - 2 * swell), two_pi * plan.frequency * time);
          injections[port.injection] = value.real();
          if (port.ac) injections[port.injection + 1] = value.imag();
        }) {
    trajectory_.start(0, base.state);
  }

  /// False if the run collapses first.
  bool extend(int samples) {
    const ModelDescription& description = model_.description();
    while (std::ssize(response) < samples) {
      const double time = static_cast<double>(response.size() + 1) * interval_;
      while (trajectory_.time() < time) {
        if (trajectory_.advance(infinity) != Progress::moving) return false;
      }
      const double* channels = &trajectory_.outputs_at(time)[model_.first_channel()];
      const double* answer = channels + description.signals[port_.response].channel;
      response.emplace_back(answer[0], port_.ac ? answer[1] : 0);
      main.emplace_back(channels[description.signals[description.main_signal].channel]);
    }
    return true;
  }

  const Complex injection;
  /// Sample n is at (n + 1)·interval.
  std::vector<Complex> response, main;

 private:
  const Model& model_;
  const PortInfo& port_;
  double interval_;
  Trajectory trajectory_;
};

class FrequencyScan {
 public:
  FrequencyScan(const Model& model, const ScanBase& base, int port, double frequency)
      : model_(model),
        base_(base),
        port_(model.description().ports[port]),
        unit_(injection_base(model, base, port)),
        plan_(plan_scan(model, base, frequency - (port_.ac ? model.frame_frequency() : 0))),
        unperturbed_(model, base, port_, plan_, 0, 1e-9) {}

  const ScanPlan& plan() const { return plan_; }

  struct Reading {
    Complex gain{not_a_number, not_a_number};  ///< Response over injection.
    bool steady = false;
    bool locked = false;
  };

  /// Slides the window on until the transient has left it.
  Reading read(double amplitude) {
    const double tolerance = std::clamp(1e-5 * amplitude, 1e-10, 1e-7);
    std::deque<Probe> probes;
    probes.emplace_back(model_, base_, port_, plan_, amplitude * unit_, tolerance);
    if (plan_.near_mirror_line) {
      // The mirror's lines answer the conjugate of the injection, so a quarter turn reverses them.
      probes.emplace_back(model_, base_, port_, plan_, Complex(0, amplitude * unit_), tolerance);
    }
    const int shift =
        std::min(plan_.window / 2, static_cast<int>(2 * plan_.onset / plan_.interval));
    // On a line of the oscillation the response never settles, so it is not waited for.
    const int last = plan_.on_own_line ? plan_.window + 3 * shift : plan_.most_samples;
    Reading reading;
    for (int end = plan_.window + shift; end <= last && !reading.steady;
         end += std::max(shift, (end - plan_.window) / 2)) {
      Complex gain = 0;
      for (Probe& probe : probes) {
        if (!probe.extend(end) || !unperturbed_.extend(end)) return {};
        gain +=
            line_in_difference(probe, end) / (probe.injection * static_cast<double>(probes.size()));
      }
      reading.steady = std::abs(gain - reading.gain) < windows_agree * std::abs(gain);
      reading.gain = gain;
    }
    reading.locked = locked(probes.front());
    return reading;
  }

 private:
  Complex line_in_difference(const Probe& probe, int end) const {
    Complex sum = 0;
    for (int n = 0; n < plan_.window; ++n) {
      const int sample = end - plan_.window + n;
      sum += (probe.response[sample] - unperturbed_.response[sample]) *
             window_weight((n + 0.5) / plan_.window) *
             std::polar(1.0, -two_pi * plan_.frequency * (sample + 1) * plan_.interval);
    }
    // A real injection has half of its amplitude at the positive frequency.
    return sum * ((port_.ac ? 1.0 : 2.0) / plan_.window);
  }

  /// Whether the oscillation has left its own frequency for a simple ratio to the injection's.
  bool locked(const Probe& probe) const {
    const double harmonic = std::round(2 * std::abs(plan_.frequency) / base_.f_s) / 2;
    if (!(harmonic > 0)) return false;
    const double in_step = std::abs(plan_.frequency) / harmonic * base_.f_dominant / base_.f_s;
    const double detuning = std::abs(in_step - base_.f_dominant);
    const Spectrum spectrum(std::span(probe.main).last(plan_.window), plan_.interval);
    const std::optional<SpectralLine> line = spectrum.dominant_line();
    return line && std::abs(line->frequency - in_step) < locked_detuning * detuning;
  }

  const Model& model_;
  const ScanBase& base_;
  const PortInfo& port_;
  double unit_;
  ScanPlan plan_;
  Probe unperturbed_;
};

}  // namespace

double injection_base(const Model& model, const ScanBase& base, int port) {
  const ModelDescription& description = model.description();
  const PortInfo& info = description.ports[port];
  const auto point = find_operating_point(model);
  const Vector& state = point ? point->state : base.state;
  if (info.terminal) {
    Vector outputs(model.output_count());
    model.evaluate(span_of(state), {}, {}, span_of(outputs));
    const SignalInfo& terminal = description.signals[*info.terminal];
    const int at = model.first_channel() + terminal.channel;
    const double voltage = outputs.segment(at, terminal.ac ? 2 : 1).norm();
    if (voltage > 0) return voltage;
  }
  const Vector push =
      linearize(model, state).b.col(info.injection).cwiseQuotient(state_scales(model));
  return two_pi / time_scales(model, state).cycle / push.lpNorm<Eigen::Infinity>();
}

ScanPoint scan_frequency(const Model& model, const ScanBase& base, int port, double frequency,
                         std::optional<double> amplitude) {
  FrequencyScan scan(model, base, port, frequency);
  ScanPoint point{.on_own_line = scan.plan().on_own_line};
  const int halvings = amplitude ? 0 : point.on_own_line ? 3 : most_halvings;
  for (int halving = 0; halving <= halvings && !point.converged; ++halving) {
    point.amplitude = std::ldexp(amplitude.value_or(first_scan_amplitude), -halving);
    const FrequencyScan::Reading reading = scan.read(point.amplitude);
    const Complex value = model.description().ports[port].sign / reading.gain;
    const bool agree = amplitude || std::abs(value - point.value) < sizes_agree * std::abs(value);
    point.converged = agree && reading.steady && !reading.locked;
    point.value = value;
    if (reading.locked) point.locked_at = point.amplitude;
  }
  return point;
}

Outcome<ScanBase> settle_for_scan(const Model& model) {
  const auto point = find_operating_point(model);
  if (point && point->eigenvalues[0].real() < 0) return ScanBase{point->state};
  const auto run = simulate_disturbance(model, {.precision = 1e-5});
  if (!run) return run.failure();
  if (run->verdict == Verdict::stable) return ScanBase{run->end_state};
  if (run->verdict == Verdict::periodic) {
    return ScanBase{run->end_state, run->waveforms.f_s, run->waveforms.f_dominant};
  }
  return Failure{
      fmt::format("there is no steady motion to scan: after {:.4g} s the verdict is '{}'",
                  run->end_time, verdict_name(*run))};
}

}  // namespace oscmap
