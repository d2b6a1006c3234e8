#pragma once

#include <vector>

#include "model/linearization.hpp"
#include "solvers/shooting/piecewise_orbit.hpp"

namespace oscmap {

/// The small-signal equations along an orbit in pieces, in the model's own units: the Jacobian at
/// the start, middle and end of each step, and the jumps (saltations) where an integrator meets its
/// clamp.
class VariationalEquations {
 public:
  struct Step {
    double start, length;
    int piece;
    double from, to;  ///< Shares of the piece.
  };
  /// Before `step`, the deviation of `state` grows by `weights` times those of all states.
  struct Jump {
    int step, state;
    Vector weights;
  };

  /// Cuts the pieces from `first` to before `end` into steps no longer than `longest_step`.
  void set(const Model& model, const PiecewiseOrbit& orbit, Linearizer::Extent extent,
           double longest_step, int first, int end);

  const std::vector<Step>& steps() const { return steps_; }
  /// In the order of their steps.
  const std::vector<Jump>& jumps() const { return jumps_; }
  /// An entry of a `Linearizer`, at a `StepNode` of a step.
  double jacobian(int step, int node, int row, int column) const {
    return matrix(step / Pack::width, node)[column * rows_ + row][step % Pack::width];
  }
  /// The transition matrix over all of its steps, by the Runge-Kutta method.
  Matrix transition() const;

 private:
  struct Work;

  const Pack* matrix(int batch, int node) const {
    return &jacobians_[(3 * batch + node) * entries_];
  }
  void differentiate(const Model& model, const PiecewiseOrbit& orbit, Linearizer::Extent extent);
  void add_jumps(const Model& model, const PiecewiseOrbit& orbit, int step);
  void transitions(int batch, Work& work, Pack* result) const;

  int states_ = 0;
  std::size_t rows_ = 0, entries_ = 0;
  std::vector<Step> steps_;
  std::vector<Jump> jumps_;
  std::vector<Pack> jacobians_;
};

/// The transition matrix over one period from the piece `first` on, in little memory.
Matrix monodromy_of(const Model& model, const PiecewiseOrbit& orbit, int first = 0);

}  // namespace oscmap
