// The batches of a model whose field has no jumps.

#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include "solvers/regime/batch_integrator.hpp"
#include "solvers/regime/exponential_scheme.hpp"
#include "solvers/shooting/event_stepper.hpp"

namespace oscmap {

/// Steps on all lanes at once, or with `double` on lane 0. They go over the limits' corners.
template <class Real>
class SmoothBatch : public BatchIntegrator {
 public:
  SmoothBatch(const Model& model, const Vector& state)
      : BatchIntegrator(model), state_(states_), one_rates_(states_) {
    std::copy(state.begin(), state.end(), inputs_.begin());
    evaluate_packs();
  }

  void place(int lane, const Vector& state) override {
    for (int index = 0; index < states_; ++index) inputs_[index].set(lane, state[index]);
    evaluate_packs();
  }

 protected:
  static constexpr bool is_lone = std::is_same_v<Real, double>;
  /// Of a step's evaluations, in the units of a `WorkMeter`.
  double work_of_rates() const { return (is_lone ? 12.0 : 24.0) * states_; }

  /// Moves `state` on, from where it has `rates`, and returns its error.
  virtual Real step_from(Real* state, Real* rates, double length) = 0;

  void evaluate() {
    if constexpr (is_lone) {
      model_.field(state_.data(), one_rates_.data());
    } else {
      evaluate_packs();
    }
  }

 private:
  void rewind() override {
    std::ranges::copy(previous_, inputs_.begin());
    std::ranges::copy(previous_rates_, rates_.begin());
  }

  Pack advance(double length) final {
    if constexpr (is_lone) {
      for (int i = 0; i < states_; ++i) {
        state_[i] = inputs_[i][0];
        one_rates_[i] = rates_[i][0];
      }
      const double error = step_from(state_.data(), one_rates_.data(), length);
      for (int i = 0; i < states_; ++i) {
        inputs_[i] = state_[i];
        rates_[i] = one_rates_[i];
      }
      return error;
    } else {
      return step_from(inputs_.data(), rates_.data(), length);
    }
  }

  void evaluate_packs() {
    model_.limited_rates(inputs_.data(), demands_.data(), rates_.data(), Stage::whole);
  }

  std::vector<double> state_, one_rates_;
};

template <class Real>
class RungeKuttaBatch final : public SmoothBatch<Real> {
 public:
  RungeKuttaBatch(const Model& model, const Vector& state)
      : SmoothBatch<Real>(model, state), last_stage_(state.size()) {}

  void interpolate(int lane, double share, double* state) const override {
    for (int i = 0; i < this->states_; ++i) {
      state[i] =
          hermite_cubic(this->previous_[i][lane], this->previous_rates_[i][lane],
                        this->inputs_[i][lane], this->rates_[i][lane], this->last_step_, share);
    }
  }

 private:
  Real step_from(Real* state, Real* rates, double length) override {
    const Model& model = this->model_;
    const std::size_t states = last_stage_.size();
    model.count_work(this->work_of_rates());
    runge_kutta_.step({state, states}, rates, length, [&](StepNode) {
      this->evaluate();
      return rates;
    });
    Real* last_stage = last_stage_.data();
    for (std::size_t i = 0; i < states; ++i) last_stage[i] = rates[i];
    this->evaluate();
    const double* scales = model.values().scales.data();
    Real error = 0.0;
    for (std::size_t i = 0; i < states; ++i)
      error += step_error(last_stage[i], rates[i], state[i], length, scales[i]);
    return error;
  }

  RungeKutta<Real> runge_kutta_;
  std::vector<Real> last_stage_;
};

/// For a stiff model.
template <class Real>
class ExponentialBatch final : public SmoothBatch<Real> {
 public:
  ExponentialBatch(const Model& model, const Vector& state,
                   std::shared_ptr<ExponentialScheme> scheme)
      : SmoothBatch<Real>(model, state), scheme_(std::move(scheme)), errors_(state.size()) {
    this->lengthens_steps_ = true;
    for (std::vector<Pack>& states : earlier_) states.resize(state.size());
  }

  // The rates of the fast states magnify their errors, so this is the polynomial through the ends
  // of the last steps.
  void interpolate(int lane, double share, double* state) const override {
    const std::array<const Pack*, 4> ends{this->inputs_.data(), earlier_[0].data(),
                                          earlier_[1].data(), earlier_[2].data()};
    const double age = (1 - share) * this->last_step_;
    std::fill_n(state, this->states_, 0.0);
    for (int end = 0; end < known_ends_; ++end) {
      double weight = 1;
      for (int other = 0; other < known_ends_; ++other) {
        if (other != end) weight *= (age - ages_[other]) / (ages_[end] - ages_[other]);
      }
      for (int i = 0; i < this->states_; ++i) state[i] += weight * ends[end][i][lane];
    }
  }

 private:
  void begin_step() override {
    std::rotate(earlier_.begin(), earlier_.end() - 1, earlier_.end());
    earlier_[0] = this->previous_;
    for (int end = 3; end > 0; --end) ages_[end] = ages_[end - 1] + this->last_step_;
    known_ends_ = std::min(known_ends_ + 1, 4);
  }

  Real step_from(Real* state, Real* rates, double length) override {
    const Model& model = this->model_;
    model.count_work(this->work_of_rates() + scheme_->work_of_step() / (this->is_lone ? 4 : 1));
    scheme_->step(
        state, rates, length, [this] { this->evaluate(); }, errors_.data());
    Real error = 0.0;
    for (int i = 0; i < this->states_; ++i)
      error += abs(errors_[i]) / (model.scale(i) + abs(state[i]));
    return error;
  }

  std::shared_ptr<ExponentialScheme> scheme_;
  std::vector<Real> errors_;
  std::array<std::vector<Pack>, 3> earlier_;
  std::array<double, 4> ages_{};
  int known_ends_ = 1;
};

}  // namespace oscmap
