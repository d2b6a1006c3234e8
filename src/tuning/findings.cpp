// What a criterion makes of a point.

#include <algorithm>
#include <cmath>

#include "tuning/criteria.hpp"

namespace oscmap::tuning {
namespace {

/// The whole parts of `Finding::fault`.
constexpr double wrong_flag = 1;
constexpr double no_value = 2;
constexpr double no_answer = 3;

/// From 0 to 1. Of two points that fail alike, the better damped is likely nearer to passing.
double want_of_damping(const PointResult& point) {
  return std::isnan(point.damping_ratio) ? 1 : (1 - point.damping_ratio) / 2;
}

std::string_view last_part(std::string_view name) {
  return name.substr(name.find_last_of("./") + 1);
}

/// Whether a stable point lacks this value because there is nothing of the kind to be found.
bool may_be_absent(const DatasetInfo& dataset, const PointResult& point) {
  const std::string_view name = last_part(dataset.name);
  if (name == "smallest_upsetting_step") return point.coexisting > 0;
  return dataset.subject == Subject::solution ||
         contains({"f_s", "f_dominant", "period_multiple", "lyapunov_exponent", "participation",
                   "leading_part", "outcome_beyond"},
                  name);
}

double sign_of_badness(Goal goal) {
  return goal == Goal::maximize || goal == Goal::at_least ? -1 : 1;
}

Finding finding_for(const Criterion& criterion, const PointResult& point, int element,
                    double value) {
  const DatasetInfo& dataset = criterion.dataset;
  if (dataset.type != ValueType::real && value < 0) value = not_a_number;
  Finding found{.value = criterion.by_magnitude ? std::abs(value) : value,
                .element = element,
                .regime = point.regime};
  const bool follows_disturbance = element >= 0 && !criterion.disturbances.empty() &&
                                   !criterion.needs_largest_survived() && is_answer(point.regime);
  if (follows_disturbance) {
    const bool was_run = element < std::ssize(point.disturbances);
    found.regime = was_run ? point.disturbances[element].outcome : Regime::unsolved;
  }
  const bool is_flag = !dataset.flag_meanings.empty();
  if (!is_answer(found.regime)) {
    found.fault = no_answer;
  } else if (std::isnan(value)) {
    if (found.regime == Regime::stable && may_be_absent(dataset, point)) return found;
    found.fault = no_value;
  } else if (is_flag) {
    if (std::ranges::count(criterion.allowed, static_cast<int>(value)) == 0)
      found.fault = wrong_flag;
  } else if (follows_disturbance && found.regime == Regime::collapse) {
    found.fault = no_value;  // Its peaks are only those before the collapse.
  }
  if (found.fault > 0) found.fault += want_of_damping(point);
  found.badness = std::isnan(value) ? infinity
                  : is_flag         ? 0
                                    : sign_of_badness(criterion.goal) * found.value;
  return found;
}

}  // namespace

bool Criterion::is_linear() const {
  return parameter || requires_stability() ||
         last_part(dataset.name).starts_with("operating_point_");
}

bool Criterion::requires_stability() const {
  return dataset.name == "regime" && allowed == std::vector{static_cast<int>(Regime::stable)};
}

bool Criterion::needs_largest_survived() const {
  return !disturbances.empty() &&
         contains({"largest_survived", "outcome_beyond"}, last_part(dataset.name));
}

Names Criterion::allowed_names() const {
  Names names;
  for (const int code : allowed) names.push_back(dataset.flag_meanings[code]);
  return names;
}

Finding Criterion::judge(const PointResult& point, const Parameters& parameters) const {
  if (parameter) return finding_for(*this, point, -1, parameters[*parameter]);
  const std::vector<double> values = dataset.values(point);
  std::optional<Finding> worst;
  for (const int element : elements) {
    // A list is padded to its axis, but every disturbance has to have its value.
    const bool is_missing =
        std::isnan(values[element]) || (dataset.type != ValueType::real && values[element] < 0);
    if (is_missing && disturbances.empty()) continue;
    const Finding found = finding_for(*this, point, element, values[element]);
    if (!worst || found.is_worse_than(*worst)) worst = found;
  }
  return worst ? *worst : finding_for(*this, point, -1, not_a_number);
}

double Criterion::shortfall(const Finding& finding) const {
  if (finding.fault > 0) return finding.fault;
  if (std::isnan(limit)) return -1;
  const double excess = finding.badness - sign_of_badness(goal) * limit;
  return squashed(limit == 0 ? excess : excess / std::abs(limit));
}

}  // namespace oscmap::tuning
