#pragma once

#include <vector>

#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// The steps over one period of a plant's orbit, which break where its limits switch.
///
/// Like units switch at nearly the same time, and a step for each would make the cost grow with the
/// cube of their number. So switchings that lie close together share one short step. They have to
/// be of one level, since the Jacobian is then linear in the shares that those limits pass.
class SwitchingSteps {
 public:
  /// No step is longer than 1/`fewest` of the period, nor a shared one than `shared_span` in phase.
  void lay_out(const Model& model, const SampledOrbit& samples, int fewest, double shared_span);

  int count() const { return static_cast<int>(breaks_.size()) - 1; }
  /// The start and the length, in phase, of eight steps. Lanes beyond the last step repeat it.
  std::pair<Pack, Pack> pack_from(int first) const;

 private:
  std::vector<std::pair<double, int>> switchings_;  ///< The phase, and the limit's level.
  std::vector<double> breaks_;
};

/// For each limit, the share of its demand's change that passes at the place `node`, from 0 to 1,
/// of each step. Where it switches within a step, this is the straight line that has the same
/// integral and first moment, which leaves an error of the third order in the step's length.
void write_free_shares(const SampledOrbit& samples, const Pack& from, const Pack& length,
                       double node, Pack* free);

}  // namespace oscmap
