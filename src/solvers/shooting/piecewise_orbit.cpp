#include "solvers/shooting/piecewise_orbit.hpp"
#include "point/still_signal.hpp"
#include "point/waveform_summary.hpp"
#include "solvers/floquet/transitions.hpp"

#include <algorithm>

namespace oscmap {

Outcome<void> PiecewiseOrbit::follow(const Model& model, const Vector& state, double period,
                                     int steps) {
  states_ = state.size();
  limits_ = model.limit_count();
  times_.assign(1, 0);
  ends_.clear();
  sides_.clear();
  EventStepper stepper(model);
  stepper.start(state);
  for (int step = 1; step <= steps; ++step) {
    double left = period / steps;
    for (int events = 0; left > 0; ++events) {
      if (events == EventStepper::most_events) return Failure{"a limit chatters"};
      left -= stepper.step(left);
      times_.push_back(std::max(times_.back(), period * step / steps - left));
      ends_.insert(ends_.end(), stepper.ends().data(), stepper.ends().data() + 4 * states_);
      sides_.insert(sides_.end(), stepper.sides().begin(), stepper.sides().end());
    }
  }
  if (period > 0 && stepper.state().allFinite()) return {};
  return Failure{"the motion is not finite"};
}

void PiecewiseOrbit::state_at(int piece, double share, Vector& state) const {
  interpolate_step(ends(piece), length_of(piece), share, state);
}

std::pair<int, double> PiecewiseOrbit::locate(double phase) const {
  const double turns = (phase - first_phase) / two_pi;
  const double time = (turns - std::floor(turns)) * period();
  const auto after = std::upper_bound(times_.begin(), times_.end() - 1, time);
  const int piece = static_cast<int>(after - times_.begin()) - 1;
  return {piece, length_of(piece) > 0 ? (time - times_[piece]) / length_of(piece) : 0};
}

// By Gauss's two-point rule on each piece.
Orbit PiecewiseOrbit::series(int order) const {
  constexpr int pieces_at_a_time = 32;
  Orbit orbit{two_pi / period(), Matrix::Zero(2 * order + 1, states_)};
  // The quadrature's error scales with what it sums, so the start is taken out.
  const Vector start = ends(0).col(0);
  Vector state;
  Matrix states, waves;
  Eigen::ArrayXd cosines, sines;
  for (int first = 0; first < pieces(); first += pieces_at_a_time) {
    const int nodes = 2 * std::min(pieces_at_a_time, pieces() - first);
    states.resize(nodes, states_);
    waves.resize(nodes, 2 * order + 1);
    cosines.resize(nodes);
    sines.resize(nodes);
    for (int node = 0; node < nodes; ++node) {
      const int piece = first + node / 2;
      const double share = 0.5 + (node % 2 == 0 ? -gauss_offset : gauss_offset);
      state_at(piece, share, state);
      states.row(node) = 0.5 * length_of(piece) / period() * (state - start);
      const double phase = phase_at(times_[piece] + share * length_of(piece));
      cosines[node] = std::cos(phase);
      sines[node] = -std::sin(phase);
    }
    waves.col(0).setOnes();
    waves.col(1) = cosines;
    waves.col(2) = sines;
    for (int re = 3; re < 2 * order; re += 2) {
      const auto last_re = waves.col(re - 2).array(), last_im = waves.col(re - 1).array();
      waves.col(re) = last_re * cosines - last_im * sines;
      waves.col(re + 1) = last_re * sines + last_im * cosines;
    }
    orbit.coefficients.noalias() += waves.transpose().lazyProduct(states);
  }
  orbit.coefficients.row(0) += start;
  return orbit;
}

double PiecewiseOrbit::describe(const Model& model, int cycles, int harmonics,
                                Waveforms& waveforms) const {
  PiecewiseWaveforms summary(model, period(), cycles, harmonics);
  Vector state;
  Vector outputs(model.output_count());
  for (int piece = 0; piece < pieces(); ++piece) {
    if (!(length_of(piece) > 0)) continue;
    summary.add_piece(times_[piece], length_of(piece), sides(piece),
                      [&](double time) -> const Vector& {
                        state_at(piece, (time - times_[piece]) / length_of(piece), state);
                        model.evaluate(span_of(state), {}, sides(piece), span_of(outputs));
                        return outputs;
                      });
  }
  const double origin = phase_at(summary.describe(waveforms));
  clear_still_main_signal(model.description(), cycles, waveforms);
  const auto [piece, share] = locate(origin);
  state_at(piece, share, state);
  waveforms.initial_state.assign(state.begin(), state.end());
  return origin;
}

}  // namespace oscmap
