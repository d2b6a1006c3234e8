#include "solvers/continuation/predictor.hpp"

#include <algorithm>

#include "solvers/continuation/thresholds.hpp"

namespace oscmap {

void Predictor::begin(const Model& model, Orbit& orbit) {
  const auto size = [&](int state) {
    return std::abs(orbit.harmonic(state, 1)) / model.scale(state);
  };
  anchor_ = 0;
  for (int state = 1; state < orbit.coefficients.cols(); ++state) {
    if (size(state) > size(anchor_)) anchor_ = state;
  }
  align(orbit);
}

void Predictor::align(Orbit& orbit) const {
  orbit.shift_origin(-std::arg(orbit.harmonic(anchor_, 1)));
}

void Predictor::record(const Model& model, const Orbit& orbit) {
  // Solutions of different orders lie on different curves, which extrapolation would magnify.
  if (count_ == 0 || orbit.order() != entry(0).orbit.order()) count_at_order_ = 0;
  entries_.resize(continuation::remembered_orbits);
  newest_ = (newest_ + entries_.size() - 1) % entries_.size();
  count_ = std::min(count_ + 1, continuation::remembered_orbits);
  count_at_order_ = std::min(count_at_order_ + 1, depth);
  Entry& newest = entries_[newest_];
  newest.parameters = model.parameters();
  newest.orbit = orbit;
  align(newest.orbit);
}

const Orbit& Predictor::predict(const Model& model) {
  std::array<double, depth> places{};
  const int used = place_on_line(model.parameters(), places);
  guess_ = entry(0).orbit;
  if (used == 1 && is_scattered(model.parameters())) fit_to_neighbours(model.parameters());
  for (int i = 1; i < used; ++i) {
    double weight = 1;
    for (int j = 0; j < used; ++j) {
      if (j != i) weight *= (1 - places[j]) / (places[i] - places[j]);
    }
    guess_.omega += weight * (entry(i).orbit.omega - entry(0).orbit.omega);
    guess_.coefficients += weight * (entry(i).orbit.coefficients - entry(0).orbit.coefficients);
  }
  return guess_;
}

// With the newest entry at 0 and the next point at 1. Returns how many entries lie behind on that
// line, at spacings that are fit to extrapolate from.
int Predictor::place_on_line(const Parameters& next, std::array<double, depth>& places) const {
  const Parameters& last = entry(0).parameters;
  for (int i = 1; i < count_at_order_; ++i) {
    double place = not_a_number;
    for (std::size_t p = 0; p < next.size(); ++p) {
      const double earlier = entry(i).parameters[p];
      if ((earlier == last[p] && next[p] == last[p]) || std::isnan(last[p])) continue;
      const double own_place = (earlier - last[p]) / (next[p] - last[p]);
      if (!std::isfinite(own_place) || std::abs(own_place - place) > 1e-6) return i;
      place = own_place;
    }
    if (!(place < places[i - 1] - 0.3)) return i;
    places[i] = place;
  }
  return count_at_order_;
}

// A grid's walk moves one parameter at a time, and its turns are no place for a fit.
bool Predictor::is_scattered(const Parameters& next) const {
  int moved = 0;
  for (std::size_t p = 0; p < next.size(); ++p) {
    if (std::abs(next[p] - entry(0).parameters[p]) > 0) ++moved;
  }
  return moved > 1 && count_ > moved + 1;
}

void Predictor::fit_to_neighbours(const Parameters& next) {
  neighbours_.clear();
  for (int age = 0; age < count_; ++age) neighbours_.push_back(&entry(age).parameters);
  const Vector& weights = fit_.weights(neighbours_, next);
  if (!weights.allFinite()) return;
  const Orbit& last = entry(0).orbit;
  for (int age = 1; age < count_; ++age) {
    const Orbit& other = entry(age).orbit;
    guess_.omega += weights[age] * (other.omega - last.omega);
    if (other.order() == last.order()) {  // Several times faster than by blocks.
      guess_.coefficients += weights[age] * (other.coefficients - last.coefficients);
      continue;
    }
    const Eigen::Index rows = std::min(other.coefficients.rows(), last.coefficients.rows());
    guess_.coefficients.topRows(rows) +=
        weights[age] * (other.coefficients.topRows(rows) - last.coefficients.topRows(rows));
  }
}

}  // namespace oscmap
