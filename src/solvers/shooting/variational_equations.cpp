#include "solvers/shooting/variational_equations.hpp"

#include <algorithm>
#include <utility>

#include "core/linalg/pack_matrices.hpp"
#include "core/linalg/padded_matrix.hpp"

namespace oscmap {

void VariationalEquations::set(const Model& model, const PiecewiseOrbit& orbit,
                               Linearizer::Extent extent, double longest_step, int first, int end) {
  states_ = model.state_count();
  steps_.clear();
  for (int piece = first; piece < end; ++piece) {
    const double parts = std::max(1.0, std::ceil(orbit.length_of(piece) / longest_step));
    const double length = orbit.length_of(piece) / parts;
    for (int part = 0; part < parts; ++part) {
      steps_.push_back(
          {orbit.start_of(piece) + part * length, length, piece, part / parts, (part + 1) / parts});
    }
  }
  differentiate(model, orbit, extent);
  jumps_.clear();
  for (int step = 0; step < std::ssize(steps_); ++step) {
    if (steps_[step].from == 0) add_jumps(model, orbit, step);
  }
}

void VariationalEquations::differentiate(const Model& model, const PiecewiseOrbit& orbit,
                                         Linearizer::Extent extent) {
  const int count = static_cast<int>(steps_.size());
  Linearizer linearizer;
  linearizer.set_model(model, extent);
  rows_ = linearizer.rows();
  entries_ = linearizer.entries().size();
  std::vector<Pack> free(model.limit_count());
  Vector state;
  jacobians_.resize(3 * entries_ * packs_for(count));
  for (int index = 0; index < 3 * packs_for(count); ++index) {
    for (int lane = 0; lane < Pack::width; ++lane) {
      const Step& step = steps_[std::min(index / 3 * Pack::width + lane, count - 1)];
      orbit.state_at(step.piece, std::lerp(step.from, step.to, 0.5 * (index % 3)), state);
      for (int row = 0; row < states_; ++row) linearizer.states()[row].set(lane, state[row]);
      for (std::size_t limit = 0; limit < free.size(); ++limit) {
        free[limit].set(lane, orbit.sides(step.piece)[limit] == Side::free ? 1 : 0);
      }
    }
    linearizer.linearize(free.data());
    model.count_work(4.0 * states_ * states_ * states_);  // For the monodromy matrix to come.
    std::ranges::copy(linearizer.entries(), &jacobians_[index * entries_]);
  }
}

// A deviation moves the time at which the level meets its bound by −gradient·deviation/speed, and
// for that long the integrator has the other rate. Where it goes on to slide, this leaves the level
// with no deviation at all. Leaving a slide, the rate is continuous.
void VariationalEquations::add_jumps(const Model& model, const PiecewiseOrbit& orbit, int step) {
  const int after = steps_[step].piece;
  const int before = (after + orbit.pieces() - 1) % orbit.pieces();
  for (const ClampInfo& clamp : model.description().clamps) {
    const auto frozen = [&](int piece) {
      return clamp.freeze && orbit.sides(piece)[*clamp.freeze] != Side::free;
    };
    const auto slides = [&](int piece) {
      return !frozen(piece) && orbit.sides(piece)[clamp.hold] != Side::free;
    };
    if (slides(before) || (!slides(after) && frozen(before) == frozen(after))) continue;
    Vector gradient = Vector::Unit(states_, clamp.state);
    for (int state = 0; clamp.freeze && state < states_; ++state) {
      gradient[state] = jacobian(step, 0, states_ + clamp.limit, state);
    }
    const Vector arriving = orbit.ends(before).col(3);
    const double change = orbit.ends(after)(clamp.state, 1) - arriving[clamp.state];
    const double factor =
        slides(after) ? -1 / gradient[clamp.state] : change / gradient.dot(arriving);
    jumps_.push_back({step, clamp.state, factor * gradient});
  }
}

struct VariationalEquations::Work {
  explicit Work(std::size_t states)
      : identity(states * states, 0.0), jacobian(identity), rates(identity) {
    for (std::size_t state = 0; state < states; ++state) identity[state * (states + 1)] = 1.0;
  }

  std::vector<Pack> identity, jacobian, rates;
  RungeKutta<Pack> runge_kutta;
};

void VariationalEquations::transitions(int batch, Work& work, Pack* result) const {
  Pack length = 0.0;
  for (int step = batch * Pack::width, lane = 0; step < std::ssize(steps_) && lane < Pack::width;) {
    length.set(lane++, steps_[step++].length);
  }
  const auto jacobian_at = [&](StepNode node) {
    for (int j = 0; j < states_; ++j)
      std::copy_n(matrix(batch, node) + j * rows_, states_, &work.jacobian[j * states_]);
    return work.jacobian.data();
  };
  StepNode held = step_start;
  work.runge_kutta.step_from(work.identity.data(), jacobian_at(held), {result, work.rates.size()},
                             length, [&](StepNode node) {
                               if (std::exchange(held, node) != node) jacobian_at(node);
                               multiply_packed(states_, work.jacobian.data(), result,
                                               work.rates.data());
                               return work.rates.data();
                             });
}

Matrix VariationalEquations::transition() const {
  const int count = static_cast<int>(steps_.size());
  std::vector<Pack> batch(static_cast<std::size_t>(states_) * states_);
  const int padded = padded_size(states_);
  Matrix product = Matrix::Identity(padded, padded);
  Work work(states_);
  Matrix one_step;
  Matrix next;
  for (int step = 0; step < count; ++step) {
    for (const Jump& jump : jumps_) {
      if (jump.step != step) continue;
      product.row(jump.state) +=
          jump.weights.transpose().lazyProduct(product.topRows(states_)).eval();
    }
    if (step % Pack::width == 0) transitions(step / Pack::width, work, batch.data());
    unpack_padded(batch.data(), states_, step % Pack::width, one_step);
    multiply_padded(one_step, product, next);
    product.swap(next);
  }
  return product.topLeftCorner(states_, states_);
}

Matrix monodromy_of(const Model& model, const PiecewiseOrbit& orbit, int first) {
  constexpr int pieces_at_a_time = 64;
  VariationalEquations stretch;
  Matrix product = Matrix::Identity(model.state_count(), model.state_count());
  for (const auto& [from, to] : {std::pair(first, orbit.pieces()), std::pair(0, first)}) {
    for (int piece = from; piece < to; piece += pieces_at_a_time) {
      stretch.set(model, orbit, Linearizer::Extent::rates, infinity, piece,
                  std::min(to, piece + pieces_at_a_time));
      product = stretch.transition().lazyProduct(product).eval();
    }
  }
  return product;
}

}  // namespace oscmap
