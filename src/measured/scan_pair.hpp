#pragma once

#include <functional>

#include "measured/scan_loading.hpp"

namespace oscmap {

/// What is done to the scanned grid.
struct GridChange {
  double scale = 1;
  double elastance = 0;  ///< 1/C of a series capacitor, in 1/F.
};

struct PairMode {
  Complex eigenvalue;  ///< In 1/s, on or above the real axis.
  bool in_scan = true;
  /// Whether it all but repeats a pole of one fit, so that the connection has no part in it.
  bool faint = false;

  double frequency() const { return eigenvalue.imag() / two_pi; }
  double damping_ratio() const { return -eigenvalue.real() / std::abs(eigenvalue); }
  bool grows() const { return eigenvalue.real() > 0; }
};

/// The eigenvalues of Z_grid·Y_converter, from the scans' own rows.
struct NyquistLoci {
  std::vector<double> frequencies;
  std::vector<std::vector<Complex>> loci;  ///< Each is continuous, with NaN at a capacitor's pole.
  /// Clockwise about −1, with the mirror image: the number of growing modes within the scans.
  int encirclements = 0;
  double nearest_distance = infinity, nearest_frequency = not_a_number;  ///< To −1.
};

/// A scanned converter on a scanned grid. If either is a matrix, all is in the turning frame.
class ScanPair {
 public:
  /// `grid` is an impedance. `f_1` is needed to put a phase, or a capacitor, into the frame.
  ScanPair(LoadedScan converter, LoadedScan grid, std::optional<double> f_1);

  bool in_dq() const { return converter_model_.ports() == 2; }
  double lowest_frequency() const { return lowest_; }
  double highest_frequency() const { return highest_; }
  /// Of the scanned grid at f_1, in Ω.
  double grid_reactance() const;
  /// Throws `InputError` if it is not known.
  double f_1() const;

  /// A series capacitor that cancels this `share` of the scaled grid's reactance. Throws
  /// `InputError` if the grid is not inductive.
  GridChange compensated(double scale, double share) const;

  /// Those of the two fits joined, the fastest growing first.
  std::vector<PairMode> modes(const GridChange& change) const;
  NyquistLoci loci(const GridChange& change) const;

  /// The least value up to `most` at which a mode within the scans grows. The search goes up from
  /// `least` in a hundred steps.
  std::optional<double> first_unstable(const std::function<GridChange(double)>& change_at,
                                       double least, double most) const;

 private:
  ScanModel changed_grid(const GridChange& change) const;
  ScanModel capacitor(double elastance) const;

  LoadedScan converter_, grid_;
  std::optional<double> f_1_;
  ScanModel converter_model_, grid_model_;
  double lowest_ = 0, highest_ = infinity;
};

/// The modes of the fits, and what the scans' own rows say of them.
struct PairFindings {
  std::vector<PairMode> modes;
  NyquistLoci loci;
  std::optional<bool> stable;  ///< None where they leave it open.
  Names doubts;
};

/// `at_the_limit` of stability, the fits and the loci need not agree.
PairFindings examine_pair(const ScanPair& pair, const GridChange& change, bool at_the_limit);

}  // namespace oscmap
