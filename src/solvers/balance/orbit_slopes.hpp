#pragma once

#include <memory>
#include <vector>

#include "model/linearization.hpp"
#include "solvers/balance/sampled_orbit.hpp"

namespace oscmap {

/// ∂rates/∂states at even samples of an orbit, with the paths through the limits folded in.
class OrbitSlopes {
 public:
  /// At `count` samples from the phase `origin` on. `samples` tell when the orbit's limits act.
  void sample(const Model& model, const Orbit& orbit, const SampledOrbit& samples, int count,
              double origin = 0);

  const FourierGrid& grid() const { return *grid_; }
  /// At one pack of the samples.
  const Linearizer& at(int pack) const { return slopes_[pack]; }

  /// Writes into the top left corner of `matrix` how the rates' series change with the states',
  /// both up to `order`. Each block is a Toeplitz plus a Hankel matrix of one slope's harmonics.
  void write_blocks(int order, Matrix& matrix);

 private:
  void extend_harmonics(int row, int order);

  std::unique_ptr<FourierGrid> grid_;
  int states_ = 0;
  std::vector<Linearizer> slopes_;
  std::vector<Pack> free_, column_;
  std::vector<double> series_;
  std::vector<Complex> harmonics_;  // Of one slope, from −order to 2·order.
};

}  // namespace oscmap
