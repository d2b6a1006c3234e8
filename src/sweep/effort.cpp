#include "sweep/effort.hpp"

#include <algorithm>

namespace oscmap {
namespace {

/// A motion that is slow to settle, or never does, takes far longer than one that collapses. These
/// are on the high side: a cold start too many costs little beside a simulation.
double simulation_seconds(const PointResult& point) {
  if (point.regime == Regime::undetermined || point.regime == Regime::aperiodic) return 50e-3;
  if (point.decided_by != Decider::simulation) return 0;
  if (point.regime == Regime::collapse) return 4e-3;
  return point.regime == Regime::subharmonic ? 25e-3 : 10e-3;
}

}  // namespace

double effort_of(const PointResult& point, const ModelDescription& model,
                 const SolverSettings& settings) {
  const double states = std::max(1.0, static_cast<double>(model.states.size()) / 8);
  const double orders = std::max(1.0, point.motion.order / 8.0);
  double seconds = 20e-6 * states * orders * orders * orders + simulation_seconds(point);
  if (settings.coexisting) seconds += 20e-3;
  if (settings.branches) seconds += 1e-3;
  if (settings.method == Method::published) seconds += 200e-6;
  if (const auto& loop = settings.loop_impedance) {
    if (loop->store || loop->identify != Identification::exact) {
      seconds += 1e-6 * static_cast<double>(loop->frequencies.size());
    }
  }
  return seconds * states * states;
}

}  // namespace oscmap
