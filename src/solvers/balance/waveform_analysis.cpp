#include "solvers/balance/waveform_analysis.hpp"

#include <algorithm>

#include "model/linearization.hpp"
#include "point/still_signal.hpp"
#include "point/waveform_summary.hpp"

namespace oscmap {
namespace {

/// What peaks where the signal has an extreme: the signal times `sign`, or an ac signal's square.
Pack height_of(const SignalInfo& signal, double sign, const Pack* channels) {
  const Pack* own = channels + signal.channel;
  return signal.ac ? own[0] * own[0] + own[1] * own[1] : sign * own[0];
}

/// The top of the quartic through five even samples: its height, and its place counted from the
/// middle and highest one.
std::pair<double, double> quartic_top(const double* y) {
  const double second = (16 * (y[3] + y[1]) - (y[4] + y[0]) - 30 * y[2]) / 24;
  const double first = (8 * (y[3] - y[1]) - (y[4] - y[0])) / 12;
  const double third = 0.5 * (y[3] - y[1]) - first;
  const double fourth = 0.5 * (y[3] + y[1]) - y[2] - second;
  const auto rise_at = [&](const auto& x) {
    return x * (first + x * (second + x * (third + x * fourth)));
  };
  // A flat top is far from a parabola, so Newton's step starts from the best of eight places.
  const Pack places = (lane_numbers() - 3.5) / 4;
  const Pack rises = rise_at(places);
  const double x = largest(select(rises < largest(rises), -1.0, places));
  const double slope = first + x * (2 * second + x * (3 * third + x * 4 * fourth));
  const double bend = 2 * second + x * (6 * third + x * 12 * fourth);
  const double top = bend < 0 ? x - std::clamp(slope / bend, -0.25, 0.25) : x;
  return std::max(std::pair(y[2] + rise_at(top), top), std::pair(y[2], 0.0));
}

}  // namespace

OSCMAP_INLINE Complex WaveformAnalysis::harmonic(const SignalInfo& signal, int k) const {
  const auto of_channel = [&](int channel) -> Complex {
    if (k == 0) return series_(0, channel);
    const int re = 2 * std::abs(k) - 1;
    return {series_(re, channel), (k > 0 ? 1 : -1) * series_(re + 1, channel)};
  };
  const Complex real_part = of_channel(signal.channel);
  if (!signal.ac) return real_part;
  const Complex imaginary_part = of_channel(signal.channel + 1);
  return {real_part.real() - imaginary_part.imag(), real_part.imag() + imaginary_part.real()};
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

  const double origin = list_coefficients(
      description, [&](int signal, int k) { return harmonic(description.signals[signal], k); },
      harmonics, waveforms);

  const int order = std::min(orbit.order(), grid.order());
  main_series_.resize(2 * order + 1);
  grid.analyze(&channels_[description.signals[description.main_signal].channel], channel_count_, 1,
               main_series_.data(), order);
  find_dominant_harmonic(
      [&](int k) { return Complex(main_series_[2 * k - 1], main_series_[2 * k]); }, order,
      orbit.frequency(), waveforms);
  if (description.devices.size() > 1)
    clear_still_main_signal(description, cycles_of(model, orbit), waveforms);
  waveforms.limits.clear();
  for (int limit = 0; limit < samples.limit_count(); ++limit) {
    waveforms.limits.push_back(samples.saturation(limit).use());
  }
  const int states = static_cast<int>(orbit.coefficients.cols());
  inputs_.resize(states + samples.limit_count());
  find_extremes(model, orbit, samples, origin, waveforms);
  waveforms.initial_state.resize(states);
  for (int state = 0; state < states; ++state) {
    waveforms.initial_state[state] = inputs_[state][Pack::width - 1];
  }
  return origin;
}

// Extremes need the true clip: a limit's Fourier series overshoots at its corners.
void WaveformAnalysis::find_extremes(const Model& model, const Orbit& orbit,
                                     const SampledOrbit& samples, double origin,
                                     Waveforms& waveforms) {
  list_switching_phases(samples, corners_);
  demands_.resize(samples.limit_count());
  for (int pack = 0; !corners_.empty() && pack < samples.grid().packs(); ++pack) {
    std::copy_n(samples.inputs(pack), inputs_.size(), inputs_.begin());
    clipped_signals(model, &channels_[pack * channel_count_]);
  }
  const std::vector<SignalInfo>& signals = model.description().signals;
  close_up_.resize(channel_count_);
  // The samples tell where each extreme lies. The orbit is then evaluated there, for several at
  // once.
  for (std::size_t next = 0; next < signals.size();) {
    const std::size_t first = next;
    Pack phases = origin;
    for (int lane = 0; next < signals.size() && lane + 2 < Pack::width; ++next) {
      if (!signals[next].extremes) continue;
      phases.set(lane++, peak_phase(model, orbit, signals[next], 1));
      if (!signals[next].ac) phases.set(lane++, peak_phase(model, orbit, signals[next], -1));
    }
    look_closely(model, orbit, phases);
    int lane = 0;
    for (std::size_t index = first; index < next; ++index) {
      const SignalInfo& signal = signals[index];
      SignalSummary& summary = waveforms.signals[index];
      summary.minimum = summary.maximum = not_a_number;
      if (!signal.extremes) continue;
      const Pack values = height_of(signal, 1, close_up_.data());
      summary.maximum = signal.ac ? std::sqrt(values[lane]) : values[lane];
      if (!signal.ac) summary.minimum = values[lane + 1];
      lane += signal.ac ? 1 : 2;
    }
  }
}

void WaveformAnalysis::look_closely(const Model& model, const Orbit& orbit, const Pack& phases) {
  evaluate_series(orbit.coefficients.data(), orbit.order(),
                  static_cast<int>(orbit.coefficients.cols()), phases, inputs_.data());
  clipped_signals(model, close_up_.data());
}

double WaveformAnalysis::peak_phase(const Model& model, const Orbit& orbit,
                                    const SignalInfo& signal, double sign) {
  const int packs = static_cast<int>(channels_.size()) / channel_count_;
  const int count = packs * Pack::width;
  heights_.resize(packs + 2);
  Pack highest = -infinity;
  for (int pack = 0; pack < packs; ++pack) {
    heights_[pack + 1] = height_of(signal, sign, &channels_[pack * channel_count_]);
    highest = max(highest, heights_[pack + 1]);
  }
  heights_.front() = heights_[packs];
  heights_.back() = heights_[1];
  const auto* heights = reinterpret_cast<const double*>(&heights_[1]);
  const double best = largest(highest);
  std::pair top{-infinity, 0.0};  // Its height, and its place among the samples.
  // Between its samples, a peak that looks lower may be the higher one.
  for (int first = 0; first < count; first += Pack::width) {
    const Pack here = Pack::load(heights + first);
    const Pack beside = Pack::load(heights + first - 1) + Pack::load(heights + first + 1);
    if (largest(max(here, 2.0 * here - 0.5 * beside)) < best) continue;
    for (int sample = first; sample < first + Pack::width; ++sample) {
      const double* at = heights + sample;
      if (!(at[0] >= at[-1] && at[0] > at[1] && 2 * at[0] - 0.5 * (at[-1] + at[1]) >= best))
        continue;
      const auto [height, offset] = top_near(model, orbit, signal, sign, sample);
      top = std::max(top, {height, sample + offset});
    }
  }
  return two_pi / count * top.second;
}

std::pair<double, double> WaveformAnalysis::top_near(const Model& model, const Orbit& orbit,
                                                     const SignalInfo& signal, double sign,
                                                     int best) {
  const auto* heights = reinterpret_cast<const double*>(&heights_[1]);
  const int count = (static_cast<int>(heights_.size()) - 2) * Pack::width;
  const double spacing = two_pi / count;
  double corner = infinity;  // The nearest one, counted in samples from the best.
  for (const double phase : corners_) {
    const double offset = phase / spacing - best;
    const double wrapped = offset - count * std::nearbyint(offset / count);
    if (std::abs(wrapped) < std::abs(corner)) corner = wrapped;
  }
  if (std::abs(corner) > 2) return quartic_top(heights + best - 2);

  // No polynomial fits across a corner: look closer, with one sample on the corner itself.
  const double fine = 2.0 / 7;
  const Pack offsets = (lane_numbers() + std::ceil((-1.15 - corner) / fine)) * fine + corner;
  look_closely(model, orbit, (offsets + best) * spacing);
  const Pack close = height_of(signal, sign, close_up_.data());
  std::pair top{heights[best], 0.0};  // Its height, and its offset.
  for (int lane = 0; lane < Pack::width; ++lane) {
    top = std::max(top, {close[lane], offsets[lane]});
    if (lane == 0 || lane == Pack::width - 1 || std::abs(offsets[lane] - corner) < 0.5 * fine)
      continue;
    const double rise = close[lane + 1] - close[lane - 1];
    const double bend = 2 * close[lane] - close[lane - 1] - close[lane + 1];
    if (std::abs(rise) >= 2 * bend) continue;
    top = std::max(
        top, {close[lane] + rise * rise / (8 * bend), offsets[lane] + fine * rise / (2 * bend)});
  }
  return top;
}

void WaveformAnalysis::clipped_signals(const Model& model, Pack* channels) {
  apply_limits(model, inputs_.data(), demands_.data());
  model.signals(inputs_.data(), channels);
}

}  // namespace oscmap
