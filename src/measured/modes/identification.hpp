#pragma once

#include <cstdint>
#include <vector>

#include "point/frequency_response.hpp"

namespace oscmap {

enum class ModeKind : std::uint8_t { zero, pole };

struct IdentifiedMode {
  ModeKind kind = ModeKind::zero;
  double frequency = not_a_number;    ///< Hz
  double growth_rate = not_a_number;  ///< 1/s
  /// In 1/s: of the growth rate, and of 2π times the frequency.
  double uncertainty = not_a_number;
  double residue =
      not_a_number;            ///< Magnitude: of a pole in the response, of a zero in its inverse.
  double step = not_a_number;  ///< Between the samples either side of it, in Hz.
  /// Whether a root of the other kind lies so near that the two change the response by under 1%.
  bool faint = false;

  bool neutral() const { return std::abs(growth_rate) <= uncertainty; }
  bool is_growing_zero() const { return kind == ModeKind::zero && growth_rate > 0 && !neutral(); }
  /// An instability matters however faintly it shows.
  bool negligible() const { return faint && !is_growing_zero(); }
  /// The width of its peak at half height, in Hz.
  double width() const { return std::abs(growth_rate) / pi; }
  /// Whether its peak fits between two samples, so that its damping is inferred rather than seen.
  bool step_too_coarse() const;
};

struct IdentifiedModes {
  std::vector<IdentifiedMode> modes;  ///< In ascending frequency.
  double noise = not_a_number;        ///< What the modes leave unexplained, relative and rms.
};

inline constexpr int fewest_samples = 8;

/// The paper's estimate: each peak of the logarithmic derivative's imaginary part, taken by itself.
/// Its height gives the damping, and the real part's slope tells a zero from a pole. Neighbouring
/// modes bias it, and noise makes peaks of its own.
std::vector<IdentifiedMode> log_derivative_peaks(const FrequencyResponse& response);

/// The zeros and poles that the response determines. Starting from those peaks, all the modes of a
/// stretch are refined together. Finds none in fewer than `fewest_samples`.
IdentifiedModes identify_modes(const FrequencyResponse& response);

}  // namespace oscmap
