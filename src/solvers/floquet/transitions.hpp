#pragma once

#include <numbers>
#include <vector>

#include "core/linalg/pack_matrices.hpp"
#include "core/precision.hpp"
#include "model/linearization.hpp"
#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// The nodes of Gauss's two-point rule lie this share of a step from its middle.
inline constexpr double gauss_offset = std::numbers::sqrt3 / 6;

/// How small deviations from an orbit evolve over short steps, eight steps at a time.
///
/// It is a commutator-free Magnus method of order 4: exact where the Jacobian is constant, and so
/// at ease with modes much faster than the step.
class Transitions {
 public:
  /// Writes the transition matrices from the phases `from` to the phases `to`, in the model's own
  /// units. No limit may switch inside a step; a step of no length gives the identity. `samples`
  /// belongs to `orbit`, and says where the limits are at their bounds.
  void over(const Model& model, const Orbit& orbit, const SampledOrbit& samples, const Pack& from,
            const Pack& to, Pack* matrices);

  /// For steps of a sixteenth of the period or more: leaving out high harmonics then adds nothing
  /// to the error.
  bool coarse = false;
  Precision precision = Precision::full;

 private:
  PackedExponential exponential_;
  Linearizer early_, late_;
  std::vector<Pack> free_;
};

}  // namespace oscmap
