#include "analysis/published/method.hpp"

#include <fmt/format.h>

#include <map>

#include "analysis/published/ladder.hpp"
#include "point/waveform_summary.hpp"

namespace oscmap {
namespace {

using published::Intermediates;
using published::TruncatedSeries;
using published::Unknowns;

constexpr std::string_view method_name = "the published method";

/// Newton's method may end on a negative first harmonic of theta: half a period from the origin.
void shift_half_a_period(Unknowns& u) {
  for (TruncatedSeries* series : {&u.modulation, &u.current, &u.u_dc, &u.demand, &u.theta}) {
    *series = TruncatedSeries::of(series->order(),
                                  [&](int k) { return (*series)[k] * (k % 2 ? -1.0 : 1.0); });
  }
}

Orbit orbit_of(const PlainConverter& c, const Unknowns& u, const Intermediates& v) {
  const int order = u.order();
  const TruncatedSeries x_pll = TruncatedSeries::of(u.theta.order(), [&](int k) {
    return Complex(0, k * u.omega) * u.theta[k] - c.kp_pll * v.u_q[k];
  });
  const TruncatedSeries x_dc = TruncatedSeries::of(order, [&](int k) {
    return u.demand[k] - c.kp_dc * (u.u_dc[k] - (k == 0 ? c.u_dc_ref : 0));
  });
  const TruncatedSeries x_cc = TruncatedSeries::of(
      order, [&](int k) { return v.controller_voltage[k] - c.kp_cc * v.error[k]; });
  const std::array states{u.current.real(), u.current.imag(), u.u_dc, u.theta, x_pll, x_dc,
                          x_cc.real(),      x_cc.imag()};
  Orbit orbit{u.omega, Matrix(2 * order + 1, states.size())};
  for (int state = 0; state < std::ssize(states); ++state) {
    orbit.coefficients(0, state) = states[state][0].real();
    for (int k = 1; k <= order; ++k) orbit.set_harmonic(state, k, states[state][k]);
  }
  return orbit;
}

Waveforms waveforms_of(const Model& model, const Unknowns& u, const Intermediates& v,
                       int harmonics) {
  const std::map<std::string, const TruncatedSeries*> known{{"u_dc", &u.u_dc},
                                                            {"theta", &u.theta},
                                                            {"i_d_demand", &u.demand},
                                                            {"i_d_ref", &v.reference},
                                                            {"i_a", &u.current},
                                                            {"m_a", &u.modulation},
                                                            {"u_ga", &v.terminal_voltage}};
  Waveforms waveforms{u.omega / two_pi, u.omega / two_pi, 1, std::abs(u.u_dc[1])};
  const std::vector<SignalInfo>& signals = model.description().signals;
  const auto harmonic = [&](int signal, int k) {
    const TruncatedSeries& series = *known.at(signals[signal].name);
    return std::abs(k) > series.order() ? 0.0 : series[k];
  };
  list_coefficients(model.description(), harmonic, harmonics, waveforms);
  constexpr int samples = 720;
  for (std::size_t index = 0; index < signals.size(); ++index) {
    const TruncatedSeries& series = *known.at(signals[index].name);
    for (int sample = 0; sample < samples; ++sample) {
      waveforms.signals[index].include(signals[index].ac, series.at(two_pi * sample / samples));
    }
  }
  waveforms.limits = {published::first_harmonic_limit_use(u.demand, model.bounds(0))};
  return waveforms;
}

}  // namespace

Outcome<void> published_method_applies(const Model& model) {
  // The model may have no parameters yet, or impossible ones.
  const auto probe = model.clone();
  const bool usable = !model.parameters().empty() && probe->bind(model.parameters());
  if (!usable && !probe->bind(default_parameters(model.description()))) return {};
  const auto converter = plain_converter(*probe, method_name);
  return converter ? Outcome<void>() : converter.failure();
}

Outcome<PublishedSolution> solve_published(const Model& model, NewtonSolver& newton,
                                           std::optional<int> order, int harmonics) {
  const int top = order.value_or(highest_published_order);
  if (top < 0 || top > highest_published_order) {
    return Failure{fmt::format("{} has orders 0 to {}", method_name, highest_published_order)};
  }
  const auto converter = plain_converter(model, method_name);
  if (!converter) return converter.failure();
  const auto point = find_operating_point(model);
  if (!point) return point.failure();
  const Complex mode = point->eigenvalues[0];
  if (mode.real() <= 0 || mode.imag() == 0) {
    return Failure{"the operating point has no negatively damped oscillation to start from"};
  }
  auto rung = published::climb_ladder(model, newton, *converter, *point, top);
  if (!rung) return rung.failure();

  Unknowns& unknowns = rung->unknowns;
  if (unknowns.theta[1].real() < 0) shift_half_a_period(unknowns);
  const Intermediates intermediates =
      published::Equations(*converter, top, {.limited = true}, 1, 1).intermediates(unknowns);
  PublishedSolution solution{orbit_of(*converter, unknowns, intermediates),
                             waveforms_of(model, unknowns, intermediates, harmonics),
                             rung->residual,
                             rung->iterations,
                             rung->all_iterations,
                             rung->starts_tried,
                             rung->triggered};
  const Vector start = solution.orbit.state_at(0);
  solution.waveforms.initial_state.assign(start.begin(), start.end());
  return solution;
}

}  // namespace oscmap
