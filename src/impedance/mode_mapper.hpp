#pragma once

#include <vector>

#include "impedance/mode_selection.hpp"
#include "impedance/pole_expander.hpp"
#include "point/mode_map.hpp"

namespace oscmap {

/// Makes the mode map of one point after another: the zeros of the loop impedance that
/// `select_modes` chooses.
///
/// A result depends on the arguments alone. Where the model has no port, or its modes cannot be
/// resolved, the map has no modes and says so, and a stored `z_loop` is NaN.
class ModeMapper {
 public:
  /// About the operating point `state`.
  void map(const Model& model, const Vector& state, const LoopImpedanceSettings& settings,
           ModeMap& result);
  /// About `orbit`, with the limits that it meets.
  void map(const Model& model, const Orbit& orbit, const LoopImpedanceSettings& settings,
           ModeMap& result);

 private:
  /// Empties the map, and sets its band. Returns the loop's path, if the model has a port.
  std::optional<SignalPath> start(const Model& model, const LoopImpedanceSettings& settings,
                                  ModeMap& result);
  bool in_band(double frequency) const { return frequency >= lowest_ && frequency <= highest_; }
  void gather_exact(const PoleExpansion& expansion, bool beyond_band);
  void gather_identified(const PoleExpansion& expansion, const LoopImpedanceSettings& settings,
                         const ModeMap& result);
  void sum_poles(const PoleExpansion& expansion, const LoopImpedanceSettings& settings,
                 ModeMap& result);
  void finish(const LoopImpedanceSettings& settings, ModeMap& result);

  PoleExpander poles_, sums_;
  Gains gains_;
  std::vector<ModeCandidate> candidates_;
  bool resolved_ = false;  // Whether the candidates are all that there are.
  double lowest_ = 0, highest_ = 0;
};

}  // namespace oscmap
