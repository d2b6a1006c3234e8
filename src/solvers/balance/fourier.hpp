#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "core/functions.hpp"
#include "core/numbers.hpp"

namespace oscmap {

/// Evenly spaced samples of one period, and the transforms between them and Fourier series.
///
/// A series is c_0, Re c_1, Im c_1, Re c_2, ... Samples of several quantities are interleaved by
/// packs: pack p of quantity q is `samples[p·stride + q]`.
class FourierGrid {
 public:
  /// The size of the smallest grid on which harmonic balance of this order is done.
  static int samples_for(int order) { return std::max(2, packs_for(2 * order + 2)) * Pack::width; }

  /// `samples` is a multiple of the pack width.
  explicit FourierGrid(int samples);

  int samples() const { return samples_; }
  int packs() const { return samples_ / Pack::width; }
  /// The highest order that the samples determine.
  int order() const { return samples_ / 2 - 1; }
  /// The samples of the series that has 1 in place `term` and zeros elsewhere.
  void sample_basis(int term, Pack* samples) const;

  /// Samples `count` series of the given order that lie one after the other.
  void synthesize(const double* series, int order, int count, Pack* samples, int stride) const;
  /// The inverse, up to the given order.
  void analyze(const Pack* samples, int stride, int count, double* series, int order) const;

 private:
  int samples_;
  int direct_;  // The samples that are summed: half of them, if those fill whole registers.
  std::vector<Complex> roots_;
  std::vector<Pack> to_samples_;  // By register of samples, then term.
  /// By two registers of terms, then sample of half a period, then odd and even harmonics.
  std::vector<Pack> to_series_;
  mutable std::vector<double> folded_;
};

/// `count` series that lie one after the other, at eight phases of any spacing. Harmonics above
/// `highest` are left out.
void evaluate_series(const double* series, int order, int count, const Pack& phases, Pack* values,
                     int highest = std::numeric_limits<int>::max());

}  // namespace oscmap
