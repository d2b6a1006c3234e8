#pragma once

#include <vector>

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// A stretch of a response over a real variable that runs from −1 to 1.
struct FitSamples {
  Vector x;
  ComplexVector values;
  Vector weights;  ///< About 1/|value|, so that errors count relative to the value.
};

/// constant + Σ residue/(x − pole), with complex poles anywhere: neither stable nor in pairs.
struct RationalFit {
  ComplexVector poles;
  ComplexVector residues;
  Complex constant;
  double misfit = infinity;  ///< The sum of the squared weighted errors.
  Vector usefulness;         ///< How much the misfit would grow without each pole.

  int order() const { return static_cast<int>(poles.size()); }
  Complex value(Complex x) const;
  Complex slope(Complex x) const;
  ComplexVector zeros() const;
};

/// Vector fitting: moves `poles` until the fit stops improving, and returns the best one it met.
RationalFit fit_rational(const FitSamples& samples, ComplexVector poles);

/// The standard deviation of each of a fit's zeros and poles, `roots`, for a relative noise of 1.
/// It allows for a smooth background that the fit does not know of.
Vector root_deviations(const FitSamples& samples, const ComplexVector& roots);

}  // namespace oscmap
