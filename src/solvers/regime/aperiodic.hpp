#pragma once

#include "solvers/regime/attractor_search.hpp"

namespace oscmap {

/// Only chaos needs a motion's neighbours, and a torus takes longest to tell. So this follows lane
/// 0 of `run` on alone, for as long as it may be one. `run` stays where it is.
std::optional<Attractor> torus_ahead(const PointContext& context, const AttractorSearch& run);

/// Writes the extremes and the limits' use of the aperiodic motion that `state` lies on. Returns
/// false if it collapses meanwhile, and so was a transient after all.
[[nodiscard]] bool describe_aperiodic(const Model& model, const OperatingPoint& point,
                                      const Vector& state, Waveforms& waveforms);

}  // namespace oscmap
