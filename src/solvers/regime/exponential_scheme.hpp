#pragma once

#include <deque>
#include <tuple>
#include <vector>

#include "core/linalg/phi_functions.hpp"
#include "core/linalg/sparse_lu.hpp"
#include "core/quad.hpp"
#include "model/operating_point.hpp"

namespace oscmap {

/// Krogstad's exponential Runge-Kutta method of order 4 (J. Comput. Phys. 203, 2005), on eight
/// states, four or one.
///
/// It follows the linear part about the operating point exactly, so neither a fast decay nor a
/// cable's resonance sets the step, and neither is damped more than it is. Only what the field
/// has beyond that part must be resolved.
class ExponentialScheme {
 public:
  ExponentialScheme(const Model& model, const OperatingPoint& point);

  /// Writes the `state` that follows `start` after `length`, and an estimate of its `error`.
  /// `evaluate()` must write the `rates` of `state`, which holds each stage in turn.
  template <class Real, class Evaluate>
  void step(const Real* start, const Real* first_rates, Real* state, const Real* rates,
            double length, Evaluate evaluate, Real* error) {
    const Weights& weights = weights_for(length);
    const int size = size_;
    Real* linear_end = std::get<std::vector<Real>>(work_).data();
    Real* middle = linear_end + size;
    Real* remainder = middle + size;
    Real* change = remainder + size;
    const auto remainder_into = [&](Real* target) {
      evaluate();
      for (int i = 0; i < size; ++i) {
        change[i] = state[i] - start[i];
        target[i] = rates[i] - first_rates[i];
      }
      subtract_linear_part(change, target);
    };
    add_product(weights.half_first, first_rates, start, state);
    add_product(weights.first, first_rates, start, linear_end);
    remainder_into(middle);
    add_product(weights.half_second, middle, state, state);
    remainder_into(remainder);
    add_product(weights.second, remainder, linear_end, state);
    for (int i = 0; i < size; ++i) middle[i] += remainder[i];
    add_product(weights.of_middle, middle, linear_end, linear_end);
    remainder_into(remainder);
    add_product(weights.of_end, remainder, linear_end, state);
    remainder_into(middle);
    for (int i = 0; i < size; ++i) middle[i] -= remainder[i];
    add_product(weights.of_end, middle, static_cast<const Real*>(nullptr), error);
  }

  /// Of the products in one step, in the units of a `WorkMeter`.
  double work_of_step() const { return 2.0 * size_ * size_ + pattern_.entries(); }

 private:
  /// A matrix in the order in which `add_product` reads it.
  using Panels = std::vector<double>;
  struct Weights {
    double length;
    Panels half_first, half_second, first, second, of_middle, of_end;
  };

  const Weights& weights_for(double length);
  /// `phi` is that of half the step, and is left as that of the whole.
  void add_weights(double length, PhiFunctions& phi);
  Panels panels_of(const Matrix& scaled) const;
  /// result = base + matrix·vector. No base is zero; it may be the result.
  template <class Lanes>
  void add_product(const Panels& matrix, const Lanes* vector, const Lanes* base,
                   Lanes* result) const;
  void add_product(const Panels& matrix, const double* vector, const double* base,
                   double* result) const;
  /// Takes from a change of the `rates` what the Jacobian gives for the `change` of the state.
  template <class Real>
  void subtract_linear_part(const Real* change, Real* rates) const;

  const Model& model_;
  int size_;
  Vector scales_;
  Matrix scaled_jacobian_;
  SparsePattern pattern_;  // Of the Jacobian in the model's units.
  std::vector<double> entries_;
  std::deque<Weights> weights_;
  std::tuple<std::vector<Pack>, std::vector<Quad>, std::vector<double>> work_;
};

}  // namespace oscmap
