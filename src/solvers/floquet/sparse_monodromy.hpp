#pragma once

#include <array>
#include <vector>

#include "core/linalg/sparse_batch_lu.hpp"
#include "core/sdirk.hpp"
#include "model/sparse_linearization.hpp"
#include "solvers/floquet/switching_steps.hpp"

namespace oscmap {

/// The monodromy matrix of a large network, or of one of its units on a held bus voltage.
///
/// Every column goes through the sparse Jacobian by the L-stable SDIRK method of order 4 (Hairer
/// and Wanner, IV.6), so a mode that only decays fast does not set the step. The method would
/// also damp an oscillation that it does not resolve, so the modes choose the number of steps.
class SparseMonodromy {
 public:
  /// In e-folds over a period. A mode that decays by less than the first may decide the stability.
  /// One that decays by less than the second is worth its steps only if it is the leading one.
  static constexpr double deciding_decay = 2, leading_decay = 5;

  /// Writes the matrix, with each state divided by its scale, from at least `fewest` steps, and
  /// from enough for every mode that decays by less than `followed_decay`.
  /// Returns the rate, in 1/s, below which exponents may belong to modes that they do not follow.
  double integrate(const Model& model, const Orbit& orbit, const SampledOrbit& samples, int fewest,
                   double followed_decay, Matrix& monodromy, const DeviceInfo* unit = nullptr);
  void forget();

 private:
  static constexpr int stages = sdirk::stages;
  struct Steps {
    int count;
    double resolved_above;
    double fastest_rate;
  };
  /// Some packs of the matrix's columns, row by row.
  struct Columns {
    int first_pack, width;
    std::vector<Pack> rows;
  };
  Steps choose_steps(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                     int fewest, double followed_decay, const DeviceInfo* unit);
  void start_columns(int states);
  void write_stage_matrices(const Pack& duration);
  template <int width>
  void step(Columns& columns);

  SparseLinearizer along_, at_stages_;
  SparseJacobian mean_, mean_of_modes_;
  ComplexVector modes_;
  SwitchingSteps steps_;
  std::array<SparseBatchLu, stages> factors_;
  std::vector<double> series_;
  std::vector<Columns> columns_;
  std::array<std::vector<Pack>, stages> stage_values_;
};

}  // namespace oscmap
