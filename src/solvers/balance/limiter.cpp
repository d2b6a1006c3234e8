#include "solvers/balance/limiter.hpp"

#include <algorithm>
#include <utility>

#include "core/phasor.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

struct Derivatives {
  Register value, slope, curvature;
};

Derivatives derivatives_at(std::span<const double> series, Register phases) {
  const Phasor<Pack> turn = rotation(Pack::from([&](int /*part*/) { return phases; }));
  const Register factor = 2 * turn.re.part(0);
  Phasor<Register> wave{factor, 2 * turn.im.part(0)};
  Phasor<Register> before{broadcast(2), Register{}};
  Derivatives at{broadcast(series[0]), Register{}, Register{}};
  Register k = broadcast(1);
  for (std::size_t re = 1; re < series.size(); re += 2, k += 1) {
    const Phasor<Register> term =
        Phasor<Register>{broadcast(series[re]), broadcast(series[re + 1])} * wave;
    at.value += term.re;
    at.slope -= k * term.im;
    at.curvature -= k * k * term.re;
    before.re = std::exchange(wave.re, factor * wave.re - before.re);
    before.im = std::exchange(wave.im, factor * wave.im - before.im);
  }
  return at;
}

/// Whether a pack of samples neither changes sign nor comes nearer to 0 than it bends.
bool keeps_clear(const double* excess) {
  const Pack here = Pack::load(excess);
  const Pack after = Pack::load(excess + 1);
  const Pack bend = abs(Pack::load(excess - 1) - 2.0 * here + after);
  return largest(select((here * after > 0.0) & (abs(here) > bend), 0.0, 1.0)) == 0;
}

double within_period(double phase) { return phase - two_pi * std::floor(phase / two_pi); }

}  // namespace

LimitUse Saturation::use() const {
  LimitUse use{0, 0};
  for (const Interval& held : intervals) use.add(held.side, (held.to - held.from) / two_pi);
  return use;
}

void Limiter::clip(std::span<double> series, std::span<const Pack> samples, Bounds bounds) {
  order_ = static_cast<int>(series.size() / 2);
  samples_ = samples;
  saturation_.intervals.clear();
  Pack highest = samples_[0];
  Pack lowest = highest;
  for (const Pack& pack : samples) {
    highest = max(highest, pack);
    lowest = min(lowest, pack);
  }
  const double top = largest(highest);
  const double bottom = -largest(-lowest);
  // The demand rises no further than this between samples.
  const double reach = 0.1 * (top - bottom);
  if (top + reach > bounds.upper) locate(series, bounds.upper, Side::upper, top - bounds.upper);
  if (bottom - reach < bounds.lower) {
    locate(series, bounds.lower, Side::lower, bounds.lower - bottom);
  }
  if (saturation_.intervals.empty()) return;
  integrate_intervals(bounds);
  pass(series);
  add_multiple(1, bound_series_.data(), series.data(), 2 * order_ + 1);
}

void Limiter::locate(std::span<const double> demand, double bound, Side side, double peak_excess) {
  const int samples = static_cast<int>(samples_.size()) * Pack::width;
  const double spacing = two_pi / samples;
  const double sign = side == Side::upper ? 1 : -1;
  excess_.resize(samples + 2);
  double* excess = excess_.data() + 1;
  for (int pack = 0; pack < samples / Pack::width; ++pack) {
    (sign * (samples_[pack] - bound)).store(excess + pack * Pack::width);
  }
  excess[-1] = excess[samples - 1];
  excess[samples] = excess[0];

  crossings_.clear();
  for (int sample = 0; sample < samples; ++sample) {
    if (sample % Pack::width == 0 && keeps_clear(excess + sample)) {
      sample += Pack::width - 1;
      continue;
    }
    const double before = excess[sample - 1];
    const double here = excess[sample];
    const double after = excess[sample + 1];
    const double bend = std::abs(before - 2 * here + after);
    if (here * after > 0 && std::abs(here) > bend) continue;
    const bool turns_back =
        here > 0 ? here < before && here <= after : here > before && here >= after;
    if (turns_back && std::abs(here) < bend) {
      bracket_grazing(demand, bound, here > 0 ? -sign : sign, sample);
    }
    if ((here > 0) != (after > 0)) {
      crossings_.push_back({sample * spacing, (sample + here / (here - after)) * spacing,
                            (sample + 1) * spacing, bound, (after > 0) == (sign > 0)});
    }
  }
  if (crossings_.empty() && peak_excess > 0) saturation_.intervals.push_back({0, two_pi, side});
  refine(demand);
  for (std::size_t index = 0; index < crossings_.size(); ++index) {
    if (crossings_[index].rising != (sign > 0)) continue;
    const bool last = index + 1 == crossings_.size();
    const double length = (last ? crossings_[0].phase + two_pi : crossings_[index + 1].phase) -
                          crossings_[index].phase;
    const double from = within_period(crossings_[index].phase);
    if (length > 0) saturation_.intervals.push_back({from, from + length, side});
  }
}

// The demand turns close to the bound, and may pass it and come back between two samples.
void Limiter::bracket_grazing(std::span<const double> demand, double bound, double sign,
                              int sample) {
  const double spacing = two_pi / static_cast<double>(samples_.size() * Pack::width);
  const double before = (sample - 1) * spacing;
  const double after = (sample + 1) * spacing;
  double phase = sample * spacing;
  Derivatives at = derivatives_at(demand, broadcast(phase));
  for (int iteration = 0; iteration < 3; ++iteration) {
    phase = std::clamp(phase - at.slope[0] / at.curvature[0], before, after);
    at = derivatives_at(demand, broadcast(phase));
  }
  const double beyond = sign * (at.value[0] - bound);
  if (!(beyond > 0)) return;
  const double half_width = std::sqrt(2 * beyond / std::abs(at.curvature[0]));
  crossings_.push_back({before, std::max(before, phase - half_width), phase, bound, sign > 0});
  crossings_.push_back({phase, std::min(after, phase + half_width), after, bound, sign < 0});
}

// Halley's iteration on a register of crossings at once, kept within their brackets.
void Limiter::refine(std::span<const double> demand) {
  for (std::size_t first = 0; first < crossings_.size(); first += register_width) {
    const std::span<Crossing> batch =
        std::span(crossings_)
            .subspan(first, std::min<std::size_t>(register_width, crossings_.size() - first));
    Register phases{};
    for (int iteration = 0; iteration < 50; ++iteration) {
      for (std::size_t lane = 0; lane < batch.size(); ++lane) phases[lane] = batch[lane].phase;
      const Derivatives at = derivatives_at(demand, phases);
      const Register miss = at.value - batch[0].bound;
      const Register steps = miss * at.slope / (at.slope * at.slope - 0.5 * miss * at.curvature);
      bool settled = true;
      for (std::size_t lane = 0; lane < batch.size(); ++lane) {
        Crossing& crossing = batch[lane];
        ((miss[lane] > 0) == crossing.rising ? crossing.after : crossing.before) = crossing.phase;
        const double next = crossing.phase - steps[lane];
        const bool inside = next >= crossing.before && next <= crossing.after;
        crossing.phase = inside ? next : 0.5 * (crossing.before + crossing.after);
        // The error after this step is about the step's length times the square of this.
        const double bend =
            std::abs(steps[lane]) * (order_ + std::abs(at.curvature[lane] / at.slope[lane]));
        settled &= inside ? bend * bend * std::abs(steps[lane]) < 1e-7
                          : crossing.after - crossing.before < 1e-9;
      }
      if (settled) break;
    }
  }
}

void Limiter::integrate_intervals(Bounds bounds) {
  const int packs = packs_for(2 * order_ + 1);
  held_re_.assign(order_ + (packs + 1) * Pack::width, 0.0);
  held_im_.assign(held_re_.size(), 0.0);
  bound_series_.assign(2 * order_ + 1, 0.0);
  double* held_re = held_re_.data() + order_;
  double* held_im = held_im_.data() + order_;
  for (const Interval& interval : saturation_.intervals) {
    const double bound = interval.side == Side::upper ? bounds.upper : bounds.lower;
    const double share = (interval.to - interval.from) / two_pi;
    held_re[0] += share;
    bound_series_[0] += share * bound;
    // Each pack of harmonics is the one before, turned by its last lane's angle.
    Phasor<Pack> at_end = rotation(-interval.to * (lane_numbers() + 1));
    Phasor<Pack> at_start = rotation(-interval.from * (lane_numbers() + 1));
    constexpr int last = Pack::width - 1;
    const Phasor<Pack> end_turn{at_end.re[last], at_end.im[last]};
    const Phasor<Pack> start_turn{at_start.re[last], at_start.im[last]};
    for (int first = 1; first <= 2 * order_; first += Pack::width) {
      const Phasor<Pack> integral =
          ((1 / two_pi) / (lane_numbers() + first)) * times_j(at_end - at_start);
      at_end = at_end * end_turn;
      at_start = at_start * start_turn;
      (Pack::load(held_re + first) + integral.re).store(held_re + first);
      (Pack::load(held_im + first) + integral.im).store(held_im + first);
      if (first > order_) continue;
      double* terms = &bound_series_[2 * first - 1];
      const int count = order_ + 1 - first;
      store_complex(load_complex(terms, count) + Pack(bound) * integral, terms, count);
    }
  }
  for (int k = 1; k <= order_; ++k) {
    held_re[-k] = held_re[k];
    held_im[-k] = -held_im[k];
  }
}

// Takes away the product with the function that is 1 at a bound: a Toeplitz matrix.
void Limiter::pass(std::span<double> series) {
  if (saturation_.intervals.empty()) return;
  passed_.resize(series.size() + 1);
  const int order = order_;
  for (int first = 0; first <= order; first += Pack::width) {
    const double* held_re = &held_re_[order + first];
    const double* held_im = &held_im_[order + first];
    Phasor<Pack> from_real = Pack(series[0]) * Phasor{Pack::load(held_re), Pack::load(held_im)};
    Phasor<Pack> from_imaginary{0.0, 0.0};
    for (int m = 1; m <= order; ++m) {
      const Phasor below{in_register(Pack::load(held_re - m)),
                         in_register(Pack::load(held_im - m))};
      const Phasor above{in_register(Pack::load(held_re + m)),
                         in_register(Pack::load(held_im + m))};
      from_real = from_real + Pack(series[2 * m - 1]) * (below + above);
      from_imaginary = from_imaginary + Pack(series[2 * m]) * (below - above);
    }
    store_complex(from_real + times_j(from_imaginary), &passed_[2 * first], order + 1 - first);
  }
  series[0] -= passed_[0];
  add_multiple(-1, passed_.data() + 2, series.data() + 1, 2 * order);
}

}  // namespace oscmap
