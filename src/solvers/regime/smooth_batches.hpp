// The batches of a model whose field has no jumps.

#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include "solvers/regime/batch_integrator.hpp"
#include "solvers/regime/exponential_scheme.hpp"
#include "solvers/regime/thresholds.hpp"
#include "solvers/shooting/event_stepper.hpp"

namespace oscmap {

template <class Real>
inline constexpr int lanes_of = Real::width;
template <>
inline constexpr int lanes_of<double> = 1;

/// The same memory, in pieces of another width.
template <class Lanes>
Lanes* as(std::vector<Pack>& values) {
  return reinterpret_cast<Lanes*>(values.data());
}
template <class Lanes>
const Lanes* as(const std::vector<Pack>& values) {
  return reinterpret_cast<const Lanes*>(values.data());
}

/// Steps on the lanes of a `Pack`, a `Quad` or a `double` at once. They go over the limits'
/// corners.
template <class Real>
class SmoothBatch : public BatchIntegrator {
 public:
  SmoothBatch(const Model& model, const Vector& state)
      : BatchIntegrator(model, state, width),
        scales_(now_.rates.size(), 1.0),
        demands_(model.limit_count()) {
    for (int index = 0; index < states_; ++index)
      std::fill_n(&at(scales_, index, 0), width, model.scale(index));
    evaluate(now_.rates);
  }

  void place(int lane, const Vector& state) override {
    for (int index = 0; index < states_; ++index) at(now_.states, index, lane) = state[index];
    evaluate(now_.rates);
  }

 protected:
  static constexpr int width = lanes_of<Real>;
  /// What the steps add and scale. A single lane goes four states at a time.
  using Word = std::conditional_t<width == 1, Quad, Real>;

  std::size_t words() const { return (states_ * width + Word::width - 1) / Word::width; }

  /// Of a step's evaluations, in the units of a `WorkMeter`.
  double work_of_rates() const { return (8.0 + 2 * width) * states_; }

  /// Writes the rates of `now_.states`.
  void evaluate(LaneValues& rates) {
    if constexpr (width == 1) {
      model_.field(as<double>(now_.states), as<double>(rates));
    } else if constexpr (width == Pack::width) {
      model_.limited_rates(now_.states.data(), demands_.data(), rates.data(), Stage::whole);
    } else if (!model_.field_of_four(as<Quad>(now_.states), as<Quad>(rates))) {
      evaluate_in_packs(as<Quad>(rates));
    }
  }

  /// Each lane's sum of `error_in(word)`, relative to the states' sizes.
  template <class ErrorIn>
  OSCMAP_INLINE Pack total_error(ErrorIn error_in) const {
    const Word* states = as<Word>(now_.states);
    const Word* scales = as<Word>(scales_);
    Word total = 0.0;
    for (std::size_t i = 0, count = words(); i < count; ++i)
      total += relative_error(error_in(i), states[i], scales[i]);
    if constexpr (width == 1)
      return sum(total);
    else if constexpr (width == Quad::width)
      return doubled(total);
    else
      return total;
  }

 private:
  void evaluate_in_packs(Quad* rates) {
    const int states = states_;
    const int inputs = model_.first_channel();
    packs_.resize(inputs + states, 0.0);
    std::transform(as<Quad>(now_.states), as<Quad>(now_.states) + states, packs_.data(),
                   [](const Quad& quad) { return doubled(quad); });
    model_.limited_rates(packs_.data(), demands_.data(), &packs_[inputs], Stage::whole);
    std::transform(packs_.begin() + inputs, packs_.end(), rates,
                   [](const Pack& pack) { return first_half(pack); });
  }

  LaneValues scales_;
  std::vector<Pack> demands_, packs_;
};

template <class Real>
class RungeKuttaBatch final : public SmoothBatch<Real> {
  using Base = SmoothBatch<Real>;
  using Base::at, Base::now_, Base::previous_;
  using typename Base::LaneValues, typename Base::StepEnd, typename Base::Word;

 public:
  RungeKuttaBatch(const Model& model, const Vector& state, bool is_stiff)
      : Base(model, state), stage_rates_(now_.rates) {
    this->lengthens_steps_ = is_stiff;
  }

  void interpolate(int lane, double share, double* state) const override {
    for (int i = 0; i < this->states_; ++i) {
      state[i] =
          hermite_cubic(at(previous_.states, i, lane), at(previous_.rates, i, lane),
                        at(now_.states, i, lane), at(now_.rates, i, lane), this->last_step_, share);
    }
  }

 private:
  void rewind() override {
    if (this->failures_ > regime::free_failures + this->steps_ / regime::steps_between_corners)
      this->lengthens_steps_ = false;
  }

  Pack advance(const StepEnd& start, double length) override {
    this->model_.count_work(this->work_of_rates());
    const Word* stage_rates = as<Word>(stage_rates_);
    runge_kutta_.step_from(as<Word>(start.states), as<Word>(start.rates),
                           {as<Word>(now_.states), this->words()}, length, [&](StepNode) {
                             this->evaluate(stage_rates_);
                             return stage_rates;
                           });
    this->evaluate(now_.rates);
    const Word* end_rates = as<Word>(now_.rates);
    return this->total_error(
        [&](std::size_t i) { return step_error(stage_rates[i], end_rates[i], length); });
  }

  RungeKutta<Word> runge_kutta_;
  LaneValues stage_rates_;
};

/// For a stiff model.
template <class Real>
class ExponentialBatch final : public SmoothBatch<Real> {
  using Base = SmoothBatch<Real>;
  using Base::at, Base::now_, Base::previous_;
  using typename Base::LaneValues, typename Base::StepEnd, typename Base::Word;

 public:
  ExponentialBatch(const Model& model, const Vector& state,
                   std::shared_ptr<ExponentialScheme> scheme)
      : Base(model, state), scheme_(std::move(scheme)), errors_(now_.rates.size(), 0.0) {
    this->lengthens_steps_ = true;
    earlier_.fill(now_.states);
  }

  // The rates of the fast states magnify their errors, so this is the polynomial through the ends
  // of the last steps.
  void interpolate(int lane, double share, double* state) const override {
    const double age = (1 - share) * this->last_step_;
    std::fill_n(state, this->states_, 0.0);
    for (int end = 0; end < known_ends_; ++end) {
      double weight = 1;
      for (int other = 0; other < known_ends_; ++other) {
        if (other != end) weight *= (age - ages_[other]) / (ages_[end] - ages_[other]);
      }
      const LaneValues& values = end == 0 ? now_.states : earlier_[end - 1];
      for (int i = 0; i < this->states_; ++i) state[i] += weight * at(values, i, lane);
    }
  }

 private:
  void begin_step() override {
    std::rotate(earlier_.begin(), earlier_.end() - 1, earlier_.end());
    earlier_[0] = previous_.states;
    for (int end = 3; end > 0; --end) ages_[end] = ages_[end - 1] + this->last_step_;
    known_ends_ = std::min(known_ends_ + 1, 4);
  }

  Pack advance(const StepEnd& start, double length) override {
    this->model_.count_work(this->work_of_rates() +
                            scheme_->work_of_step() * (1.0 + Base::width) / (1 + Pack::width));
    scheme_->step(
        as<Real>(start.states), as<Real>(start.rates), as<Real>(now_.states), as<Real>(now_.rates),
        length, [this] { this->evaluate(now_.rates); }, as<Real>(errors_));
    const Word* errors = as<Word>(errors_);
    return this->total_error([&](std::size_t i) { return errors[i]; });
  }

  std::shared_ptr<ExponentialScheme> scheme_;
  LaneValues errors_;
  std::array<LaneValues, 3> earlier_;
  std::array<double, 4> ages_{};
  int known_ends_ = 1;
};

}  // namespace oscmap
