#pragma once

#include <optional>

#include "core/outcome.hpp"
#include "measured/scan.hpp"
#include "model/scan_model.hpp"

namespace oscmap {

inline constexpr int fewest_scan_rows = 4;
/// Above this relative error, as a root mean square, a fit is called poor.
inline constexpr double poor_fit_error = 0.02;

struct FitSettings {
  bool passive = false;
  std::optional<int> order;  ///< The number of poles, if it is not to be chosen.
  /// No pole is added to a fit whose error is within this. The default is a tenth of the solver's.
  double tolerance = 1e-5;
};

struct ScanFit {
  ScanModel model;             ///< All but its name.
  std::vector<Complex> poles;  ///< In 1/s; of a pair only the upper one.
  int order = 0;
  double worst_error = 0, worst_frequency = 0;
  std::vector<double> stray_frequencies;  ///< Of rows that were left out, and count in no error.
  /// The error that the fit had before it was made passive, if that was needed.
  std::optional<double> active_error;
  bool passive = false;
};

/// A stable, real rational model of the scan with the least relative error, and with no more poles
/// than its noise allows. One that need not be passive is still made so far above the scan, where
/// that costs little: else what the scan does not show could make a plant unstable.
Outcome<ScanFit> fit_scan(const Scan& scan, const FitSettings& settings);

}  // namespace oscmap
