#include "model/linearization.hpp"

namespace oscmap {

void Linearizer::set_model(const Model& model, Extent extent) {
  model_ = &model;
  extent_ = extent;
  rows_ = extent == Extent::full ? model.output_count() : model.first_channel();
  columns_ = extent == Extent::full ? model.input_count() : rows_;
  inputs_.resize(columns_, 0.0);
  demands_.resize(model.limit_count());
  jacobian_.resize(rows_ * columns_);
}

void Linearizer::linearize(const Pack* free) {
  const Model& model = *model_;
  model.count_work(2.0 * rows_ * columns_ * (2 + std::min(model.limit_count(), 8)));
  apply_limits(model, inputs_.data(), demands_.data());
  if (extent_ == Extent::full) {
    model.full_jacobian(inputs_.data(), jacobian_.data());
  } else {
    model.rate_jacobian(inputs_.data(), jacobian_.data());
  }
  const std::vector<std::vector<int>>& levels = model.description().levels;
  for (std::size_t level = levels.size(); level-- > 0;) {
    for (const int limit : levels[level]) {
      const Pack::Mask held = abs(demands_[limit] - inputs_[model.state_count() + limit]) > 0.0;
      close_limit(limit, free != nullptr ? free[limit] : select(held, 0.0, 1.0));
    }
  }
}

void Linearizer::close_limit(int limit, const Pack& free) {
  const int rows = rows_;
  const int place = model_->state_count() + limit;
  Pack* jacobian = jacobian_.data();
  const Pack* by_output = jacobian + place * rows;
  for (int column = 0, columns = columns_; column < columns; ++column) {
    if (column == place) continue;
    Pack* by_input = jacobian + column * rows;
    const Pack passed = free * by_input[place];
    if (sum(abs(passed)) == 0) continue;
    for (int row = 0; row < rows; ++row) by_input[row] += by_output[row] * passed;
  }
}

void Linearizer::copy_block(int lane, int first_row, int first_column, Matrix& block) const {
  for (int j = 0; j < block.cols(); ++j) {
    for (int i = 0; i < block.rows(); ++i)
      block(i, j) = (*this)(first_row + i, first_column + j)[lane];
  }
}

StateSpace linearize(const Model& model, const Vector& state) {
  Linearizer linearizer;
  linearizer.set_model(model, Linearizer::Extent::full);
  linearizer.set_state(state);
  linearizer.linearize();
  Matrix all(model.output_count(), model.input_count());
  linearizer.copy_block(0, 0, 0, all);
  const int states = model.state_count();
  const int channels = model.description().channel_count;
  const int injections = model.description().injection_count;
  return {all.topLeftCorner(states, states), all.topRightCorner(states, injections),
          all.bottomLeftCorner(channels, states), all.bottomRightCorner(channels, injections)};
}

}  // namespace oscmap
