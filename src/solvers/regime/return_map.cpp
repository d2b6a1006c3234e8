#include "solvers/regime/return_map.hpp"
#include "model/linearization.hpp"
#include "solvers/regime/thresholds.hpp"

#include <algorithm>

namespace oscmap {

using namespace regime;

namespace {

double weighted_distance(const double* a, const double* b, const Vector& inverse_scales) {
  const Eigen::Index size = inverse_scales.size();
  return (Vector::Map(a, size) - Vector::Map(b, size)).cwiseProduct(inverse_scales).norm();
}

}  // namespace

ReturnMap::ReturnMap(const Model& model, int section_state)
    : section_state_(section_state), inverse_scales_(state_scales(model).cwiseInverse()) {}

void ReturnMap::add(const BatchIntegrator& batch, int lane, double time, double step) {
  const double fraction = batch.peak_within_step(lane, section_state_);
  times_.push_back(time - (1 - fraction) * step);
  states_.resize(states_.size() + inverse_scales_.size());
  batch.interpolate(lane, fraction, &*(states_.end() - inverse_scales_.size()));
}

Vector ReturnMap::last_state() const {
  return Vector::Map(&*(states_.end() - inverse_scales_.size()), inverse_scales_.size());
}

double ReturnMap::distance_from(const Vector& state, int back) const {
  return weighted_distance(&states_[(size() - 1 - back) * state.size()], state.data(),
                           inverse_scales_);
}

double ReturnMap::gap(int back, int returns) const {
  const Eigen::Index states = inverse_scales_.size();
  const double* later = &states_[(size() - 1 - back) * states];
  return weighted_distance(later, later - returns * states, inverse_scales_);
}

double ReturnMap::mean_gap(int back, int returns, int count) const {
  double sum = 0;
  for (int index = 0; index < count; ++index) sum += gap(back + index, returns);
  return sum / count;
}

std::optional<int> ReturnMap::period(const Vector& centre) const {
  if (size() == 0) return std::nullopt;  // A motion that creeps has no maxima.
  const double reach = distance_from(centre);
  for (int returns = 1; returns <= most_returns_per_period; ++returns) {
    const int watched = std::max(2, fewest_repeating_returns / returns) * returns;
    if (watched + returns >= size()) break;
    int back = 0;
    while (back < watched && gap(back, returns) < repeat_closeness * reach * (1 + back)) ++back;
    if (back == watched &&
        gap(0, returns) <= std::max(gap(watched, returns), stepping_noise * reach) &&
        (returns <= longest_period_multiple || closes_in(returns, watched, reach))) {
      return returns;
    }
  }
  return std::nullopt;
}

// A torus comes close to repeating after many returns, and its gaps rise and fall along it. Only
// their mean over a whole period tells whether they shrink.
bool ReturnMap::closes_in(int returns, int watched, double reach) const {
  const double early = mean_gap(watched - returns + 1, returns, returns);
  return mean_gap(0, returns, returns) <= std::max(closing_in * early, stepping_noise * reach);
}

bool ReturnMap::gaps_shrink(int part, int returns) const {
  return mean_gap(0, part, returns) < shortening * mean_gap(returns, part, returns);
}

std::optional<int> ReturnMap::shorter_period(const Vector& centre, int returns) const {
  const double reach = distance_from(centre);
  for (int part = 1; part < returns; ++part) {
    if (returns % part != 0) continue;
    const double near = gaps_shrink(part, returns) ? surely_near_motion : repeat_closeness;
    if (mean_gap(0, part, returns) < near * reach) return part;
  }
  return std::nullopt;
}

bool ReturnMap::may_shorten(int returns) const {
  for (int part = 1; part < returns; ++part) {
    if (returns % part == 0 && gaps_shrink(part, returns)) return true;
  }
  return false;
}

bool ReturnMap::holds_phase(const Vector& centre, int returns) const {
  return size() > (periods_of_held_phase + 1) * returns &&
         mean_gap(0, periods_of_held_phase * returns, returns) <
             repeat_closeness * distance_from(centre);
}

bool ReturnMap::stationary(const Vector& centre, int window, double drift,
                           double least_spread) const {
  if (window < shortest_torus_window) return false;
  const auto moments_from = [&](int first) {
    double mean = 0;
    double square = 0;
    for (int back = 0; back < window; ++back) {
      const double weight = smooth_weight(back, window);
      const double distance = distance_from(centre, first + back);
      mean += weight * distance;
      square += weight * distance * distance;
    }
    return std::pair(mean, std::sqrt(square - mean * mean));
  };
  const auto [mean, spread] = moments_from(0);
  const auto [earlier_mean, earlier_spread] = moments_from(window);
  return spread > least_spread * stepping_noise * mean &&
         std::max(std::abs(mean - earlier_mean), std::abs(spread - earlier_spread)) <
             drift * spread;
}

// A near repeat after q returns is past every phase once it has slipped by a q-th of the circle,
// and it has 1/q of the returns to do so.
bool ReturnMap::slips_round(int returns) const {
  constexpr int most = most_returns_per_period;
  if (returns < 2 * most || size() <= returns + most) return false;
  std::array<double, most + 1> slips{};
  double diameter = 0;
  for (int period = 1; period <= most; ++period) {
    slips[period] = mean_gap(0, period, most / period * period);
    diameter = std::max(diameter, gap(0, period));
  }
  for (int period = 1; period <= most; ++period) {
    const double way = slips[period] * returns / (pi * diameter);
    if (way >= 1) continue;
    if (!(way >= telling_slip)) return false;
    const int count = most / period * period;
    for (const int back : {(returns - count) / 2, returns - count}) {
      if (!(std::abs(mean_gap(back, period, count) / slips[period] - 1) < steady_slip))
        return false;
    }
  }
  return true;
}

}  // namespace oscmap
