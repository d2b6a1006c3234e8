#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "measured/modes/identification.hpp"

namespace oscmap::testing {

struct Root {
  ModeKind kind;
  double frequency;
  double growth_rate;

  Complex place() const { return {growth_rate, two_pi * frequency}; }
};

/// A rational function at `points` even steps, with relative complex noise of the given rms.
inline FrequencyResponse sample_roots(const std::vector<Root>& roots, double from, double to,
                                      int points, double noise = 0, unsigned seed = 0) {
  std::mt19937 numbers(seed);
  std::normal_distribution<double> normal(0, std::sqrt(0.5));
  FrequencyResponse response;
  for (int index = 0; index < points; ++index) {
    const double frequency = from + (to - from) * index / (points - 1);
    Complex value = 1.0 + noise * Complex{normal(numbers), normal(numbers)};
    for (const Root& root : roots) {
      const Complex factor = Complex(0, two_pi * frequency) - root.place();
      value = root.kind == ModeKind::zero ? value * factor : value / factor;
    }
    response.frequencies.push_back(frequency);
    response.values.push_back(value);
  }
  return response;
}

/// 2 to 10 roots from 5 to 95 Hz, as close together as chance has it, with growth rates of either
/// sign from 0.2 to 10 1/s; and up to 4 broad ones, in that range or outside it.
inline std::vector<Root> random_roots(unsigned seed) {
  std::mt19937 numbers(seed);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(numbers);
  };
  const auto any_kind = [&] { return between(0, 1) < 0.5 ? ModeKind::zero : ModeKind::pole; };
  std::vector<Root> roots;
  for (int left = static_cast<int>(between(2, 11)); left > 0; --left) {
    roots.push_back({any_kind(), between(5, 95),
                     std::copysign(0.2 * std::pow(50, between(0, 1)), between(-2, 1))});
  }
  for (int left = static_cast<int>(between(0, 5)); left > 0; --left) {
    roots.push_back({any_kind(), between(-50, 150), between(-300, -20)});
  }
  return roots;
}

/// How the modes found compare with the true roots.
struct Score {
  int sharp = 0;       ///< True roots with a growth rate within 10 1/s of 0.
  int missed = 0;      ///< Of those: not found with their kind and sign.
  int inaccurate = 0;  ///< Of those: found, but more than 0.02 Hz or 5% off.
  int invented = 0;    ///< Modes with no true root of their kind and sign near them.

  void add(const std::vector<Root>& roots, const std::vector<IdentifiedMode>& modes) {
    std::vector<bool> explained(modes.size());
    for (const Root& root : roots) {
      const IdentifiedMode* match = nullptr;
      double nearest = 0.5 * std::abs(root.growth_rate);
      for (const IdentifiedMode& mode : modes) {
        const double distance =
            std::abs(Complex(mode.growth_rate, two_pi * mode.frequency) - root.place());
        if (mode.kind != root.kind || mode.neutral() || distance > nearest) continue;
        nearest = distance;
        match = &mode;
      }
      if (match != nullptr) explained[match - modes.data()] = true;
      if (std::abs(root.growth_rate) >= 10) continue;
      ++sharp;
      missed += match == nullptr;
      inaccurate +=
          match != nullptr && (std::abs(match->frequency - root.frequency) > 0.02 ||
                               std::abs(match->growth_rate / root.growth_rate - 1) > 0.05);
    }
    invented += static_cast<int>(std::ranges::count(explained, false));
  }
};

}  // namespace oscmap::testing
