#pragma once

// Eight square matrices at a time, one to a lane, stored by columns.

#include <vector>

#include "core/linalg/matrix.hpp"
#include "core/pack.hpp"

namespace oscmap {

/// product = a·b. The product must not overlap either factor.
void multiply_packed(int size, const Pack* a, const Pack* b, Pack* product);

/// The matrix in one lane.
void unpack(int size, const Pack* packed, int lane, Matrix& matrix);

/// The product exp(far·early + near·late)·exp(near·early + far·late).
struct MagnusStep {
  const Pack* early;
  const Pack* late;
  int stride;  ///< From one of their columns to the next.
  Pack near, far;
};

/// Matrix exponentials, by a Taylor polynomial of degree 8 and repeated squaring.
class PackedExponential {
 public:
  /// Writes the product that `step` stands for. Each exponent is first halved until its eigenvalues
  /// lie within about `reach`; the relative error of the fastest mode is then reach⁹/9! for each
  /// half.
  void over(int size, const MagnusStep& step, double reach, Pack* transition);
  /// The same at half the cost, in single precision, where the registers hold eight of those
  /// and no mode is much faster than the step.
  void roughly_over(int size, const MagnusStep& step, double reach, Pack* transition);

 private:
  std::vector<Pack> work_;
};

}  // namespace oscmap
