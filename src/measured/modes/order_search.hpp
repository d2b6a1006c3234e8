#pragma once

#include "measured/modes/rational_fit.hpp"

namespace oscmap {

/// How many times the noise's variance a pole has to explain. Noise alone reaches about 20.
inline constexpr double significance = 40;

struct OrderSearch {
  RationalFit fit;        ///< The one with the fewest poles that explains the samples.
  RationalFit richer;     ///< One with more. A true mode is the same in both.
  double noise = 0;       ///< The relative error that is left, rms.
  bool complete = false;  ///< False if still more poles would help.
};

/// Adds poles one by one, each at the strongest peak of the logarithmic derivative that the fit
/// leaves unexplained, for as long as they explain more than noise.
OrderSearch search_order(const FitSamples& samples);

/// A search's time grows with its samples, and this many pin down its most poles.
inline constexpr int most_searched_samples = 2048;

/// The same in a time that hardly grows with the samples. It searches among some of them, and adds
/// those that the fit does not explain. `samples` is left with the ones that it used.
OrderSearch search_order_thinned(FitSamples& samples);

}  // namespace oscmap
