#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "point/point_result.hpp"
#include "results/datasets.hpp"
#include "study/tuning.hpp"

namespace oscmap::tuning {

/// Whether a point with this regime can meet anything.
inline bool is_answer(Regime regime) {
  using enum Regime;
  return regime != unsolved && regime != undetermined && regime != no_operating_point &&
         regime != invalid;
}

/// How one point stands with one criterion.
struct Finding {
  /// Zero, unless the point has no value that could count. Then it is 1 or more, and grows as the
  /// point lies further from one that has, which gives a search something to follow.
  double fault = 0;
  /// The value, with the sign that makes larger worse. It is −∞ where the criterion does not
  /// apply, as a frequency does not to a stable point.
  double badness = -infinity;
  double value = not_a_number;
  int element = -1;                  ///< Along the dataset's own axis.
  Regime regime = Regime::unsolved;  ///< Of the point, or the outcome of that disturbance.

  bool is_worse_than(const Finding& other) const {
    return std::pair(fault, badness) > std::pair(other.fault, other.badness);
  }
};

/// The objective or one requirement, bound to a dataset or to a varied parameter.
struct Criterion {
  std::string name;
  Goal goal = Goal::maximize;
  std::string units;
  double limit = not_a_number;  ///< Of `at_least` and `at_most`.
  std::vector<int> allowed;     ///< The values that a flag may have.
  std::optional<int> parameter;
  DatasetInfo dataset;
  std::vector<int> elements;  ///< Those of the dataset's values that count.
  /// The names of all disturbances, if the dataset has one value for each.
  Names disturbances;
  bool by_magnitude = false;

  bool is_objective() const { return goal == Goal::maximize || goal == Goal::minimize; }
  /// Whether the operating point's eigenvalues decide it.
  bool is_linear() const;
  bool requires_stability() const;
  bool needs_largest_survived() const;
  /// The meanings of the values in `allowed`.
  Names allowed_names() const;

  Finding judge(const PointResult& point, const Parameters& parameters) const;
  /// Above zero if the criterion is not met. For a bound it lies within ±1, and near zero it is the
  /// excess as a share of the bound.
  double shortfall(const Finding& finding) const;
};

/// The study's objective, if it has one, and then its requirements, with these `settings` in place
/// of its own. Throws `InputError`.
std::vector<Criterion> bind_criteria(const Study& study, const SolverSettings& settings);

/// The study's settings without the analyses that cannot change what the criteria find.
SolverSettings settings_for_checks(const Study& study);
/// Cheaper settings, if there are any, that nearly always pass and fail the same values.
std::optional<SolverSettings> settings_for_screening(const Study& study);

/// Maps the real line into (−1, 1), keeping its order and its slope at zero.
inline double squashed(double value) {
  return std::isinf(value) ? std::copysign(1.0, value) : value / (1 + std::abs(value));
}

}  // namespace oscmap::tuning
