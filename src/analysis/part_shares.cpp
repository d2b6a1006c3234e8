#include "analysis/part_shares.hpp"

namespace oscmap {
namespace {

/// The shift of inverse iteration lies this share of the fastest mode beside the eigenvalue: far
/// above its rounding, and far below the distance to another.
constexpr double shift_beside_mode = 1e-11;
/// An orbit's frequency is only near the eigenvalue, so it takes more than one.
constexpr int inverse_iterations = 3;
/// A demand that varies by less than this share of its size is constant.
constexpr double constant_demand = 1e-9;

}  // namespace

void PartShares::of_mode(const OperatingPoint& point, std::vector<double>& shares) {
  shares.clear();
  if (point.led_by_units()) {
    shares.resize(parts_.names.size());
    shares[point.unit_modes[0].device] = 1;
    return;
  }
  linearizer_.set_model(model_, 1);
  std::copy(point.state.begin(), point.state.end(), linearizer_.states(0));
  if (!factor_at(point.eigenvalues[0] + shift_beside_mode * point.fastest_rate(),
                 SparseLinearizer::Sides::by_demands))
    return;
  // No symmetry of the plant may hide the mode from the start.
  for (int state = 0; state < model_.state_count(); ++state)
    right_[state] = std::polar(1.0, 1.0 * state * state);
  iterate(right_, false);
  add_up(shares);
}

void PartShares::of_orbit(const SolvedOrbit& solved, std::vector<double>& shares) {
  shares.clear();
  const int harmonic = cycles_of(model_, solved.orbit);
  linearizer_.set_model(model_, 1);
  for (int lane = 0; lane < Pack::width; ++lane) {
    const int sample = lane * solved.samples.grid().packs();
    const Pack* inputs = solved.samples.inputs(sample / Pack::width);
    for (int state = 0; state < model_.state_count(); ++state)
      linearizer_.states(0)[state].set(lane, inputs[state][sample % Pack::width]);
  }
  set_describing_functions(solved.samples);
  if (!factor_at({0, harmonic * solved.orbit.omega}, SparseLinearizer::Sides::given)) return;
  for (int state = 0; state < model_.state_count(); ++state)
    right_[state] = solved.orbit.harmonic(state, harmonic) / model_.scale(state);
  add_up(shares);
}

// The gain that fits the output best. For a sinusoidal demand it is the classical one.
void PartShares::set_describing_functions(const SampledOrbit& samples) {
  const int limits = model_.limit_count();
  const int packs = samples.grid().packs();
  demands_.resize(static_cast<std::size_t>(packs) * limits);
  for (int pack = 0; pack < packs; ++pack)
    model_.demands(samples.inputs(pack), demands_.data() + pack * limits);
  for (int limit = 0; limit < limits; ++limit) {
    Pack total = 0.0, squares = 0.0, products = 0.0;
    for (int pack = 0; pack < packs; ++pack) total += demands_[pack * limits + limit];
    const double mean = sum(total) / (packs * Pack::width);
    for (int pack = 0; pack < packs; ++pack) {
      const Pack swing = demands_[pack * limits + limit] - mean;
      squares += swing * swing;
      products += swing * samples.inputs(pack)[model_.state_count() + limit];
    }
    const bool varies = std::sqrt(sum(squares)) > constant_demand * (1 + std::abs(mean));
    const bool is_free = side_of(mean, model_.bounds(limit)) == Side::free;
    linearizer_.free(0)[limit] =
        varies ? std::clamp(sum(products) / sum(squares), 0.0, 1.0) : (is_free ? 1.0 : 0.0);
  }
}

bool PartShares::factor_at(Complex shift, SparseLinearizer::Sides sides) {
  linearizer_.linearize(sides);
  linearizer_.average(jacobian_);
  jacobian_.subtract_from(shift, entries_);
  right_.setZero(jacobian_.pattern.size());
  return static_cast<bool>(factors_.refactor(jacobian_.pattern, entries_.data()));
}

void PartShares::iterate(ComplexVector& vector, bool transposed) {
  for (int iteration = 0; iteration < inverse_iterations; ++iteration) {
    transposed ? factors_.solve_transposed(vector.data()) : factors_.solve(vector.data());
    vector.tail(vector.size() - model_.state_count()).setZero();
    vector *= 1 / vector.norm();
  }
}

void PartShares::add_up(std::vector<double>& shares) {
  left_ = right_.conjugate();
  iterate(left_, true);
  shares.assign(parts_.names.size(), 0);
  double total = 0;
  for (int state = 0; state < model_.state_count(); ++state) {
    const double share = std::sqrt(std::norm(left_[state] * right_[state]));
    shares[parts_.of_state[state]] += share;
    total += share;
  }
  for (double& share : shares) share /= total;
  if (!std::isnormal(total)) shares.clear();
}

}  // namespace oscmap
