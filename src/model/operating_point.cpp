#include "model/operating_point.hpp"

#include <algorithm>

#include "core/decompositions.hpp"
#include "model/linearization.hpp"

namespace oscmap {

Outcome<OperatingPoint> find_operating_point(const Model& model) {
  const int states = model.state_count();
  OperatingPoint point{Vector(states)};
  if (auto reason = model.estimate_operating_point(span_of(point.state))) return Failure{*reason};

  Vector scales(states);
  for (int index = 0; index < states; ++index) scales[index] = model.scale(index);
  Vector rates(states);
  for (int iteration = 0; iteration < 60; ++iteration) {
    model.field(point.state.data(), rates.data());
    point.jacobian = linearize(model, point.state).a;
    if (!rates.allFinite() || !point.jacobian.allFinite()) {
      return Failure{"the model's equations give NaN near the operating point"};
    }
    const Vector rounding = 1e-13 * (point.jacobian.cwiseAbs() * scales);
    if ((rates.cwiseAbs().array() <= rounding.array()).all()) {
      point.eigenvalues = eigenvalues(point.jacobian);
      sort_by_growth({point.eigenvalues.data(), static_cast<std::size_t>(states)});
      return point;
    }
    const Vector step = solve_linear(point.jacobian, rates);
    const double length = step.cwiseQuotient(scales).lpNorm<Eigen::Infinity>();
    if (!step.allFinite()) break;
    point.state -= step * std::min(1.0, 0.5 / length);
  }
  return Failure{"Newton's method found no operating point"};
}

Vector disturbed_state(const Model& model, const Vector& operating_point) {
  const int main = model.description().main_state;
  Vector state = operating_point;
  state[main] += model.scale(main) / 750;
  return state;
}

void sort_by_growth(std::span<Complex> values) {
  const auto key = [](Complex value) {
    return std::isnan(value.real()) ? std::pair(-infinity, 0.0)
                                    : std::pair(value.real(), value.imag());
  };
  std::sort(values.begin(), values.end(), [&](Complex a, Complex b) { return key(a) > key(b); });
}

}  // namespace oscmap
