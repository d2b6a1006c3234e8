#include "solvers/balance/balance_jacobian.hpp"

#include <algorithm>

#include "core/short_arrays.hpp"
#include "model/linearization.hpp"
#include "solvers/balance/thresholds.hpp"

namespace oscmap {
namespace {

/// Writes j·c_k in the place of each c_k above dc, up to the given order.
void quarter_turn(const Orbit& orbit, int order, double* series) {
  const int terms = 2 * order + 1;
  for (int state = 0; state < orbit.coefficients.cols(); ++state, series += terms) {
    series[0] = 0;
    for (int re = 1; re < terms; re += 2) {
      series[re] = -orbit.coefficients(re + 1, state);
      series[re + 1] = orbit.coefficients(re, state);
    }
  }
}

int widest_core_of(const Model& model) {
  if (!is_large_network(model)) return balancing::widest_core;
  return std::clamp(balancing::most_sparse_harmonics / model.state_count(),
                    balancing::distorted_core, balancing::widest_core);
}

}  // namespace

int usual_core_order(const Model& model, const Orbit& orbit, bool weakly_nonlinear) {
  if (weakly_nonlinear) return std::min(orbit.order(), balancing::narrowest_core);
  // The larger and more distorted an orbit, the more the Jacobian varies along it.
  const int for_cycles = balancing::narrowest_core * cycles_of(model, orbit) + 2;
  return std::min(orbit.order(),
                  std::clamp(for_cycles, balancing::distorted_core, widest_core_of(model)));
}

void BalanceJacobian::adapt_to(const Model& model, const Orbit& orbit, int extras) {
  model_ = &model;
  factored_ = factored_ && extras == extras_ && orbit.order() >= core_order_ &&
              distance_to(model, orbit) < balancing::longest_reuse;
  if (factored_ && orbit.order() == order_) return;
  if (!factored_) {
    wants_krylov_ = false;
    derivative_order_ = 0;
    weakly_nonlinear_ = is_weakly_nonlinear(model, orbit);
    core_order_ = usual_core_order(model, orbit, weakly_nonlinear_);
    if (core_order_ > balancing::widest_plain_core && !is_large_network(model)) {
      core_order_ = balancing::widest_plain_core;
      wants_krylov_ = true;
    }
    widest_core_ = widest_core_of(model);
    extras_ = extras;
    centre_.assign(orbit, core_order_);
    amplitude_ = scaled_size(model, orbit);
    state_scales_ = state_scales(model);
  }
  lay_out(orbit.order());
  if (factored_) prepare_high_harmonics();
}

bool BalanceJacobian::can_widen() const {
  return !complete() && (core_order_ < widest_core_ || (!is_sparse_ && !wants_krylov_));
}

void BalanceJacobian::widen() {
  if (!can_widen()) return;
  if (!is_sparse_ && !uses_krylov()) return turn_to_krylov();
  core_order_ = std::min({order_, 2 * core_order_, widest_core_});
}

void BalanceJacobian::turn_to_krylov() {
  wants_krylov_ = wants_krylov_ || (!is_sparse_ && core_order_ < order_);
}

bool BalanceJacobian::core_still_preconditions(const Model& model, const Orbit& orbit) const {
  if (!factored_ || !wants_krylov_ || order_ <= core_order_ ||
      core_.rows() != (2 * core_order_ + 1) * state_scales_.size() + extras_)
    return false;
  const double moved = scaled_distance(model, orbit, factored_for_) / amplitude_;
  return moved < balancing::same_jacobian ||
         (moved < balancing::longest_reuse && krylov_products_ <= balancing::quick_krylov_products);
}

double BalanceJacobian::distance_to(const Model& model, const Orbit& orbit) const {
  return scaled_distance(model, orbit, made_for_) / amplitude_;
}

bool BalanceJacobian::suits(const SampledOrbit& samples) const {
  if (wants_krylov_ && derivative_order_ != order_) return false;
  const auto alike = [](double now, double then) {
    return std::abs(now - then) <=
           balancing::limit_use_absolute + balancing::limit_use_relative * std::min(now, then);
  };
  for (int limit = 0; limit < samples.limit_count(); ++limit) {
    const LimitUse use = samples.saturation(limit).use();
    if (!alike(use.upper, limit_use_[limit].upper) || !alike(use.lower, limit_use_[limit].lower)) {
      return false;
    }
  }
  return true;
}

void BalanceJacobian::lay_out(int order) {
  order_ = order;
  const int terms = 2 * order + 1;
  const int count = terms * static_cast<int>(state_scales_.size());
  unknown_scales_.setOnes(count + extras_);
  equation_weights_.setOnes(count + extras_);
  for (int state = 0, index = 0; index < count; ++state) {
    for (int term = 0; term < terms; ++term, ++index) {
      unknown_scales_[index] = state_scales_[state];
      equation_weights_[index] = state_scales_[state] * centre_.omega * std::max(1, (term + 1) / 2);
    }
  }
  // This gives the frequency's column unit length, however small the oscillation.
  unknown_scales_[count] = centre_.omega / amplitude_;
  inverse_scales_ = unknown_scales_.cwiseInverse();
  equation_weights_ = equation_weights_.cwiseInverse();
  Orbit centre;
  centre.assign(centre_, order);
  phase_row_.setZero(count + extras_);
  quarter_turn(centre, order, phase_row_.data());
  phase_row_.array() *= inverse_scales_.array();
  phase_row_.normalize();
}

void BalanceJacobian::prepare_high_harmonics() {
  const int count = order_ - core_order_;
  if (is_sparse_) {
    high_.prepare(sparse_mean_, Vector::Ones(state_scales_.size()), damping_, made_for_.omega,
                  core_order_ + 1, count);
  } else {
    high_.prepare(scaled_mean_, made_for_.omega, core_order_ + 1, count);
  }
  high_weights_.resize(2 * count);
  for (int term = 0; term < 2 * count; ++term) {
    const int k = core_order_ + 1 + term / 2;
    high_weights_[term] = -k * centre_.omega;
  }
}

void BalanceJacobian::take_core(const double* all, double* core) const {
  for (int state = 0; state < state_scales_.size(); ++state) {
    copy_short(all, core, 2 * core_order_ + 1);
    all += 2 * order_ + 1;
    core += 2 * core_order_ + 1;
  }
  copy_short(all, core, extras_);
}

void BalanceJacobian::put_core(const double* core, double* all) const {
  for (int state = 0; state < state_scales_.size(); ++state) {
    copy_short(core, all, 2 * core_order_ + 1);
    all += 2 * order_ + 1;
    core += 2 * core_order_ + 1;
  }
  copy_short(core, all, extras_);
}

Vector BalanceJacobian::core_of(const Vector& all) const {
  Vector core(work_.size());
  take_core(all.data(), core.data());
  return core;
}

Outcome<void> BalanceJacobian::renew(const Model& model, const Orbit& orbit, double damping,
                                     BalanceEquations& equations, const Vector& column,
                                     const Vector& row) {
  const bool keeps_core = core_still_preconditions(model, orbit);
  factored_ = false;
  damping_ = damping;
  is_sparse_ = is_large_network(model);
  work_.resize((2 * core_order_ + 1) * state_scales_.size() + extras_);
  ++generation_;
  made_for_ = orbit;
  Outcome<void> outcome;
  if (!keeps_core) {
    outcome = is_sparse_ ? factor_sparse(model, orbit, equations.samples(), column, row)
                         : factor_dense(model, orbit, equations, column, row);
    factored_for_ = orbit;
    prepare_high_harmonics();
  }
  if (wants_krylov_) {
    derivative_.set(model, orbit, damping, equations.samples());
    derivative_order_ = order_;
    free_column_ = column;
    constraint_row_ = row;
    change_ = orbit;
    krylov_converged_ = true;
  }
  limit_use_.clear();
  for (int limit = 0; limit < model.limit_count(); ++limit) {
    limit_use_.push_back(equations.samples().saturation(limit).use());
  }
  factored_ = static_cast<bool>(outcome);
  return outcome;
}

// In the model's own units.
Vector BalanceJacobian::frequency_column(const Orbit& orbit) const {
  const int terms = 2 * core_order_ + 1;
  Vector column = Vector::Zero(work_.size());
  quarter_turn(orbit, core_order_, column.data());
  for (int index = 0; index < column.size() - extras_; ++index) {
    const int k = (index % terms + 1) / 2;
    column[index] *= -k;
  }
  return column;
}

Outcome<void> BalanceJacobian::factor_dense(const Model& model, const Orbit& orbit,
                                            BalanceEquations& equations, const Vector& column,
                                            const Vector& row) {
  const int size = static_cast<int>(work_.size());
  const int count = size - extras_;
  if (core_.rows() != size) factors_ = linear_solver_for(size);
  core_.resize(size, size);
  equations.differentiate(model, orbit, core_order_, damping_, core_, mean_jacobian_);
  core_.col(count) = frequency_column(orbit);
  const Vector scales = core_of(unknown_scales_);
  const Vector weights = core_of(equation_weights_);
  for (int j = 0; j <= count; ++j) {
    transform_packs(
        count, &core_(0, j),
        [&](const Pack& x, const Pack& weight) { return scales[j] * weight * x; }, &core_(0, j),
        weights.data());
  }
  if (extras_ > 1) {
    core_.col(count + 1) = core_of(column);
    core_.row(count + 1) = core_of(row);
  }
  core_.row(count) = core_of(phase_row_);

  scaled_mean_ =
      state_scales_.cwiseInverse().asDiagonal() * mean_jacobian_ * state_scales_.asDiagonal();
  scaled_mean_.diagonal().array() -= damping_;
  model.count_work(0.05 * size * size * size);
  return factors_->factor(core_);
}

Outcome<void> BalanceJacobian::factor_sparse(const Model& model, const Orbit& orbit,
                                             const SampledOrbit& samples, const Vector& column,
                                             const Vector& row) {
  const double frequency_scale = unknown_scales_[unknown_scales_.size() - extras_];
  std::vector<SparseBalance::Border> borders{
      {frequency_scale * frequency_column(orbit).cwiseProduct(core_of(equation_weights_)),
       core_of(phase_row_)}};
  if (extras_ > 1) borders.push_back({core_of(column), core_of(row)});
  sparse_.linearize(model, orbit, samples, core_order_);
  sparse_.linearizer().average(sparse_mean_);
  sparse_.assemble(orbit.omega, centre_.omega, damping_, borders);
  return sparse_.factor(model);
}

void BalanceJacobian::prepare_in_own_units(HighHarmonics& harmonics, double omega, int first,
                                           int count) const {
  if (is_sparse_) return harmonics.prepare(sparse_mean_, state_scales_, 0, omega, first, count);
  harmonics.prepare(mean_jacobian_, omega, first, count);
}

void BalanceJacobian::scale_orbit(const Orbit& orbit, double* unknowns) const {
  const int count = static_cast<int>(orbit.coefficients.size());
  multiply_each(orbit.coefficients.data(), inverse_scales_.data(), unknowns, count);
  unknowns[count] = orbit.omega * inverse_scales_[count];
}

void BalanceJacobian::unscale_orbit(const double* unknowns, Orbit& orbit) const {
  const int count = static_cast<int>(orbit.coefficients.size());
  multiply_each(unknowns, unknown_scales_.data(), orbit.coefficients.data(), count);
  orbit.omega = unknowns[count] * unknown_scales_[count];
}

void BalanceJacobian::scale_residual(const Matrix& residual, double* equations) const {
  const int terms = 2 * order_ + 1;
  for (int state = 0; state < residual.cols(); ++state) {
    multiply_each(&residual(0, state), equation_weights_.data() + state * terms,
                  equations + state * terms, terms);
  }
}

void BalanceJacobian::solve_core(Vector& core, Precision precision) {
  if (is_sparse_) return sparse_.solve(core);
  precision == Precision::rough ? factors_->solve_roughly(core) : factors_->solve(core);
}

void BalanceJacobian::multiply(Vector& unknowns) {
  const Eigen::Index count = change_.coefficients.size();
  const double phase = phase_row_.dot(unknowns);
  const double constraint = extras_ > 1 ? constraint_row_.dot(unknowns) : 0;
  unscale_orbit(unknowns.data(), change_);
  scale_residual(derivative_.apply(change_), unknowns.data());
  unknowns[count] = phase;
  if (extras_ == 1) return;
  unknowns.head(count) += unknowns[count + 1] * free_column_.head(count);
  unknowns[count + 1] = constraint;
}

void BalanceJacobian::solve(Vector& equations, Precision precision) {
  solve_by_parts(equations, precision);
  if (core_order_ >= order_ || !uses_krylov()) return;
  const KrylovSolver::Effort effort = krylov_.solve(
      [this](Vector& vector) {
        multiply(vector);
        solve_by_parts(vector, Precision::rough);
      },
      equations, balancing::krylov_tolerance, balancing::most_krylov_products);
  krylov_products_ = effort.products;
  krylov_converged_ = effort.converged;
  model_->count_work(effort.products * (derivative_.work_of_product() + 0.25 * core_.size()));
}

void BalanceJacobian::solve_by_parts(Vector& equations, Precision precision) {
  if (core_order_ >= order_) return solve_core(equations, precision);
  const int terms = 2 * order_ + 1;
  double* high = equations.data() + 2 * core_order_ + 1;
  take_core(equations.data(), work_.data());
  for (int state = 0; state < state_scales_.size(); ++state) {
    multiply_each(high + state * terms, high_weights_.data(), high + state * terms,
                  static_cast<int>(high_weights_.size()));
  }
  solve_core(work_, precision);
  high_.solve(high, high, terms);
  put_core(work_.data(), equations.data());
}

}  // namespace oscmap
