#pragma once

#include "measured/fit/pole_residue.hpp"
#include "model/scan_model.hpp"

namespace oscmap {

/// The fit as a state space, whose frequencies are `omega_unit` times the fit's. Its matrix `a` has
/// the poles in blocks of one or two, and its states have about the size of an input at
/// `input_omega`. A pole takes as many blocks as its residue has rank.
ScanModel realization(const PoleResidue& fit, double omega_unit, double input_omega = 0);

/// Leaves in the residue of pole `index` only its `rank` largest singular values.
PoleResidue with_residue_rank(PoleResidue fit, int index, int rank);

/// At a frequency in Hz.
ComplexMatrix response_at(const ScanModel& model, double frequency);

/// The s at which the model's matrix is singular. `scale` is about their size, in rad/s.
std::vector<Complex> zeros_of(const ScanModel& model, double scale);

/// The finite s at which `a − s·e` is singular.
std::vector<Complex> pencil_eigenvalues(const Matrix& a, const Matrix& e, double scale);

/// One phase of a balanced circuit as a matrix over d and q, in a frame that turns at `f_1`.
ScanModel in_turning_frame(const ScanModel& phase, double f_1);

/// The sum of two impedances, or of two admittances.
ScanModel sum_of(ScanModel one, const ScanModel& other);

}  // namespace oscmap
