#include "solvers/balance/fourier.hpp"

#include <algorithm>
#include <utility>

#include "core/blocks.hpp"
#include "core/numbers.hpp"
#include "core/phasor.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

/// How many harmonics of one parity a register holds.
constexpr int pairs_in_register = register_width / 2;

/// Half a period is a multiple of four samples.
constexpr int fold_width = std::min(register_width, 4);
using FoldedSamples [[gnu::vector_size(8 * fold_width), gnu::aligned(8)]] = double;

/// How many quantities are analyzed together.
constexpr int most_folded = 4 * packs_abreast;

/// Calls `kernel(half)` with half the number of samples, as a constant for the smallest grids.
template <class Kernel>
OSCMAP_INLINE void with_half_of(int samples, Kernel kernel) {
  if (samples == 4 * Pack::width) {
    kernel(std::integral_constant<int, 2 * Pack::width>());
  } else {
    with_size(samples / 2, kernel);
  }
}

/// Where sample `index` lies, counted in doubles from the first.
OSCMAP_INLINE std::size_t place_of_sample(std::size_t index, std::size_t stride) {
  return index / Pack::width * stride * Pack::width + index % Pack::width;
}

/// Writes the differences and the sums of the period's halves, `fold_width` of each quantity in
/// turns; and the quantities' means, `terms` apart.
template <int count, class Size>
OSCMAP_INLINE void fold(const Pack* samples, int stride, Size half, double* folded, double* means,
                        int terms) {
  const auto* values = reinterpret_cast<const double*>(samples);
  FoldedSamples totals[count];
  unrolled<count>([&](int q) { totals[q] = FoldedSamples{}; });
  for (int sample = 0; sample < half; sample += fold_width) {
    const double* early = values + place_of_sample(sample, stride);
    const double* late = values + place_of_sample(sample + half, stride);
    unrolled<count>([&](int q) {
      const FoldedSamples a = *reinterpret_cast<const FoldedSamples*>(early + q * Pack::width);
      const FoldedSamples b = *reinterpret_cast<const FoldedSamples*>(late + q * Pack::width);
      *reinterpret_cast<FoldedSamples*>(folded) = a - b;
      *reinterpret_cast<FoldedSamples*>(folded + fold_width) = a + b;
      folded += 2 * fold_width;
      totals[q] += a + b;
    });
  }
  const double per_sample = 0.5 / half;
  unrolled<count>([&](int q) {
    double total = totals[q][0] + totals[q][1];
    if constexpr (fold_width > 2) total += totals[q][fold_width - 2] + totals[q][fold_width - 1];
    means[q * terms] = total * per_sample;
  });
}

/// Stores the harmonics of `odd` and `even` in turns, as far as `count` terms go.
OSCMAP_INLINE void store_in_turns(Register odd, Register even, double* terms, int count) {
#if OSCMAP_REGISTER_BYTES == 64
  const Register first = __builtin_shufflevector(odd, even, 0, 1, 8, 9, 2, 3, 10, 11);
  const Register second = __builtin_shufflevector(odd, even, 4, 5, 12, 13, 6, 7, 14, 15);
#elif OSCMAP_REGISTER_BYTES == 32
  const Register first = __builtin_shufflevector(odd, even, 0, 1, 4, 5);
  const Register second = __builtin_shufflevector(odd, even, 2, 3, 6, 7);
#else
  const Register first = odd;
  const Register second = even;
#endif
  store_leading(first, terms, count);
  store_leading(second, terms + register_width, count - register_width);
}

}  // namespace

FourierGrid::FourierGrid(int samples)
    : samples_(samples),
      direct_(samples % (2 * register_width) == 0 ? samples / 2 : samples),
      roots_(samples),
      to_samples_(direct_ * samples / Pack::width, 0.0),
      to_series_(packs_for(samples * (samples + 2 * register_width) / 2), 0.0),
      folded_(most_folded * samples) {
  for (int index = 0; index < samples; ++index) {
    roots_[index] = std::polar(1.0, -two_pi * index / samples);
  }
  auto* to_samples = reinterpret_cast<double*>(to_samples_.data());
  auto* to_series = reinterpret_cast<double*>(to_series_.data());
  const double per_sample = 1.0 / samples;
  for (int k = 1; k <= order(); ++k) {
    const int group = (k - 1) / (2 * pairs_in_register);
    const int in_group = (k - 1) % 2 * register_width + (k - 1) / 2 % pairs_in_register * 2;
    for (int sample = 0, index = 0; sample < direct_; ++sample, index += k) {
      if (index >= samples) index -= samples;
      const Complex root = roots_[index];
      double* wave = to_samples + (sample / register_width * samples + 2 * k) * register_width +
                     sample % register_width;
      wave[0] = 2 * root.real();
      wave[register_width] = 2 * root.imag();
      if (sample >= samples / 2) continue;
      double* weight = to_series + (group * samples + 2 * sample) * register_width + in_group;
      weight[0] = per_sample * root.real();
      weight[1] = per_sample * root.imag();
    }
  }
}

void FourierGrid::sample_basis(int term, Pack* samples) const {
  auto* values = reinterpret_cast<double*>(samples);
  const int k = (term + 1) / 2;
  for (int sample = 0, index = 0; sample < samples_; ++sample, index += k) {
    if (index >= samples_) index -= samples_;
    values[sample] =
        term == 0 ? 1 : 2 * (term % 2 == 0 ? roots_[index].imag() : roots_[index].real());
  }
}

// Half a period on, the even harmonics repeat and the odd ones have changed sign.
void FourierGrid::synthesize(const double* series, int order, int count, Pack* samples,
                             int stride) const {
  const std::ptrdiff_t terms = 2 * order + 1;
  const std::ptrdiff_t row = samples_;
  const int half = samples_ / 2;
  const bool mirrored = register_width <= fold_width || direct_ == half;
  const auto* table = reinterpret_cast<const Register*>(to_samples_.data());
  in_widths<2>(direct_ / register_width, [&]<int width>(int part) OSCMAP_INLINED {
    std::size_t early[width];
    std::size_t late[width];
    unrolled<width>([&](int i) {
      early[i] = place_of_sample((part + i) * register_width, stride);
      late[i] = place_of_sample((part + i) * register_width + half, stride);
    });
    in_widths<2 * packs_abreast>(count, [&]<int size>(int first) OSCMAP_INLINED {
      const double* block = series + first * terms;
      Register even[size * width];
      Register odd[size * width];
      unrolled<size * width>([&](int e) {
        even[e] = broadcast(block[e / width * terms]);
        odd[e] = Register{};
      });
      const Register* waves = table + part * row + 2;
      const double* end = block + terms;
      const auto add_harmonic = [&](Register* sums) OSCMAP_INLINED {
        unrolled<2>([&](int side) OSCMAP_INLINED {
          add_outer_product<width, size>(
              sums, [&](int i) { return waves[i * row + side]; },
              [&](int q) { return broadcast(block[q * terms + side]); });
        });
        waves += 2;
        block += 2;
      };
      for (++block; block + 2 < end;) {
        add_harmonic(odd);
        add_harmonic(even);
      }
      if (block < end) add_harmonic(odd);
      unrolled<size * width>([&](int e) OSCMAP_INLINED {
        auto* values = reinterpret_cast<double*>(samples + first + e / width);
        store_register(even[e] + odd[e], values + early[e % width]);
        if (mirrored) store_register(even[e] - odd[e], values + late[e % width]);
      });
    });
  });
}

// The odd harmonics are those of the difference of the period's halves, and the even ones of their
// sum.
void FourierGrid::analyze(const Pack* samples, int stride, int count, double* series,
                          int order) const {
  const int terms = 2 * order + 1;
  const int groups = (order + register_width - 1) / register_width;
  const auto* table = reinterpret_cast<const Register*>(to_series_.data());
  double* folded = folded_.data();
  with_half_of(samples_, [&](auto half) {
    in_widths<most_folded>(count, [&]<int size>(int first) OSCMAP_INLINED {
      double* block = series + first * terms;
      fold<size>(samples + first, stride, half, folded, block, terms);
      in_widths<size == 1 ? 2 : 1>(groups, [&]<int width>(int group) OSCMAP_INLINED {
        Register sums[2][size * width];
        unrolled<size * width>([&](int e) { sums[0][e] = sums[1][e] = Register{}; });
        const Register* weights = table + group * 2 * half;
        const double* values = folded;
        for (int done = 0; done < half; done += fold_width) {
          unrolled<2 * fold_width>([&](int index) OSCMAP_INLINED {
            const int side = index % 2;
            add_outer_product<width, size>(
                sums[side], [&](int i) { return weights[i * 2 * half + index]; },
                [&](int q) { return broadcast(values[(2 * q + side) * fold_width + index / 2]); });
          });
          weights += 2 * fold_width;
          values += 2 * fold_width * size;
        }
        unrolled<size * width>([&](int e) OSCMAP_INLINED {
          const int term = 1 + (group + e % width) * 2 * register_width;
          store_in_turns(sums[0][e], sums[1][e], block + e / width * terms + term, terms - term);
        });
      });
    });
  });
}

void evaluate_series(const double* series, int order, int count, const Pack& phases, Pack* values,
                     int highest) {
  const int used = 2 * std::min(order, highest) + 1;
  const int terms = 2 * order + 1;
  const Phasor<Pack> turn = rotation(phases);
  // Chebyshev's recurrence gives each wave from the two before. They serve all the series.
  constexpr int most_terms = 32;
  const Pack factor = 2.0 * turn.re;
  Phasor<Pack> wave{factor, -2.0 * turn.im};
  Phasor<Pack> before{2.0, 0.0};
  Pack waves[most_terms];
  for (int q = 0; q < count; ++q) values[q] = series[q * terms];
  for (int done = 1; done < used; done += most_terms) {
    const int some = std::min(most_terms, used - done);
    for (int term = 0; term < some; term += 2) {
      waves[term] = wave.re;
      waves[term + 1] = wave.im;
      before = std::exchange(wave, factor * wave - before);
    }
    in_widths<4 * packs_abreast>(count, [&]<int size>(int first) OSCMAP_INLINED {
      const double* block = series + first * terms + done;
      Pack sums[size];
      unrolled<size>([&](int q) { sums[q] = values[first + q]; });
      for (int term = 0; term < some; term += 2) {
        unrolled<2>([&](int side) OSCMAP_INLINED {
          const Pack kept = in_register(waves[term + side]);
          unrolled<size>([&](int q) { sums[q] += block[q * terms + term + side] * kept; });
        });
      }
      unrolled<size>([&](int q) { values[first + q] = sums[q]; });
    });
  }
}

}  // namespace oscmap
