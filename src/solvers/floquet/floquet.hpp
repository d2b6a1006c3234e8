#pragma once

#include <vector>

#include "core/linalg/eigenvalue_tracker.hpp"
#include "solvers/floquet/sparse_monodromy.hpp"
#include "solvers/floquet/transitions.hpp"

namespace oscmap {

/// The stability of an orbit. Both lists lack the trivial multiplier, and have the least damped
/// first. They include the modes in which the identical units of a device swing against each other.
struct FloquetSpectrum {
  std::vector<Complex> multipliers;
  /// In 1/s, with imaginary parts in (−omega/2, omega/2]. NaN where lost in rounding.
  std::vector<Complex> exponents;
  /// How far the trivial multiplier is from 1: a sanity check, and no measure of the error.
  double trivial_defect = 0;

  /// Where even the leading exponent is lost in rounding, the rate that it lies below.
  double unresolved_below = not_a_number;
  /// The device whose units swing against each other in the leading mode; otherwise −1.
  int leading_units = -1;
  /// The growth rate without any such mode. NaN where there is none.
  double common_growth_rate = not_a_number;

  double growth_rate() const {
    return std::isnan(exponents.front().real()) ? unresolved_below : exponents.front().real();
  }
  int unstable_count() const;
};

/// Finds Floquet spectra from the monodromy matrix, integrated between the switching times.
class Floquet {
 public:
  /// Takes at least `steps` steps. `samples` belongs to `orbit`. Valid until the next call.
  const FloquetSpectrum& analyze(const Model& model, const Orbit& orbit,
                                 const SampledOrbit& samples, int steps,
                                 Precision precision = Precision::full);
  /// The same from a monodromy matrix that is known, of an orbit at `frequency` Hz.
  const FloquetSpectrum& analyze(const Model& model, const Matrix& monodromy, double frequency);
  /// Adds the modes of identical units to a spectrum that came from a known monodromy matrix.
  const FloquetSpectrum& add_unit_modes(const Model& model, const Orbit& orbit,
                                        const SampledOrbit& samples, const FloquetSpectrum& common,
                                        int steps);

  /// The last orbit's transition matrix from phase 0 to 2π, in the model's own units.
  const Matrix& monodromy() const { return monodromy_; }
  void forget();

 private:
  void lay_out_steps(const SampledOrbit& samples, int steps);
  void find_spectrum(double frequency, double resolved_above);
  void merge_unit_modes(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                        int steps);
  void integrate(const Model& model, const Orbit& orbit, const SampledOrbit& samples);
  void remove_trivial_multiplier();

  Transitions transitions_;
  SparseMonodromy sparse_, of_unit_;
  EigenvalueTracker tracker_;
  std::vector<double> corners_, breaks_;
  std::vector<int> steps_between_;
  std::vector<Pack> product_, step_, next_;
  Matrix monodromy_, scaled_;
  FloquetSpectrum spectrum_;
};

}  // namespace oscmap
