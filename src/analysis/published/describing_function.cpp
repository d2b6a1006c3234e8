#include "analysis/published/describing_function.hpp"

#include <algorithm>

#include "analysis/published/equations.hpp"
#include "analysis/published/root_finder.hpp"
#include "core/linalg/decompositions.hpp"
#include "core/root_finding.hpp"
#include "model/operating_point.hpp"

namespace oscmap {

LimitResponse describe_limit(double bias, double amplitude, Bounds bounds) {
  published::TruncatedSeries demand(1);
  demand[0] = bias;
  demand.set_real(1, amplitude / 2);
  const published::TruncatedSeries output = published::limited(demand, bounds);
  return {output[0].real(), amplitude == 0 ? 1 : output[1].real() / (amplitude / 2)};
}

Outcome<DescribingFunction> DescribingFunction::of(const Model& model) {
  const auto converter = plain_converter(model, "the describing function");
  if (!converter) return converter.failure();
  const auto point = find_operating_point(model);
  if (!point) return point.failure();

  const int states = model.state_count();
  Linearizer linearizer;
  linearizer.set_model(model);
  linearizer.set_state(point->state);
  linearizer.linearize();

  DescribingFunction loop;
  loop.closed_ = point->jacobian;
  loop.input_.resize(states);
  loop.demand_.resize(states);
  for (int state = 0; state < states; ++state) {
    loop.input_[state] = linearizer(state, states)[0];
    loop.demand_[state] = linearizer(states, state)[0];
  }
  loop.rest_demand_ = linearizer.demand(0)[0];
  loop.mode_frequency_ = std::abs(point->eigenvalues[0]) / two_pi;
  loop.unstable_ = point->eigenvalues[0].real() > 0;
  loop.bounds_ = model.bounds(0);
  return loop;
}

std::pair<Complex, Complex> DescribingFunction::closed_loop(double frequency) const {
  ComplexMatrix system = -closed_.cast<Complex>();
  system.diagonal().array() += Complex(0, two_pi * frequency);
  const ComplexVector state = solve_complex(system, input_.cast<Complex>());
  return {demand_.cast<Complex>().dot(state), state[PlainConverter::u_dc]};
}

Complex DescribingFunction::loop_gain(double frequency) const {
  const Complex demand = closed_loop(frequency).first;
  return -demand / (1.0 + demand);
}

double DescribingFunction::onset() const {
  return std::min(bounds_.upper - rest_demand_, rest_demand_ - bounds_.lower);
}

/// Of the crossings of the real axis to the left of −1, the one nearest to the unstable mode.
std::optional<double> DescribingFunction::phase_crossover() const {
  constexpr double ratio = 1.02;
  for (int distance = 0; distance < 240; ++distance) {
    const double low =
        mode_frequency_ * std::pow(ratio, distance % 2 ? -(distance + 1) / 2 : distance / 2);
    const double sign = loop_gain(low).imag() < 0 ? -1 : 1;
    const auto height = [&](double frequency) { return sign * loop_gain(frequency).imag(); };
    const Bracket bracket{low, height(low), low * ratio, height(low * ratio)};
    if (bracket.value_after >= 0) continue;
    const double crossing = just_past_zero(height, bracket, 1e-12 * low);
    const Complex gain = loop_gain(crossing);
    if (gain.real() < -1 && std::abs(gain.imag()) < -1e-6 * gain.real()) return crossing;
  }
  return std::nullopt;
}

double DescribingFunction::main_magnitude(double frequency, double amplitude) const {
  const auto [demand, main] = closed_loop(frequency);
  return amplitude / 2 * std::abs(main / demand);
}

Outcome<DescribedOscillation> DescribingFunction::without_iteration() const {
  if (!unstable_) return Failure{"the operating point is stable"};
  if (std::isinf(onset())) return Failure{"the limit is off, so there is nothing to describe"};
  const std::optional<double> frequency = phase_crossover();
  const Failure apart{"the Nyquist curve does not meet -1/N"};
  if (!frequency) return apart;
  const double needed = -1 / loop_gain(*frequency).real();
  const auto excess = [&](double amplitude) { return gain(amplitude) - needed; };
  double large = 2 * onset();
  for (int doubling = 0; excess(large) >= 0; ++doubling, large *= 2) {
    if (doubling == 30) return apart;
  }
  const double amplitude =
      just_past_zero(excess, {onset(), 1 - needed, large, excess(large)}, 1e-12 * large);
  return DescribedOscillation{*frequency, amplitude, rest_demand_,
                              main_magnitude(*frequency, amplitude)};
}

Outcome<DescribedOscillation> DescribingFunction::with_iteration(NewtonSolver& newton) const {
  if (!unstable_ || std::isinf(onset())) return without_iteration();
  const std::optional<double> frequency = phase_crossover();
  if (!frequency) return without_iteration();
  // The limit shifts no phase, so the frequency stays at the crossover.
  const double needed = -1 / loop_gain(*frequency).real();
  const double dc_gain = closed_loop(0).first.real();
  const double unit = onset();
  const auto residual = [&](std::span<const double> x, std::span<double> f) {
    const double bias = rest_demand_ + x[0] * unit;
    const LimitResponse response = describe_limit(bias, x[1] * unit, bounds_);
    f[0] = x[0] - dc_gain * (response.mean - bias) / unit;
    f[1] = response.gain - needed;
  };
  const auto graphical = without_iteration();
  for (const double amplitude : {graphical ? graphical->amplitude / unit : 2.0, 1.5, 1.1, 3.0}) {
    const auto root = published::find_root(newton, residual, Vector{{0, amplitude}},
                                           [](std::span<const double> x) { return x[1] <= 0; });
    if (!root) continue;
    return DescribedOscillation{*frequency, root->x[1] * unit, rest_demand_ + root->x[0] * unit,
                                main_magnitude(*frequency, root->x[1] * unit), root->iterations};
  }
  return Failure{"Newton's method found no bias and amplitude that balance"};
}

}  // namespace oscmap
