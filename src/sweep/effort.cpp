#include "sweep/effort.hpp"

#include <algorithm>

namespace oscmap {

double effort_of(const PointResult& point, const ModelDescription& model, const SolverSettings& settings) {
  const double states = std::max(1.0, static_cast<double>(model.states.size()) / 8);
  const double orders = std::max(1.0, point.motion.order / 8.0);
  double seconds = 20e-6 * states * orders * orders * orders;
  if (point.decided_by == Decider::simulation || point.regime == Regime::undetermined) seconds += 5e-3;
  if (settings.coexisting) seconds += 20e-3;
  if (settings.method == Method::published) seconds += 200e-6;
  if (const auto& loop = settings.loop_impedance) {
    if (loop->store || loop->identify != Identification::exact) {
      seconds += 1e-6 * static_cast<double>(loop->frequencies.size());
    }
  }
  return seconds * states * states;
}

}  // namespace oscmap
