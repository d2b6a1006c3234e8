#pragma once

#include <span>
#include <vector>

#include "core/pack.hpp"

namespace oscmap {

/// Where in a step the rates are asked for.
enum StepNode : std::uint8_t { step_start, step_middle, step_end };

/// The classical Runge-Kutta method of order 4, on states of any type that adds and scales.
template <class T>
class RungeKutta {
 public:
  /// Moves `state` on by `length`, from where it has `first_rates`. `rates_at(node)` returns the
  /// rates of `state`, which holds each stage in turn.
  template <class Length, class RatesAt>
  OSCMAP_INLINE void step(std::span<T> state, const T* first_rates, const Length& length,
                          RatesAt rates_at) {
    start_.assign(state.begin(), state.end());
    step_from(start_.data(), first_rates, state, length, rates_at);
  }

  /// The same from `start`, which it leaves as it is.
  template <class Length, class RatesAt>
  OSCMAP_INLINE void step_from(const T* start, const T* first_rates, std::span<T> state,
                               const Length& length, RatesAt rates_at) {
    const std::size_t size = state.size();
    if (sum_.size() != size) sum_.resize(size);
    T* sum = sum_.data();
    T* stage = state.data();
    for (std::size_t i = 0; i < size; ++i) {
      const T rate = first_rates[i];
      sum[i] = rate;
      stage[i] = start[i] + (0.5 * length) * rate;
    }
    for (const Length& reach : {0.5 * length, length}) {
      const T* rates = rates_at(step_middle);
      for (std::size_t i = 0; i < size; ++i) {
        const T rate = rates[i];
        stage[i] = start[i] + reach * rate;
        sum[i] = sum[i] + 2.0 * rate;
      }
    }
    const T* rates = rates_at(step_end);
    const Length sixth = length / 6.0;
    for (std::size_t i = 0; i < size; ++i) stage[i] = start[i] + sixth * (sum[i] + rates[i]);
  }

 private:
  std::vector<T> start_, sum_;
};

/// The cubic through the states and rates at both ends of a step, at `share` of its `length`.
template <class State>
OSCMAP_INLINE auto hermite_cubic(const State& start, const State& start_rate, const State& end,
                                 const State& end_rate, double length, double share) {
  const double rest = 1 - share;
  return start + (share * share * (1 + 2 * rest)) * (end - start) +
         (length * share * rest) * (rest * start_rate - share * end_rate);
}

}  // namespace oscmap
