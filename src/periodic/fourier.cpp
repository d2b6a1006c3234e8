#include "periodic/fourier.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "core/blocks.hpp"
#include "core/numbers.hpp"
#include "core/phasor.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {

const FourierGrid& FourierGrid::with_samples(int samples) {
  static std::map<int, FourierGrid> grids;
  return grids.try_emplace(samples, samples).first->second;
}

const FourierGrid& FourierGrid::for_order(int order) {
  return with_samples(std::max(2, packs_for(2 * order + 2)) * Pack::width);
}

FourierGrid::FourierGrid(int samples)
    : samples_(samples), to_samples_(samples * packs(), 0.0), to_series_(samples * packs(), 0.0) {
  std::vector<Complex> roots(samples);
  for (int index = 0; index < samples; ++index) {
    roots[index] = std::polar(1.0, -two_pi * index / samples);
  }
  for (int term = 0; term <= 2 * order(); ++term) {
    for (int sample = 0; sample < samples; ++sample) {
      const Complex root = roots[(term + 1) / 2 * sample % samples];
      const double wave = term > 0 && term % 2 == 0 ? root.imag() : root.real();
      to_samples_[term * packs() + sample / Pack::width].set(sample % Pack::width,
                                                             term == 0 ? 1 : 2 * wave);
      to_series_[term / Pack::width * samples + sample].set(term % Pack::width, wave / samples);
    }
  }
}

void FourierGrid::synthesize(const double* series, int order, int count, Pack* samples,
                             int stride) const {
  const int terms = 2 * order + 1;
  for_blocks(count, [&]<int size>(int first) {
    for (int pack = 0; pack < packs(); ++pack) {
      std::array<Pack, size> sums{};
      for (int term = 0; term < terms; ++term) {
        const Pack wave = basis(term)[pack];
        unrolled<size>([&](int q) { sums[q] += series[(first + q) * terms + term] * wave; });
      }
      unrolled<size>([&](int q) { samples[pack * stride + first + q] = sums[q]; });
    }
  });
}

void FourierGrid::analyze(const Pack* samples, int stride, int count, double* series,
                          int order) const {
  const int terms = 2 * order + 1;
  for_blocks(count, [&]<int size>(int first) {
    for (int term = 0; term < terms; term += Pack::width) {
      const Pack* waves = &to_series_[term * packs()];
      std::array<Pack, size> sums{};
      for (int pack = 0; pack < packs(); ++pack) {
        const auto* values = reinterpret_cast<const double*>(samples + pack * stride + first);
        for (int lane = 0; lane < Pack::width; ++lane) {
          const Pack wave = *waves++;
          unrolled<size>([&](int q) { sums[q] += values[q * Pack::width + lane] * wave; });
        }
      }
      unrolled<size>(
          [&](int q) { store_some(sums[q], series + (first + q) * terms + term, terms - term); });
    }
  });
}

void evaluate_series(const double* series, int order, int count, const Pack& phases, Pack* values) {
  const int terms = 2 * order + 1;
  const Phasor<Pack> turn = rotation(phases);
  for_blocks(count, [&]<int size>(int first) {
    const double* block = series + first * terms;
    std::array<Pack, size> sums;
    unrolled<size>([&](int q) { sums[q] = block[q * terms]; });
    Phasor<Pack> wave = 2.0 * turn;
    for (int term = 1; term < terms; term += 2) {
      unrolled<size>([&](int q) {
        sums[q] =
            sums[q] + block[q * terms + term] * wave.re - block[q * terms + term + 1] * wave.im;
      });
      wave = wave * turn;
    }
    unrolled<size>([&](int q) { values[first + q] = sums[q]; });
  });
}

}  // namespace oscmap
