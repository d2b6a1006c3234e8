#pragma once

#include <optional>
#include <vector>

#include "core/linalg/matrix.hpp"
#include "core/root_finding.hpp"
#include "model/model.hpp"

namespace oscmap {

/// The sides that an integrator holds the limits on during a step, and where they change.
class LimitSides {
 public:
  /// Keeps `model` by reference.
  explicit LimitSides(const Model& model) : model_(model), sides_(model.limit_count()) {}

  const std::vector<Side>& sides() const { return sides_; }

  /// Takes the sides that the demands among the model's `outputs` give.
  void choose(const Vector& outputs) {
    for (int limit = 0; limit < std::ssize(sides_); ++limit) {
      sides_[limit] = side_of(outputs[model_.state_count() + limit], model_.bounds(limit));
    }
  }

  /// Whether every demand is much further from leaving its side than it has moved in the last two
  /// steps, of which these are the ends.
  bool keeps_clear(const Vector& earlier, const Vector& first, const Vector& last) const {
    constexpr double clear_steps = 3;
    for (int limit = 0, row = model_.state_count(); limit < std::ssize(sides_); ++limit, ++row) {
      const double moved = std::abs(last[row] - first[row]) + std::abs(first[row] - earlier[row]);
      if (!(margin(limit, last) > clear_steps * moved)) return false;
    }
    return !model_.has_clamps();
  }

  /// The share of a step just past its first change of side, if it has one. The outputs are those
  /// at its ends, and `outputs_at(share)` within it.
  template <class OutputsAt>
  std::optional<double> first_change(const Vector& first, const Vector& last,
                                     const OutputsAt& outputs_at) {
    const std::optional<double> past = share_past_change(first, last, outputs_at);
    if (!past) return std::nullopt;
    // A clamp's demands jump at the event, so only their signs tell anything.
    const auto least = [&](const Vector& outputs) {
      return model_.has_clamps() ? Bracket::sign_of(!has_changed(outputs)) : least_margin(outputs);
    };
    const Bracket bracket{0, std::abs(least(first)), *past, least(outputs_at(*past))};
    return just_past_zero([&](double share) { return least(outputs_at(share)); }, bracket,
                          resolution * *past);
  }

 private:
  /// Enough to land within a clamp's band, from a step across a state's whole scale.
  static constexpr double resolution = 6e-11;

  /// How far a limit's demand is from leaving its side; negative once it has.
  double margin(int limit, const Vector& outputs) const {
    const double demand = outputs[model_.state_count() + limit];
    const Bounds bounds = model_.bounds(limit);
    if (sides_[limit] == Side::upper) return demand - bounds.upper;
    if (sides_[limit] == Side::lower) return bounds.lower - demand;
    return std::min(bounds.upper - demand, demand - bounds.lower);
  }

  double least_margin(const Vector& outputs) const {
    double least = infinity;
    for (int limit = 0; limit < std::ssize(sides_); ++limit) {
      least = std::min(least, margin(limit, outputs));
    }
    return least;
  }
  bool has_changed(const Vector& outputs) const { return least_margin(outputs) < 0; }

  // A demand may also cross a bound and come back: a parabola through three margins shows where.
  template <class OutputsAt>
  std::optional<double> share_past_change(const Vector& first, const Vector& last,
                                          const OutputsAt& outputs_at) {
    middle_ = outputs_at(0.5);
    std::optional<double> past;
    if (has_changed(last)) past = 1;
    if (has_changed(middle_)) past = 0.5;
    for (int limit = 0; limit < std::ssize(sides_); ++limit) {
      const double start = margin(limit, first);
      const double end = margin(limit, last);
      const double bend = 2 * (start + end - 2 * margin(limit, middle_));
      const double lowest = 0.5 - (end - start) / (2 * bend);
      const bool dips =
          bend > 0.5 * std::min(start, end) && lowest > 0 && lowest < past.value_or(1);
      if (dips && has_changed(outputs_at(lowest))) past = lowest;
    }
    return past;
  }

  const Model& model_;
  std::vector<Side> sides_;
  Vector middle_;
};

}  // namespace oscmap
