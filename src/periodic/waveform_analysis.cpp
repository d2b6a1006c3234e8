#include "periodic/waveform_analysis.hpp"

#include <algorithm>
#include <array>

#include "model/linearization.hpp"

namespace oscmap {
namespace {

/// What peaks where the signal has an extreme: the signal times `sign`, or an ac signal's square.
Pack height_of(const SignalInfo& signal, double sign, const Pack* channels) {
  const Pack* own = channels + signal.channel;
  return signal.ac ? own[0] * own[0] + own[1] * own[1] : sign * own[0];
}

double parabola_top(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  const bool top_between = std::abs(after - before) < 2 * bend;
  return top_between ? middle + (after - before) * (after - before) / (8 * bend) : middle;
}

/// The top of the quartic through five even samples, of which the middle one is the highest.
double quartic_top(const std::array<double, 5>& y) {
  const double second = (16 * (y[3] + y[1]) - (y[4] + y[0]) - 30 * y[2]) / 24;
  if (!(second < 0)) return y[2];
  const double first = (8 * (y[3] - y[1]) - (y[4] - y[0])) / 12;
  const double third = 0.5 * (y[3] - y[1]) - first;
  const double fourth = 0.5 * (y[3] + y[1]) - y[2] - second;
  const double rough = -first / (2 * second);
  const double x = std::clamp(
      rough - rough * rough * (3 * third + 4 * fourth * rough) / (2 * second), -1.0, 1.0);
  return y[2] + std::max(0.0, x * (first + x * (second + x * (third + x * fourth))));
}

}  // namespace

void describe_equilibrium(const Model& model, const Vector& state, int harmonics,
                          Waveforms& waveforms) {
  const ModelDescription& description = model.description();
  thread_local std::vector<double> outputs;
  outputs.resize(model.output_count());
  model.evaluate(span_of(state), {}, {}, outputs);
  const double* demands = outputs.data() + state.size();
  waveforms.signals.resize(description.signals.size());
  for (std::size_t index = 0; index < description.signals.size(); ++index) {
    const SignalInfo& signal = description.signals[index];
    const double* value = demands + description.limits.size() + signal.channel;
    SignalSummary& summary = waveforms.signals[index];
    summary.coefficients.assign(signal.ac ? 2 * harmonics + 1 : harmonics + 1, 0.0);
    summary.coefficients[signal.ac ? harmonics : 0] =
        signal.ac ? 0.5 * Complex(value[0], value[1]) : value[0];
    summary.minimum = signal.ac ? not_a_number : value[0];
    summary.maximum = signal.ac ? std::hypot(value[0], value[1]) : value[0];
  }
  waveforms.limits.clear();
  for (int limit = 0; limit < model.limit_count(); ++limit) {
    const Side side = side_of(demands[limit], model.bounds(limit));
    waveforms.limits.push_back({side == Side::upper ? 1.0 : 0.0, side == Side::lower ? 1.0 : 0.0});
  }
  waveforms.f_s = waveforms.f_dominant = not_a_number;
  waveforms.period_multiple = -1;
  waveforms.dominant_magnitude = 0;
  waveforms.initial_state.assign(state.begin(), state.end());
}

double WaveformAnalysis::describe(const Model& model, const Orbit& orbit,
                                  const SampledOrbit& samples, int harmonics,
                                  Waveforms& waveforms) {
  const ModelDescription& description = model.description();
  const FourierGrid& grid = samples.grid();
  channel_count_ = description.channel_count;
  channels_.resize(grid.packs() * channel_count_);
  for (int pack = 0; pack < grid.packs(); ++pack) {
    model.signals(samples.inputs(pack), &channels_[pack * channel_count_]);
  }
  series_.resize(2 * std::max(harmonics, 1) + 1, channel_count_);
  grid.analyze(channels_.data(), channel_count_, channel_count_, series_.data(),
               std::max(harmonics, 1));

  // A phase signal that stands still (the PLL's angle on a stiff grid) cannot mark the origin.
  const int phase_channel = description.signals[description.phase_signal].channel;
  Complex marker = harmonic(phase_channel, 1);
  if (std::norm(marker) <= 1e-24 * (1 + std::norm(harmonic(phase_channel, 0)))) {
    marker = orbit.harmonic(description.main_state, 1);
  }
  const double origin = -std::arg(marker);
  const Complex turn = std::conj(marker) / std::sqrt(std::norm(marker));
  waveforms.signals.resize(description.signals.size());
  for (std::size_t index = 0; index < description.signals.size(); ++index) {
    list_coefficients(description.signals[index], harmonics, turn,
                      waveforms.signals[index].coefficients);
  }
  if (harmonics > 0 && !description.signals[description.phase_signal].ac) {
    waveforms.signals[description.phase_signal].coefficients[1].imag(0);
  }

  waveforms.period_multiple = orbit.dominant_harmonic(description.main_state);
  waveforms.f_s = orbit.frequency();
  waveforms.f_dominant = waveforms.period_multiple * waveforms.f_s;
  waveforms.dominant_magnitude =
      std::sqrt(std::norm(orbit.harmonic(description.main_state, waveforms.period_multiple)));
  waveforms.limits.clear();
  for (int limit = 0; limit < samples.limit_count(); ++limit) {
    waveforms.limits.push_back(samples.saturation(limit).use());
  }
  const int states = static_cast<int>(orbit.coefficients.cols());
  inputs_.resize(states + samples.limit_count());
  evaluate_series(orbit.coefficients.data(), orbit.order(), states, origin, inputs_.data());
  waveforms.initial_state.resize(states);
  for (int state = 0; state < states; ++state) waveforms.initial_state[state] = inputs_[state][0];
  find_extremes(model, orbit, samples, waveforms);
  return origin;
}

Complex WaveformAnalysis::harmonic(int channel, int k) const {
  if (k == 0) return series_(0, channel);
  return {series_(2 * k - 1, channel), series_(2 * k, channel)};
}

void WaveformAnalysis::list_coefficients(const SignalInfo& signal, int harmonics, Complex turn,
                                         std::vector<Complex>& coefficients) const {
  coefficients.resize(signal.ac ? 2 * harmonics + 1 : harmonics + 1);
  Complex wave = 1;
  for (int k = 0; k <= harmonics; ++k, wave *= turn) {
    const Complex of_real_part = wave * harmonic(signal.channel, k);
    if (!signal.ac) {
      coefficients[k] = of_real_part;
      continue;
    }
    const Complex of_imaginary_part = wave * harmonic(signal.channel + 1, k);
    const Complex j(0, 1);
    coefficients[harmonics + k] = 0.5 * (of_real_part + j * of_imaginary_part);
    coefficients[harmonics - k] = 0.5 * std::conj(of_real_part - j * of_imaginary_part);
  }
}

// Extremes need the true clip: a limit's Fourier series overshoots at its corners.
void WaveformAnalysis::find_extremes(const Model& model, const Orbit& orbit,
                                     const SampledOrbit& samples, Waveforms& waveforms) {
  list_switching_phases(samples, corners_);
  passes_.resize(samples.limit_count());
  for (int pack = 0; !corners_.empty() && pack < samples.grid().packs(); ++pack) {
    std::copy_n(samples.inputs(pack), inputs_.size(), inputs_.begin());
    clipped_signals(model, &channels_[pack * channel_count_]);
  }
  const std::vector<SignalInfo>& signals = model.description().signals;
  for (std::size_t index = 0; index < signals.size(); ++index) {
    const SignalInfo& signal = signals[index];
    SignalSummary& summary = waveforms.signals[index];
    summary.minimum = summary.maximum = not_a_number;
    if (!signal.extremes) continue;
    const double top = peak(model, orbit, signal, 1);
    summary.maximum = signal.ac ? std::sqrt(top) : top;
    if (!signal.ac) summary.minimum = -peak(model, orbit, signal, -1);
  }
}

double WaveformAnalysis::peak(const Model& model, const Orbit& orbit, const SignalInfo& signal,
                              double sign) {
  const int packs = static_cast<int>(channels_.size()) / channel_count_;
  const int count = packs * Pack::width;
  heights_.resize(packs);
  Pack highest = -infinity;
  Pack where = 0.0;
  for (int pack = 0; pack < packs; ++pack) {
    heights_[pack] = height_of(signal, sign, &channels_[pack * channel_count_]);
    where = select(heights_[pack] > highest, lane_numbers() + pack * Pack::width, where);
    highest = max(highest, heights_[pack]);
  }
  const auto* heights = reinterpret_cast<const double*>(heights_.data());
  const int best = static_cast<int>(largest(select(highest < largest(highest), 0.0, where)));
  const auto near_best = [&](int offset) {
    const int index = best + offset;
    return heights[index < 0 ? index + count : index < count ? index : index - count];
  };
  const double spacing = two_pi / count;
  double corner = infinity;  // The nearest one, counted in samples from the best.
  for (const double phase : corners_) {
    const double offset = phase / spacing - best;
    const double wrapped = offset - count * std::nearbyint(offset / count);
    if (std::abs(wrapped) < std::abs(corner)) corner = wrapped;
  }
  if (std::abs(corner) > 2) {
    return quartic_top({near_best(-2), near_best(-1), near_best(0), near_best(1), near_best(2)});
  }

  // No polynomial fits across a corner: look closer, with one sample on the corner itself.
  const double fine = 2.0 / 7;
  const Pack offsets = (lane_numbers() + std::ceil((-1.15 - corner) / fine)) * fine + corner;
  evaluate_series(orbit.coefficients.data(), orbit.order(),
                  static_cast<int>(orbit.coefficients.cols()), (offsets + best) * spacing,
                  inputs_.data());
  close_up_.resize(channel_count_);
  clipped_signals(model, close_up_.data());
  const Pack close = height_of(signal, sign, close_up_.data());
  double top = std::max(largest(close), heights[best]);
  for (int lane = 1; lane < Pack::width - 1; ++lane) {
    if (std::abs(offsets[lane] - corner) < 0.5 * fine) continue;
    top = std::max(top, parabola_top(close[lane - 1], close[lane], close[lane + 1]));
  }
  return top;
}

void WaveformAnalysis::clipped_signals(const Model& model, Pack* channels) {
  apply_limits(model, inputs_.data(), passes_.data());
  model.signals(inputs_.data(), channels);
}

}  // namespace oscmap
