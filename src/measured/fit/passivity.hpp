#pragma once

#include "measured/fit/pole_residue.hpp"

namespace oscmap {

/// The least eigenvalue of a matrix's Hermitian part, which is negative if it can give out power.
double least_dissipation(const ComplexMatrix& immittance);

/// Whether the fit gives out power at no angular frequency above `from`, up to infinity.
bool is_passive(const PoleResidue& fit, double from = 0);

/// The fit that is passive above `from` and nearest to `fit` at the samples. It changes the
/// residues and d by a quadratic program, as in Gustavsen and Semlyen (2001).
PoleResidue made_passive(const WeightedSamples& samples, const PoleResidue& fit, double from = 0);

}  // namespace oscmap
