#pragma once

#include "measured/fit/fit_order.hpp"

namespace oscmap {

/// Chooses the order as `choose_order` does, but without rows that stand alone far off the rest,
/// as one at the grid's own frequency often does. They would bias the fit, or get poles of their
/// own. They are taken out of `samples`, and their angular frequencies are added to `strays`.
OrderChoice choose_order_without_strays(WeightedSamples& samples, double tolerance,
                                        std::optional<int> order, std::vector<double>& strays);

}  // namespace oscmap
