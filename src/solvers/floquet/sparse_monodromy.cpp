#include "solvers/floquet/sparse_monodromy.hpp"

#include <algorithm>

#include "core/blocks.hpp"
#include "core/linalg/decompositions.hpp"

namespace oscmap {
namespace {

// Decays are in e-folds over a period.

/// The steps follow a mode if they give its decay within this, plus this share of it.
constexpr double decay_error = 2e-3;
constexpr double relative_decay_error = 0.03;
/// A mode of a lower damping ratio is followed as far as these steps in a cycle can: a limit may
/// take its damping away for a part of the period, and the controls reach no further.
constexpr double light_damping = 0.2;
constexpr int steps_for_light_damping = 512;
/// More steps would outlast any budget, and the orbit's stability is then unknown.
constexpr int most_sparse_steps = 1 << 16;
/// The modes are found anew once a row of the mean Jacobian has changed by this share.
constexpr double row_change_for_new_modes = 0.1;
/// Limits that switch within this many time constants of the fastest mode may share a step.
constexpr double shared_step_span = 1;

/// How many packs of columns go through the factors together.
constexpr int widest_columns = 4;

/// A stage's equation is (I − γ·h·J)·Y = Σ weights·(the step's start, and the stages before).
constexpr auto stage_weights = [] {
  // First h·J·Y of each stage, in the same terms.
  std::array<std::array<double, sdirk::stages + 1>, sdirk::stages> weights{}, slopes{};
  for (int stage = 0; stage < sdirk::stages; ++stage) {
    weights[stage][0] = 1;
    for (int term = 0; term <= stage; ++term) {
      for (int j = 0; j < stage; ++j)
        weights[stage][term] += sdirk::tableau[stage][j] * slopes[j][term];
      slopes[stage][term] = -weights[stage][term] / sdirk::diagonal;
    }
    slopes[stage][stage + 1] = 1 / sdirk::diagonal;
  }
  return weights;
}();

/// The decay of a mode under `steps` steps. `exponent` is its rate times the period.
double stepped_decay(Complex exponent, int steps) {
  const Complex z = exponent / static_cast<double>(steps);
  std::array<Complex, sdirk::stages> values;
  for (int stage = 0; stage < sdirk::stages; ++stage) {
    Complex known = 1;
    for (int j = 0; j < stage; ++j) known += sdirk::tableau[stage][j] * z * values[j];
    values[stage] = known / (1.0 - sdirk::diagonal * z);
  }
  return -0.5 * steps * std::log(std::norm(values.back()));
}

bool steps_follow(Complex exponent, int steps) {
  return std::abs(stepped_decay(exponent, steps) + exponent.real()) <=
         decay_error + relative_decay_error * std::abs(exponent.real());
}

bool rows_alike(const SparseJacobian& a, const SparseJacobian& b) {
  if (a.pattern != b.pattern) return false;
  for (int row = 0; row < a.pattern.size(); ++row) {
    double size = 0;
    double change = 0;
    for (int entry = a.pattern.starts[row]; entry < a.pattern.starts[row + 1]; ++entry) {
      size += std::abs(a.values[entry]);
      change += std::abs(a.values[entry] - b.values[entry]);
    }
    if (!(change <= row_change_for_new_modes * size)) return false;
  }
  return true;
}

double largest_diagonal(const SparseLinearizer& jacobian, int packs) {
  const SparsePattern& pattern = jacobian.pattern();
  Pack size = 0.0;
  for (int row = 0; row < jacobian.state_count(); ++row) {
    int entry = pattern.starts[row];
    while (pattern.columns[entry] != row) ++entry;
    for (int pack = 0; pack < packs; ++pack) size = max(size, abs(jacobian.values(pack)[entry]));
  }
  return largest(size);
}

}  // namespace

void SparseMonodromy::forget() {
  modes_.resize(0);
  for (SparseBatchLu& factors : factors_) factors.forget_pivots();
}

SparseMonodromy::Steps SparseMonodromy::choose_steps(const Model& model, const Orbit& orbit,
                                                     const SampledOrbit& samples, int fewest,
                                                     double followed_decay,
                                                     const DeviceInfo* unit) {
  const int packs = samples.grid().packs();
  along_.set_model(model, packs, unit);
  for (int pack = 0; pack < packs; ++pack) {
    std::copy_n(samples.inputs(pack), model.state_count(), along_.states(pack));
  }
  samples.sample_free_shares(samples.grid(), 0, series_, along_.free(0));
  along_.linearize(SparseLinearizer::Sides::given);
  along_.average(mean_);
  if (modes_.size() == 0 || !rows_alike(mean_, mean_of_modes_)) {
    model.count_work(2.0 * std::pow(mean_.states, 3));
    modes_ = eigenvalues(mean_.dense());
    mean_of_modes_ = mean_;
  }

  const int for_light_damping = steps_for_light_damping * cycles_of(model, orbit);
  // A limit may hide a fast state for most of the period, as that of an anti-windup loop.
  Steps steps{fewest, -infinity,
              std::max(std::sqrt(modes_.cwiseAbs2().maxCoeff()), largest_diagonal(along_, packs))};
  for (const Complex mode : modes_) {
    const Complex exponent = mode * orbit.period();
    const bool light = -mode.real() < light_damping * std::abs(mode);
    const int most = -exponent.real() < followed_decay ? most_sparse_steps
                     : light                           ? for_light_damping
                                                       : 0;
    int count = steps.count;
    while (count <= most && !steps_follow(exponent, count)) count += count / 8 + 1;
    if (count <= most) steps.count = count;
  }
  for (const Complex mode : modes_) {
    const Complex exponent = mode * orbit.period();
    if (steps_follow(exponent, steps.count)) continue;
    const double decay = std::min(-exponent.real(), stepped_decay(exponent, steps.count));
    steps.resolved_above = std::max(steps.resolved_above, -decay / orbit.period());
  }
  return steps;
}

double SparseMonodromy::integrate(const Model& model, const Orbit& orbit,
                                  const SampledOrbit& samples, int fewest, double followed_decay,
                                  Matrix& monodromy, const DeviceInfo* unit) {
  const Steps chosen = choose_steps(model, orbit, samples, fewest, followed_decay, unit);
  steps_.lay_out(model, samples, chosen.count,
                 shared_step_span * orbit.omega / chosen.fastest_rate);
  at_stages_.set_model(model, stages, unit);
  const int states = at_stages_.state_count();
  start_columns(states);
  monodromy.setConstant(states, states, not_a_number);

  for (int first = 0; first < steps_.count(); first += Pack::width) {
    const auto [from, length] = steps_.pack_from(first);
    for (int stage = 0; stage < stages; ++stage) {
      write_free_shares(samples, from, length, sdirk::nodes[stage], at_stages_.free(stage));
      evaluate_series(orbit.coefficients.data(), orbit.order(), model.state_count(),
                      from + sdirk::nodes[stage] * length, at_stages_.states(stage));
    }
    at_stages_.linearize(SparseLinearizer::Sides::given);
    write_stage_matrices(length / orbit.omega);
    for (int lane = 0; lane < std::min(Pack::width, steps_.count() - first); ++lane) {
      for (SparseBatchLu& factors : factors_) {
        if (!factors.choose(lane)) return chosen.resolved_above;
      }
      model.count_work(stages * (0.5 * packs_for(states) + 10) * factors_[0].entries());
      auto columns = columns_.begin();
      in_widths<widest_columns>(packs_for(states),
                                [&]<int width>(int /*first*/) { step<width>(*columns++); });
    }
  }
  for (const auto& [first_pack, width, rows] : columns_) {
    const int first = first_pack * Pack::width;
    for (int j = 0; j < std::min(width * Pack::width, states - first); ++j) {
      for (int i = 0; i < states; ++i)
        monodromy(i, first + j) = rows[i * width + j / Pack::width][j % Pack::width];
    }
  }
  return chosen.resolved_above;
}

void SparseMonodromy::start_columns(int states) {
  std::size_t count = 0;
  in_widths<widest_columns>(packs_for(states), [&]<int width>(int first_pack) {
    if (count == columns_.size()) columns_.emplace_back();
    Columns& columns = columns_[count++];
    columns.first_pack = first_pack;
    columns.width = width;
    columns.rows.assign(static_cast<std::size_t>(states) * width, 0.0);
    const int first = first_pack * Pack::width;
    for (int j = 0; j < std::min(width * Pack::width, states - first); ++j)
      columns.rows[(first + j) * width + j / Pack::width].set(j % Pack::width, 1);
  });
  columns_.resize(count);
}

void SparseMonodromy::write_stage_matrices(const Pack& duration) {
  const SparsePattern& pattern = at_stages_.pattern();
  for (int stage = 0; stage < stages; ++stage) {
    const Pack* values = at_stages_.values(stage);
    Pack* entries = factors_[stage].entries_for(pattern);
    for (int row = 0; row < pattern.size(); ++row) {
      const Pack factor = row < at_stages_.state_count() ? -sdirk::diagonal * duration : -1.0;
      for (int entry = pattern.starts[row]; entry < pattern.starts[row + 1]; ++entry) {
        entries[entry] = factor * values[entry];
        if (pattern.columns[entry] == row) entries[entry] += 1.0;
      }
    }
  }
}

// The last stage is the step's end.
template <int width>
void SparseMonodromy::step(Columns& columns) {
  const int states = at_stages_.state_count();
  const std::size_t size = static_cast<std::size_t>(at_stages_.pattern().size()) * widest_columns;
  std::array<const Pack*, stages> terms{columns.rows.data()};
  const auto solve_stage = [&]<int stage>() {
    std::vector<Pack>& solved = stage_values_[stage];
    if (solved.size() < size) solved.resize(size);
    factors_[stage].template solve<width>(
        [terms, states](int row, std::array<Pack, width>& sums) {
          unrolled<width>([&](int i) { sums[i] = 0.0; });
          if (row >= states) return;
          unrolled<stage + 1>([&](int term) {
            const Pack* values = terms[term] + row * width;
            unrolled<width>([&](int i) { sums[i] += stage_weights[stage][term] * values[i]; });
          });
        },
        solved.data());
    if constexpr (stage + 1 < stages) terms[stage + 1] = solved.data();
  };
  [&]<int... stage>(std::integer_sequence<int, stage...>) {
    (solve_stage.template operator()<stage>(), ...);
  }
  (std::make_integer_sequence<int, stages>());
  columns.rows.swap(stage_values_.back());
}

}  // namespace oscmap
