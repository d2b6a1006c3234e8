#include "solvers/balance/harmonic_balance.hpp"
#include "solvers/balance/thresholds.hpp"

#include <algorithm>

namespace oscmap {

Outcome<Convergence> HarmonicBalance::solve(const Model& model, Orbit& orbit, double tolerance) {
  const int size = static_cast<int>(orbit.coefficients.size()) + 1;
  model_ = &model;
  free_model_ = nullptr;
  damping_ = 0;
  jacobian_.adapt_to(model, orbit, 1);
  unknowns_.resize(size);
  return iterate(orbit, tolerance);
}

Outcome<Convergence> HarmonicBalance::solve_on_branch(Model& model, FreeValue free,
                                                      BranchPoint& point,
                                                      const BranchPoint& heading,
                                                      double tolerance) {
  const int size = static_cast<int>(point.orbit.coefficients.size()) + 2;
  model_ = free_model_ = &model;
  free_ = free;
  parameters_ = model.parameters();
  damping_ = 0;
  change_.assign(heading.orbit, point.orbit.order());
  const auto scaled_heading = [&] {
    Vector row(size);
    jacobian_.scale_orbit(change_, row.data());
    row[size - 1] = heading.value / free.scale;
    return Vector(row.normalized());
  };
  jacobian_.adapt_to(model, point.orbit, 2);
  if (jacobian_.factored() &&
      (constraint_row_.size() != size || scaled_heading() != constraint_row_)) {
    jacobian_.discard();
    jacobian_.adapt_to(model, point.orbit, 2);
  }
  constraint_row_ = scaled_heading();
  unknowns_.resize(size);
  unknowns_[size - 1] = point.value / free.scale;

  auto outcome = iterate(point.orbit, tolerance);
  point.value = unknowns_[size - 1] * free.scale;
  if (free.parameter == FreeValue::damping) return outcome;
  parameters_[free.parameter] = point.value;
  if (const Outcome<void> bound = model.bind(parameters_); !bound) return bound.failure();
  return outcome;
}

Outcome<Convergence> HarmonicBalance::iterate(Orbit& orbit, double tolerance) {
  tolerance_ = tolerance;
  iterate_ = change_ = orbit;
  jacobian_.scale_orbit(orbit, unknowns_.data());
  start_ = unknowns_;
  errors_.clear();
  renewals_ = setbacks_ = 0;
  const Outcome<int> iterations = newton_.solve(*this, unknowns_, balancing::most_iterations);
  if (!iterations || !std::isfinite(error_before(0))) {
    jacobian_.discard();
    return Failure{"Newton's method did not converge"};
  }
  double error = error_before(0);
  if (error > tolerance_ && errors_.size() > 1 && contracts_slowly()) {
    error = (jacobian_.complete() ? 1 : balancing::stalled_core_factor) *
            std::max(error, error_before(1));
  }
  // The correction that showed convergence costs nothing more to take.
  limit_step({unknowns_.data(), unknowns_.size()}, {correction_.data(), correction_.size()});
  unknowns_ -= correction_;
  jacobian_.unscale_orbit(unknowns_.data(), orbit);
  return Convergence{*iterations + 1, residual_, error};
}

void HarmonicBalance::residual(In x, Out f) {
  const Eigen::Index count = iterate_.coefficients.size();
  has_correction_ = false;
  jacobian_.unscale_orbit(x.data(), iterate_);
  f[count] = jacobian_.phase_row().dot(x - start_);
  if (free_model_ != nullptr) {
    f[count + 1] = constraint_row_.dot(x - start_);
    const double value = x[count + 1] * free_.scale;
    if (free_.parameter == FreeValue::damping) {
      damping_ = value;
    } else {
      parameters_[free_.parameter] = value;
      if (!free_model_->bind(parameters_)) return f.fill(not_a_number);
    }
  }
  jacobian_.scale_residual(equations_.residual(*model_, iterate_, damping_), f.data());
}

// The test is on the error and not on the residual, which says little beside a Hopf point or a
// fold: the simplified Newton correction of Deuflhard, "Newton Methods for Nonlinear Problems".
NonlinearSystem::Verdict HarmonicBalance::test_convergence(In x, In f) {
  if (!(iterate_.omega > 0)) return Verdict::diverged;
  const bool usable = jacobian_.factored() && jacobian_.suits(equations_.samples());
  errors_.push_back(usable ? estimate_error(x, f) : infinity);
  residual_ = f.lpNorm<Eigen::Infinity>();
  if (errors_.back() <= tolerance_) return Verdict::converged;
  const bool in_rounding = errors_.back() < balancing::rounding_noise && renewals_ > 0 &&
                           contracts_slowly() && jacobian_is_current() && !jacobian_.can_widen();
  return in_rounding ? Verdict::stalled : Verdict::iterating;
}

Outcome<void> HarmonicBalance::update_jacobian(In x, In f) {
  if (!contracts_slowly()) return {};
  if (++renewals_ > balancing::most_renewals) return Failure{"too many new Jacobians"};
  // A Jacobian made at this very orbit is slow only if its core is too narrow.
  if (jacobian_is_current()) jacobian_.widen();
  if (renewals_ > 1 && !jacobian_.weakly_nonlinear()) jacobian_.turn_to_krylov();
  if (free_model_ != nullptr) differentiate_free_value(x, f);
  Outcome<void> renewed =
      jacobian_.renew(*model_, iterate_, damping_, equations_, free_column_, constraint_row_);
  if (!renewed) return renewed;
  const double error = estimate_error(x, f);
  const bool full_step_was_worse = renewals_ > 1 && errors_.size() == 2 && error > error_before(1);
  if (!std::isfinite(error) || (full_step_was_worse && ++setbacks_ > 1))
    return Failure{"the steps grow"};
  errors_.assign(1, error);
  return {};
}

// As a rule, the test of convergence has just solved the very same system.
void HarmonicBalance::precondition(Vector& f) {
  if (has_correction_ && f == corrected_) {
    f = correction_;
  } else {
    jacobian_.solve(f);
  }
}

// Deflation (Farrell, Birkisson and Funke, 2015): this makes it Newton's step for the equations
// divided by the first harmonic's size, of which the operating point is no solution.
void HarmonicBalance::limit_step(In x, Out step) {
  const double deflation =
      free_model_ == nullptr ? 1 / (1 - first_harmonic_loss(x, step.data())) : 1;
  const double longest = balancing::longest_step * scaled_size(*model_, iterate_) / step.norm();
  step *= std::clamp(deflation, -longest, longest);
}

// Relative to the oscillation. It leaves the correction in `correction_`.
double HarmonicBalance::estimate_error(In x, In f) {
  corrected_ = correction_ = f;
  has_correction_ = true;
  jacobian_.solve(correction_, Precision::rough);
  jacobian_.unscale_orbit(correction_.data(), change_);
  const double loss = first_harmonic_loss(x, correction_.data());
  if (!std::isfinite(loss)) return not_a_number;
  return std::max({correction_.norm() / scaled_size(*model_, iterate_), std::abs(loss),
                   relative_change(*model_, iterate_, change_, iterate_.order())});
}

// The share of its first harmonic that the orbit loses by the step.
double HarmonicBalance::first_harmonic_loss(In x, const double* step) const {
  double size = 0;
  double loss = 0;
  for (Eigen::Index re = 1; re < iterate_.coefficients.size(); re += iterate_.coefficients.rows()) {
    size += x[re] * x[re] + x[re + 1] * x[re + 1];
    loss += x[re] * step[re] + x[re + 1] * step[re + 1];
  }
  return loss / size;
}

double HarmonicBalance::error_before(int iterations) const {
  return iterations < std::ssize(errors_) ? errors_.end()[-1 - iterations] : infinity;
}

// The core and the high harmonics settle in turns, so their progress shows only over two steps.
bool HarmonicBalance::contracts_slowly() const {
  const double expected =
      balancing::slowest_contraction * error_before(jacobian_.complete() ? 1 : 2);
  return !(error_before(0) <=
           std::max(tolerance_, std::min(expected, balancing::longest_trusted_correction)));
}

bool HarmonicBalance::jacobian_is_current() const {
  return error_before(0) < infinity &&
         jacobian_.distance_to(*model_, iterate_) < balancing::same_jacobian;
}

void HarmonicBalance::differentiate_free_value(In x, In f) {
  constexpr double difference_step = 1e-7;
  const Eigen::Index size = x.size();
  // Upwards at first, and then away from the start, which may lie at the end of the value's range.
  const double nudge = std::copysign(difference_step, x[size - 1] - start_[size - 1]);
  Vector nudged = x;
  nudged[size - 1] += nudge;
  free_column_.resize(size);
  residual({nudged.data(), size}, {free_column_.data(), size});
  free_column_ = (free_column_ - f) / nudge;
  residual(x, {nudged.data(), size});
}

}  // namespace oscmap
