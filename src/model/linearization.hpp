#pragma once

#include <vector>

#include "core/linalg/matrix.hpp"
#include "model/model.hpp"

namespace oscmap {

/// `Model::scale` of every state.
inline Eigen::Map<const Vector> state_scales(const Model& model) {
  return {model.values().scales.data(), model.state_count()};
}

/// The largest difference in any state, in its scale.
inline double scaled_gap(const Model& model, const Vector& a, const Vector& b) {
  return (a - b).cwiseQuotient(state_scales(model)).lpNorm<Eigen::Infinity>();
}

/// Fills in the limits' outputs after the states in `inputs`, and writes their demands.
inline void apply_limits(const Model& model, Pack* inputs, Pack* demands) {
  model.apply_levels(0, static_cast<int>(model.description().levels.size()), inputs, demands);
}

/// A model's Jacobian at eight states at once, with the paths through its limits folded in.
class Linearizer {
 public:
  /// That of `Model::rate_jacobian`, or of `Model::full_jacobian`.
  enum class Extent : bool { rates, full };

  /// Keeps `model` by reference.
  void set_model(const Model& model, Extent extent = Extent::rates);
  /// Where the caller writes the states.
  Pack* states() { return inputs_.data(); }
  void set_state(const Vector& state) { std::copy(state.begin(), state.end(), inputs_.begin()); }

  /// `free` gives for each limit the share of its demand's change that passes: 1 where it is free
  /// and 0 at a bound. Without it, the demands decide.
  void linearize(const Pack* free = nullptr);

  /// The rows are the model's outputs and the columns its inputs.
  const Pack& operator()(int row, int column) const { return jacobian_[column * rows_ + row]; }
  std::span<const Pack> entries() const { return jacobian_; }
  int rows() const { return rows_; }
  const Pack& demand(int limit) const { return demands_[limit]; }
  /// Fills `block`, at the size that it has, from one lane.
  void copy_block(int lane, int first_row, int first_column, Matrix& block) const;

 private:
  void close_limit(int limit, const Pack& free);

  const Model* model_ = nullptr;
  Extent extent_ = Extent::rates;
  int rows_ = 0, columns_ = 0;
  std::vector<Pack> inputs_, demands_, jacobian_;
};

/// Δrates = a·Δstate + b·Δinjections and Δchannels = c·Δstate + d·Δinjections.
struct StateSpace {
  Matrix a, b, c, d;
};

/// The model about `state`, with each limit on the side that its demand there gives.
StateSpace linearize(const Model& model, const Vector& state);

}  // namespace oscmap
