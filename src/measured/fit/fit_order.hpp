#pragma once

#include <optional>

#include "measured/fit/pole_residue.hpp"

namespace oscmap {

/// The most poles that the search tries by itself, and that a user may ask for.
inline constexpr int most_searched_poles = 50;
inline constexpr int most_stated_poles = 120;

/// The highest order that leaves enough samples to tell a fit from noise.
int most_poles_for(int rows);

/// Whether what `richer` explains beyond `simpler` is more than noise or a stray row, and matters
/// at the relative error `tolerance`.
bool is_better_fit(const WeightedSamples& samples, const PoleResidue& richer,
                   const PoleResidue& simpler, double tolerance);

struct OrderChoice {
  PoleResidue fit;                  ///< With the fewest poles that leave only noise.
  std::vector<PoleResidue> others;  ///< The best of each order that was tried.
};

/// Adds poles until the error is within `tolerance` or more explain nothing, or up to `order`.
/// Its time hardly grows with the samples, of which it searches only some.
OrderChoice choose_order(const WeightedSamples& samples, double tolerance,
                         std::optional<int> order);

}  // namespace oscmap
