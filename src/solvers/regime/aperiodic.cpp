#include "solvers/regime/aperiodic.hpp"

#include <utility>

#include "core/quad.hpp"
#include "model/linearization.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

using namespace regime;

namespace {

bool is_plain_torus(const PointContext& context, const ReturnMap& returns) {
  constexpr int last_window = last_horizon / 4;
  for (int window = returns.size() / 3; window >= shortest_torus_window; window /= 2) {
    const double drift = torus_drift * std::min(1.0, 1.0 * window / last_window);
    const double growth = std::abs(context.point.eigenvalues[0].real()) * returns.duration(window);
    if (growth > growth_beyond_drift * drift &&
        returns.stationary(context.point.state, window, drift, plain_torus_spread) &&
        (window >= last_window || returns.slips_round(2 * window)))
      return !returns.period(context.point.state);
  }
  return false;
}

/// The largest Lyapunov exponent of the motion from `state`, if that is zero within its error. The
/// gap to a neighbour swings within each cycle, so it is sampled far more often than that.
std::optional<double> neutral_exponent(const PointContext& context, const Stepping& stepping,
                                       const Vector& state, double length, int most_cycles) {
  constexpr int samples_per_cycle = 12;
  const Model& model = context.model;
  const int stepped = model.description().disturbed_state;
  const auto batch = BatchIntegrator::make(model, state, stepping, Quad::width);
  batch->place(
      1, state + neighbour_distance * model.scale(stepped) * Vector::Unit(state.size(), stepped));
  for (int lane = 2; lane < Quad::width; ++lane) batch->retire(lane);
  const double steps = std::ceil(context.point.cycle() / samples_per_cycle / length);
  constexpr int aligning = cycles_to_align_neighbour * samples_per_cycle;
  std::vector<double> gaps;
  for (int cycles = cycles_for_torus_exponent; cycles <= most_cycles; cycles *= 2) {
    const int samples = cycles * samples_per_cycle;
    while (std::ssize(gaps) <= aligning + samples) {
      for (int step = 0; step < steps; ++step) batch->step(length);
      gaps.push_back(scaled_gap(model, batch->state(0), batch->state(1)));
      if (batch->collapsed(0) || !(gaps.back() < separated)) return std::nullopt;
    }
    double mean = 0;
    for (int back = 0; back < samples; ++back)
      mean +=
          smooth_weight(back, samples) * std::log(gaps.end()[-1 - back] / gaps.end()[-2 - back]);
    if (std::abs(mean) * samples_per_cycle < neutral_stretch) return mean / (steps * length);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Attractor> torus_ahead(const PointContext& context, const AttractorSearch& run) {
  AttractorSearch alone = AttractorSearch::leader_of(run);
  const ReturnMap& returns = alone.returns(0);
  const int developed = cycles_to_develop(context.point);
  for (int cycle = 1; cycle <= developed + horizon_of_forming_torus && alone.open(0); ++cycle) {
    alone.advance(0);
    if (cycle % cycles_between_torus_tests != 0) continue;
    const std::optional<int> period = returns.period(context.point.state);
    if (period && returns.holds_phase(context.point.state, *period)) break;
    if (cycle > developed + last_horizon &&
        !returns.stationary(context.point.state, returns.size() / 4, forming_torus_drift))
      break;
    if (!is_plain_torus(context, returns)) continue;
    const Vector state = alone.batch().state(0);
    const Stepping& stepping = run.stepping();
    std::optional<double> exponent =
        neutral_exponent(context, stepping, state, stepping.length, first_horizon);
    // The noise of long steps over corners can pass for a weak chaos.
    if (!exponent)
      exponent = neutral_exponent(context, stepping, state, stepping.length / 2, last_horizon);
    if (!exponent) break;
    return Attractor{Attractor::Kind::aperiodic, nullptr, *exponent, state};
  }
  return std::nullopt;
}

bool describe_aperiodic(const Model& model, const OperatingPoint& point, const Vector& state,
                        Waveforms& waveforms) {
  const ModelDescription& description = model.description();
  const Stepping stepping(model, point, point.cycle());
  const auto batch = BatchIntegrator::make(model, state, stepping, 1);
  std::vector<Pack> inputs(model.input_count(), 0.0), demands(model.limit_count()),
      channels(description.channel_count);
  waveforms.signals.assign(description.signals.size(), {});
  waveforms.limits.assign(description.limits.size(), {0, 0});
  const int packs = packs_for(static_cast<int>(described_cycles * point.cycle() / stepping.length));
  for (int pack = 0; pack < packs; ++pack) {
    for (int lane = 0; lane < Pack::width; ++lane) {
      batch->step(stepping.length);
      if (batch->collapsed(0)) return false;
      for (int i = 0; i < state.size(); ++i) inputs[i].set(lane, batch->value(i, 0));
    }
    apply_limits(model, inputs.data(), demands.data());
    model.signals(inputs.data(), channels.data());
    for (int lane = 0; lane < Pack::width; ++lane) {
      for (std::size_t index = 0; index < description.signals.size(); ++index) {
        const SignalInfo& signal = description.signals[index];
        if (!signal.extremes) continue;
        const Pack* own = &channels[signal.channel];
        waveforms.signals[index].include(signal.ac, {own[0][lane], signal.ac ? own[1][lane] : 0});
      }
      for (int limit = 0; limit < model.limit_count(); ++limit) {
        waveforms.limits[limit].add(side_of(demands[limit][lane], model.bounds(limit)),
                                    1.0 / (packs * Pack::width));
      }
    }
  }
  return true;
}

}  // namespace oscmap
