#include "solvers/regime/growth_check.hpp"

#include <algorithm>

#include "solvers/balance/fourier.hpp"
#include "solvers/regime/batch_integrator.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

using namespace regime;

namespace {

/// An orbit as a fine polygon, in scales of the states and about the operating point.
class OrbitOutline {
 public:
  OrbitOutline(const Model& model, const Vector& centre, const Orbit& orbit)
      : states_(model.state_count()), corners_(packs * states_) {
    for (int pack = 0; pack < packs; ++pack) {
      Pack* corners = &corners_[pack * states_];
      const Pack phases = (lane_numbers() + pack * Pack::width) * (two_pi / (packs * Pack::width));
      evaluate_series(orbit.coefficients.data(), orbit.order(), states_, phases, corners);
      Pack squares = 0.0;
      for (int i = 0; i < states_; ++i) {
        corners[i] = (corners[i] - centre[i]) / model.scale(i);
        squares += corners[i] * corners[i];
      }
      reach_ = std::max(reach_, std::sqrt(largest(squares)));
    }
  }

  double reach() const { return reach_; }

  double distance(const std::vector<Pack>& states, int lane) const {
    Pack least = infinity;
    for (int pack = 0; pack < packs; ++pack) {
      Pack squares = 0.0;
      for (int i = 0; i < states_; ++i) {
        const Pack gap = corners_[pack * states_ + i] - states[i][lane];
        squares += gap * gap;
      }
      least = min(least, squares);
    }
    return std::sqrt(-largest(-least));
  }

 private:
  static constexpr int packs = 16;  // The corners then lie well within `arrival` of each other.
  int states_;
  std::vector<Pack> corners_;
  double reach_ = 0;
};

bool clears_collapse(const Model& model, const OperatingPoint& point, const SampledOrbit& samples) {
  const Eigen::Index size = point.state.size();
  Matrix states(size, samples.grid().samples() / 2);
  double* next = states.data();
  for (int sample = 0; sample < samples.grid().samples(); sample += 2) {
    const Pack* inputs = samples.inputs(sample / Pack::width);
    for (int i = 0; i < size; ++i)
      *next++ =
          point.state[i] + largest_overshoot * (inputs[i][sample % Pack::width] - point.state[i]);
  }
  for (const double* state = states.data(); state != next; state += size) {
    if (model.collapsed({state, state + size})) return false;
  }
  return !model.collapsed(span_of(point.state));
}

}  // namespace

bool grows_gently(const OperatingPoint& point, double period) {
  const ComplexVector& modes = point.eigenvalues;
  const bool one_growing_pair = modes.size() == 2 || modes[2].real() < 0;
  return one_growing_pair && modes[0].real() * period < gentle_growth;
}

bool may_end_on(const Model& model, const OperatingPoint& point, const SolvedOrbit& solved) {
  const ComplexVector& modes = point.eigenvalues;
  if (!grows_gently(point, solved.orbit.period())) return false;
  if (solved.surely_unstable() || !clears_collapse(model, point, solved.samples)) return false;
  // Right beside a Hopf point the attraction is lost in its own error, and so is the regime.
  const Complex leading = solved.spectrum.exponents[0];
  return leading.imag() != 0 ||
         leading.real() < -least_attraction * modes[0].real() + solved.growth_rate_error;
}

bool grows_adiabatically(const OperatingPoint& point, const SolvedOrbit& solved) {
  const ComplexVector& modes = point.eigenvalues;
  if (!(modes[0].real() * solved.orbit.period() < adiabatic_growth)) return false;
  // One exponent is that of the amplitude, unless that is the faster.
  const std::vector<Complex>& exponents = solved.spectrum.exponents;
  return modes.size() == 2 ||
         !(exponents[exponents[0].imag() == 0 ? 1 : 0].real() > kept_damping * modes[2].real());
}

std::optional<double> overshoot_on_arrival(const Model& model, const OperatingPoint& point,
                                           const Orbit& orbit) {
  const OrbitOutline outline(model, point.state, orbit);
  const double share =
      std::min(trial_size, trial_share_of_clearance * point.clearance / outline.reach());
  const double growth = point.eigenvalues[0].real() * orbit.period();
  const double cycles = settling_cycles + trial_patience * -std::log(share) / growth;
  if (!(cycles < longest_trial)) return std::nullopt;

  const Stepping stepping(model, point, orbit.period());
  const auto batch = BatchIntegrator::make(model, point.state, stepping, Pack::width);
  for (int lane = 0; lane < Pack::width; ++lane) {
    batch->place(lane,
                 point.state + share * (orbit.state_at(two_pi * lane / Pack::width) - point.state));
  }
  const double step = stepping.length;
  std::vector<Pack> away(model.state_count());
  double overshoot = 1;
  for (int cycle = 0; cycle < cycles; ++cycle) {
    for (double time = 0; time < orbit.period(); time += step) {
      batch->step(step);
      Pack squares = 0.0;
      for (int i = 0; i < std::ssize(away); ++i) {
        away[i] = (batch->values(i) - point.state[i]) / model.scale(i);
        squares += away[i] * away[i];
      }
      overshoot = std::max(std::sqrt(largest(squares)) / outline.reach(), overshoot);
      if (!(overshoot < largest_overshoot)) return std::nullopt;
      // The orbit itself stays clear of collapse.
      for (int lane = 0; lane < Pack::width; ++lane) {
        if (batch->failed(lane)) return std::nullopt;
        if (squares[lane] > std::pow(outline.reach(), 2) && batch->collapsed(lane))
          return std::nullopt;
      }
    }
    int arrived = 0;
    while (arrived < Pack::width && outline.distance(away, arrived) < arrival * outline.reach())
      ++arrived;
    if (arrived == Pack::width) return overshoot;
  }
  return std::nullopt;
}

void ConfirmedOrbits::add(const Model& model, const OperatingPoint& point,
                          const SolvedOrbit& solved, double overshoot) {
  constexpr std::size_t most_kept = 64;
  double margin =
      std::min(1.0, (largest_overshoot - overshoot) / (largest_overshoot - harmless_overshoot));
  for (const Complex value : solved.spectrum.multipliers) {
    if (value.imag() == 0 && value.real() > 0) continue;
    margin = std::min(margin, (doubtful_multiplier - std::abs(value)) /
                                  (doubtful_multiplier - harmless_multiplier));
  }
  if (!(margin > 0)) return;
  if (entries_.size() == most_kept) entries_.erase(entries_.begin());
  entries_.push_back({margin * similar_growth, point.eigenvalues[0].real(),
                      solved.spectrum.multipliers[0], scaled_size(model, solved.orbit),
                      solved.orbit});
}

bool ConfirmedOrbits::cover(const Model& model, const OperatingPoint& point,
                            const SolvedOrbit& solved) {
  const auto found = std::find_if(entries_.rbegin(), entries_.rend(), [&](const Entry& entry) {
    return std::abs(point.eigenvalues[0].real() / entry.growth_rate - 1) < entry.radius &&
           std::norm(solved.spectrum.multipliers[0] - entry.multiplier) <
               entry.radius * entry.radius &&
           scaled_distance(model, solved.orbit, entry.orbit) < entry.radius * entry.size;
  });
  if (found == entries_.rend()) return false;
  std::rotate(entries_.rbegin(), found, found + 1);
  return true;
}

}  // namespace oscmap
