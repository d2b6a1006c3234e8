#include "solvers/balance/limiter.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "solvers/balance/fourier.hpp"

namespace oscmap::testing {
namespace {

double series_at(const std::vector<double>& series, double phase) {
  double value = series[0];
  for (std::size_t k = 1; 2 * k < series.size(); ++k) {
    value += 2 * (Complex(series[2 * k - 1], series[2 * k]) * std::polar(1.0, phase * k)).real();
  }
  return value;
}

std::vector<double> random_series(int order, std::mt19937& random) {
  std::normal_distribution<double> normal;
  std::vector<double> series(2 * order + 1);
  for (std::size_t term = 0; term < series.size(); ++term)
    series[term] = normal(random) / (1.0 + term);
  return series;
}

Saturation clip(std::vector<double>& series, Bounds bounds) {
  const int order = static_cast<int>(series.size() / 2);
  const FourierGrid grid(FourierGrid::samples_for(2 * order + 1));
  std::vector<Pack> samples(grid.packs());
  grid.synthesize(series.data(), order, 1, samples.data(), 1);
  Limiter limiter;
  limiter.clip(series, samples, bounds);
  return limiter.saturation();
}

}  // namespace

TEST(FourierGrid, SamplesAreTheSeriesValuesAndGiveItBack) {
  std::mt19937 random(1);
  for (const int order : {1, 3, 7, 12, 31}) {
    const FourierGrid grid(FourierGrid::samples_for(order));
    const std::vector<double> series = random_series(order, random);
    std::vector<Pack> samples(grid.packs());
    grid.synthesize(series.data(), order, 1, samples.data(), 1);
    EXPECT_NEAR(samples[1][2], series_at(series, two_pi * 10 / grid.samples()), 1e-13);
    std::vector<double> again(series.size());
    grid.analyze(samples.data(), 1, 1, again.data(), order);
    for (std::size_t term = 0; term < series.size(); ++term)
      EXPECT_NEAR(again[term], series[term], 1e-14);
  }
}

TEST(FourierGrid, TransformsAnyNumberOfSeriesOnAnyGrid) {
  std::mt19937 random(7);
  for (const int size : {16, 24, 32, 40, 256}) {
    const FourierGrid grid(size);
    for (const int count : {2, 7, 13}) {
      for (const int order : {0, 4, 5, grid.order()}) {
        std::vector<std::vector<double>> each;
        std::vector<double> all;
        for (int index = 0; index < count; ++index) {
          each.push_back(random_series(order, random));
          all.insert(all.end(), each.back().begin(), each.back().end());
        }
        const int stride = count + 1;
        std::vector<Pack> samples(grid.packs() * stride);
        grid.synthesize(all.data(), order, count, samples.data(), stride);
        const Pack phases = 1e-3 + 0.9 * lane_numbers();
        std::vector<Pack> values(count);
        evaluate_series(all.data(), order, count, phases, values.data());
        for (int index = 0; index < count; ++index) {
          for (int sample = 0; sample < size; ++sample) {
            ASSERT_NEAR(samples[sample / Pack::width * stride + index][sample % Pack::width],
                        series_at(each[index], two_pi * sample / size), 1e-12);
          }
          for (int lane = 0; lane < Pack::width; ++lane) {
            ASSERT_NEAR(values[index][lane], series_at(each[index], phases[lane]), 1e-11);
          }
        }
        std::vector<double> again(all.size() + 1, 9.0);
        grid.analyze(samples.data(), stride, count, again.data(), order);
        for (std::size_t term = 0; term < all.size(); ++term)
          ASSERT_NEAR(again[term], all[term], 1e-14);
        ASSERT_EQ(again.back(), 9);
      }
    }
  }
}

TEST(Limiter, GivesTheDescribingFunctionOfASaturation) {
  for (const double amplitude : {1.0001, 1.3, 5.0, 300.0}) {
    std::vector<double> series(15, 0.0);
    series[1] = 0.5 * amplitude * std::cos(0.3);
    series[2] = 0.5 * amplitude * std::sin(0.3);
    const Saturation saturation = clip(series, {-1, 1});
    const double ratio = 1 / amplitude;
    const double gain = 2 / pi * (std::asin(ratio) + ratio * std::sqrt(1 - ratio * ratio));
    EXPECT_NEAR(2 * std::hypot(series[1], series[2]), gain * amplitude, 1e-11);
    EXPECT_NEAR(saturation.use().upper, std::acos(ratio) / pi, 1e-7);
    EXPECT_NEAR(saturation.use().lower, std::acos(ratio) / pi, 1e-7);
  }
}

TEST(Limiter, FindsAGrazeBetweenAnySamples) {
  for (double phase = 0; phase < 0.4; phase += 0.013) {
    std::vector<double> series{0, 0.5 * std::cos(phase), 0.5 * std::sin(phase), 0, 0};
    const Saturation saturation = clip(series, {-infinity, 1 - 1e-6});
    EXPECT_NEAR(saturation.use().upper, std::acos(1 - 1e-6) / pi, 1e-8) << phase;
  }
}

TEST(Limiter, HoldsADemandThatNeverComesBack) {
  std::vector<double> series{5, 0.5, 0.2};
  const Saturation saturation = clip(series, {-1, 2});
  EXPECT_NEAR(series[0], 2, 1e-14);
  EXPECT_NEAR(std::hypot(series[1], series[2]), 0, 1e-14);
  EXPECT_EQ(saturation.use().upper, 1);
}

TEST(Limiter, MatchesQuadratureOnRandomDemands) {
  std::mt19937 random(2);
  constexpr int samples = 6000;
  for (int trial = 0; trial < 25; ++trial) {
    const int order = 2 + trial % 10;
    const std::vector<double> demand = random_series(order, random);
    const Bounds bounds{demand[0] - 0.1 * (trial % 7), demand[0] + 0.2 * (1 + trial % 4)};
    std::vector<double> clipped = demand;
    clip(clipped, bounds);
    Complex mean = 0;
    Complex highest = 0;
    for (int sample = 0; sample < samples; ++sample) {
      const double phase = two_pi * sample / samples;
      const double share =
          std::clamp(series_at(demand, phase), bounds.lower, bounds.upper) / samples;
      mean += share;
      highest += share * std::polar(1.0, -order * phase);
    }
    EXPECT_NEAR(clipped[0], mean.real(), 1e-6) << trial;
    EXPECT_NEAR(std::abs(Complex(clipped.end()[-2], clipped.back()) - highest), 0, 1e-6) << trial;
  }
}

}  // namespace oscmap::testing
