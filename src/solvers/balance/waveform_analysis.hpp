#pragma once

#include <vector>

#include "point/waveforms.hpp"
#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// Derives the signals' harmonics and extremes from orbits.
class WaveformAnalysis {
 public:
  /// `samples` belongs to `orbit`, on a grid of at least order `harmonics`. Returns the phase of
  /// the orbit that the waveforms take as their time origin.
  double describe(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                  int harmonics, Waveforms& waveforms);

 private:
  Complex harmonic(const SignalInfo& signal, int k) const;
  /// Leaves the state at the phase `origin` in the last lane of `inputs_`.
  void find_extremes(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                     double origin, Waveforms& waveforms);
  double peak_phase(const Model& model, const Orbit& orbit, const SignalInfo& signal, double sign);
  /// The height of the peak at the sample `best`, and its place counted from there.
  std::pair<double, double> top_near(const Model& model, const Orbit& orbit,
                                     const SignalInfo& signal, double sign, int best);
  void look_closely(const Model& model, const Orbit& orbit, const Pack& phases);
  void clipped_signals(const Model& model, Pack* channels);

  int channel_count_ = 0;
  std::vector<Pack> channels_, inputs_, demands_, heights_, close_up_;
  std::vector<double> corners_;
  Matrix series_;
  Vector main_series_;
};

}  // namespace oscmap
