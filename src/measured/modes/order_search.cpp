#include "measured/modes/order_search.hpp"

#include <algorithm>
#include <set>

namespace oscmap {
namespace {

constexpr int most_poles = 16;
/// Relative errors below this are not worth a pole.
constexpr double noise_floor = 1e-8;

double noise_variance(const FitSamples& samples, const RationalFit& fit) {
  const double freedom = std::max<double>(1, samples.x.size() - 2 * fit.order() - 1);
  return std::max(fit.misfit / freedom, noise_floor * noise_floor);
}

bool explains_more(const FitSamples& samples, const RationalFit& richer, const RationalFit& fit) {
  const int extra = richer.order() - fit.order();
  return fit.misfit - richer.misfit >
         significance * 0.5 * (1 + extra) * noise_variance(samples, richer);
}

Complex relative_error(const FitSamples& samples, const RationalFit& fit, int i) {
  const Complex value = samples.values[i];
  return (1.0 - fit.value(samples.x[i]) / value) * (std::abs(value) * samples.weights[i]);
}

/// Whether the fit's errors look like noise, which does not carry over from sample to sample.
bool leaves_only_noise(const FitSamples& samples, const RationalFit& fit) {
  if (noise_variance(samples, fit) <= noise_floor * noise_floor) return true;
  Complex carried = 0;
  Complex previous = 0;
  for (int i = 0; i < samples.x.size(); ++i) {
    const Complex error = relative_error(samples, fit, i);
    carried += error * std::conj(previous);
    previous = error;
  }
  return carried.real() < 0.5 * fit.misfit;
}

/// The peak's place, plus j times its half-width. The derivative is taken over spans of 1, 2, 4,
/// ... samples, so that noise does not hide a broad peak.
Complex strongest_peak(const FitSamples& samples, const RationalFit& fit) {
  const int count = static_cast<int>(samples.x.size());
  std::vector<Complex> sums(count + 1);  // Of ln(samples/fit), with its phase unwrapped.
  double phase = 0;
  for (int i = 0; i < count; ++i) {
    const Complex ratio = samples.values[i] / fit.value(samples.x[i]);
    phase += std::remainder(std::arg(ratio) - phase, two_pi);
    const double trust = std::abs(samples.values[i]) * samples.weights[i];
    sums[i + 1] = sums[i] + trust * Complex(0.5 * std::log(std::norm(ratio)), phase);
  }
  Complex peak(0, 1);
  double strongest = 0;
  for (int span = 1; 2 * span <= count; span *= 2) {
    for (int middle = span; middle + span <= count; middle += (span + 1) / 2) {
      const Complex change = sums[middle + span] - 2.0 * sums[middle] + sums[middle - span];
      if (!(std::norm(change) / span > strongest)) continue;
      strongest = std::norm(change) / span;
      peak = {0.5 * (samples.x[middle - 1] + samples.x[middle]),
              0.5 * (samples.x[middle + span - 1] - samples.x[middle - span])};
    }
  }
  return peak;
}

RationalFit with_another_pole(const FitSamples& samples, const RationalFit& fit) {
  ComplexVector poles(fit.order() + 1);
  poles.head(fit.order()) = fit.poles;
  // Two poles in one place would stay together.
  poles[fit.order()] = strongest_peak(samples, fit) * Complex(1, 1e-6 * (fit.order() + 1));
  return fit_rational(samples, poles);
}

RationalFit without_useless_poles(const FitSamples& samples, RationalFit fit) {
  while (fit.order() > 0) {
    Eigen::Index weakest = 0;
    fit.usefulness.minCoeff(&weakest);
    ComplexVector poles = fit.poles;
    poles[weakest] = poles[fit.order() - 1];
    RationalFit simpler = fit_rational(samples, poles.head(fit.order() - 1));
    if (explains_more(samples, fit, simpler)) break;
    fit = std::move(simpler);
  }
  return fit;
}

/// Adds to `used` the samples in runs whose errors are too large for noise, the worst runs first.
/// Returns whether there were any. Runs longer than `longest` have been seen by the fit.
bool add_unexplained(const FitSamples& samples, const OrderSearch& search, int longest,
                     std::set<int>& used) {
  const int count = static_cast<int>(samples.x.size());
  std::vector<Complex> sums(count + 1);
  for (int i = 0; i < count; ++i) {
    sums[i + 1] = sums[i] + (used.contains(i) ? 0.0 : relative_error(samples, search.fit, i));
  }
  std::vector<std::tuple<double, int, int>> runs;
  for (int span = 1; span <= longest; span *= 2) {
    for (int first = 0; first + span <= count; first += span) {
      const double strength = std::norm(sums[first + span] - sums[first]) / span;
      if (strength > significance * search.noise * search.noise)
        runs.emplace_back(strength, first, span);
    }
  }
  std::ranges::sort(runs, std::greater());
  const std::size_t most = used.size() + most_searched_samples / 4;
  for (const auto& [strength, first, span] : runs) {
    for (int i = first; i < first + span && used.size() < most; ++i) used.insert(i);
  }
  return !runs.empty();
}

}  // namespace

OrderSearch search_order(const FitSamples& samples) {
  constexpr int patience = 3;
  const int highest = std::min<int>(most_poles, (samples.x.size() - 2) / 3);
  OrderSearch search;
  search.fit = search.richer = fit_rational(samples, {});
  while (search.richer.order() < highest && !search.complete) {
    RationalFit next = with_another_pole(samples, search.richer);
    if (next.order() == 0) break;
    search.richer = std::move(next);
    if (explains_more(samples, search.richer, search.fit)) search.fit = search.richer;
    search.complete = search.richer.order() - search.fit.order() >= patience &&
                      leaves_only_noise(samples, search.fit);
  }
  search.complete |= noise_variance(samples, search.fit) <= noise_floor * noise_floor;
  search.fit = without_useless_poles(samples, search.fit);
  if (search.richer.order() == search.fit.order()) {
    search.richer = with_another_pole(samples, search.fit);
  }
  search.noise = std::sqrt(noise_variance(samples, search.fit));
  return search;
}

OrderSearch search_order_thinned(FitSamples& samples) {
  constexpr int most_rounds = 3;  // What these leave unexplained is better sought in halves.
  const int count = static_cast<int>(samples.x.size());
  if (count <= most_searched_samples) return search_order(samples);
  const FitSamples all = std::move(samples);
  const double stride = (count - 1.0) / (most_searched_samples / 2.0);
  std::set<int> used;
  for (int step = 0; step <= most_searched_samples / 2; ++step)
    used.insert(static_cast<int>(std::lround(step * stride)));
  for (int round = 1;; ++round) {
    const std::vector<int> rows(used.begin(), used.end());
    samples = {all.x(rows), all.values(rows), all.weights(rows)};
    OrderSearch search = search_order(samples);
    if (!search.complete || !add_unexplained(all, search, static_cast<int>(4 * stride), used))
      return search;
    search.complete = false;
    if (round == most_rounds) return search;
  }
}

}  // namespace oscmap
