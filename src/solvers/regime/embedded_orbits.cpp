#include "solvers/regime/embedded_orbits.hpp"

#include "solvers/regime/attractor_search.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {

void seek_embedded_orbits(const PointContext& context, const Vector& state) {
  for (int index = 0; index < context.orbits.size(); ++index) {
    if (context.orbits[index].branch == 0) return;
  }
  struct CloseReturn {
    double drift = regime::orbit_near_motion;
    double period = 0;
    Vector state;
  };
  std::array<CloseReturn, regime::embedded_returns> closest;
  AttractorSearch run(context, {&state, 1});
  for (int cycle = 0; cycle < regime::last_horizon && run.open(0); ++cycle) {
    run.advance(0);
    const ReturnMap& returns = run.returns(0);
    for (int count = 1; count <= regime::embedded_returns && count < returns.size(); ++count) {
      const double drift = returns.drift(context.point.state, count);
      CloseReturn& best = closest[count - 1];
      if (drift < best.drift) best = {drift, returns.duration(count), returns.last_state()};
    }
  }
  for (int count = 1; count <= regime::embedded_returns; ++count) {
    const CloseReturn& best = closest[count - 1];
    if (best.period == 0) continue;
    // This is the shortest orbit, gone round again.
    if (count > 1 && closest[0].period > 0 &&
        std::abs(best.period / (count * closest[0].period) - 1) < regime::same_solved_orbit) {
      continue;
    }
    context.orbits.polish(
        orbit_through(context.model, best.state, best.period, 16 * count - 1, run.stepping()));
  }
}

}  // namespace oscmap
