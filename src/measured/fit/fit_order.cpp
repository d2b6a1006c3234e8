#include "measured/fit/fit_order.hpp"

#include <algorithm>

#include "measured/fit/vector_fit.hpp"

namespace oscmap {
namespace {

/// In variances of the noise, what a richer fit must explain: so much for the freedom to look
/// anywhere, and so much for each unknown. A pair of poles explains up to about 25 of pure noise.
constexpr double gain_for_looking = 20;
constexpr double gain_for_each_unknown = 5;
/// Where errors are smooth no statistics apply, and each pole must cut the misfit to this share.
constexpr double smooth_gain_for_each_pole = 0.9;
/// So many poles past the best fit, the search ends if that leaves only noise.
constexpr int fruitless_poles = 6;
/// Up to this order every order is tried, and then every second.
constexpr int every_order_up_to = 10;
/// The search looks at this many values, which bounds its time.
constexpr int searched_values = 2048;

Vector row_misfits(const ComplexMatrix& errors) { return errors.rowwise().squaredNorm(); }

/// Whether errors carry over from row to row, as noise does not.
bool are_smooth(const ComplexMatrix& errors) {
  const Eigen::Index pairs = errors.rows() - 1;
  const Complex carried =
      errors.topRows(pairs).conjugate().cwiseProduct(errors.bottomRows(pairs)).sum();
  return carried.real() > 0.5 * errors.squaredNorm();
}

int unknowns_of(const PoleResidue& fit) {
  return fit.order() + static_cast<int>(fit.coefficients.size());
}

/// The misfit of a row, where two fits differ by `change`: noise is seldom the same everywhere.
double noise_where(const Vector& change, const Vector& misfits) {
  constexpr Eigen::Index reach = 10;
  double sum = 0;
  for (Eigen::Index row = 0; row < misfits.size(); ++row) {
    const Eigen::Index first = std::max<Eigen::Index>(0, row - reach);
    const Eigen::Index end = std::min(misfits.size(), row + reach + 1);
    sum += change[row] * misfits.segment(first, end - first).mean();
  }
  return std::max(misfits.mean(), sum / change.sum());
}

bool is_within(const WeightedSamples& samples, const PoleResidue& fit, double tolerance) {
  return fit.misfit <= tolerance * tolerance * samples.rows();
}

/// With one more real pole, or pair, where the error is largest over a few rows.
PoleResidue with_more_poles(const WeightedSamples& samples, PoleResidue fit, bool pair) {
  const Vector misfits = row_misfits(weighted_errors(samples, fit));
  const int inner = samples.rows() - 2;
  Eigen::Index worst = 0;
  // A product, so that a stray row by itself draws no pole.
  (misfits.segment(1, inner).array() * (misfits.head(inner) + misfits.tail(inner)).array())
      .maxCoeff(&worst);
  // Two poles in one place would stay together.
  const double omega = std::max(samples.omega[worst + 1], 1e-9) * (1 + 1e-4 * (fit.order() + 1));
  fit.poles.push_back(pair ? Complex(-0.03 * omega, omega) : Complex(-omega, 0));
  return vector_fit(samples, fit);
}

/// Takes out poles, the least useful first, for as long as they explain nothing.
PoleResidue without_idle_poles(const WeightedSamples& samples, PoleResidue fit, double tolerance) {
  while (!fit.poles.empty()) {
    PoleResidue simpler;
    for (std::size_t index = 0; index < fit.poles.size(); ++index) {
      PoleResidue trial = fit;
      trial.poles.erase(trial.poles.begin() + index);
      trial = vector_fit(samples, trial, 1);
      if (trial.misfit < simpler.misfit) simpler = std::move(trial);
    }
    if (std::isinf(simpler.misfit)) break;
    simpler = vector_fit(samples, simpler);
    if (is_better_fit(samples, fit, simpler, tolerance)) break;
    fit = std::move(simpler);
  }
  return fit;
}

OrderChoice search_orders(const WeightedSamples& samples, double tolerance,
                          std::optional<int> order) {
  const int highest = order.value_or(std::min(most_searched_poles, most_poles_for(samples.rows())));
  OrderChoice choice{vector_fit(samples, {})};
  if (std::isinf(choice.fit.misfit)) return choice;
  std::vector<PoleResidue>& tried = choice.others = {choice.fit};
  for (int next = 1; next <= highest; ++next) {
    if (next > every_order_up_to && (highest - next) % 2 == 1) continue;
    if (!order && (is_within(samples, choice.fit, tolerance) ||
                   (next > choice.fit.order() + fruitless_poles &&
                    !are_smooth(weighted_errors(samples, choice.fit))))) {
      break;
    }
    PoleResidue richer;
    for (const PoleResidue& earlier : tried) {
      if (earlier.order() < next - 2) continue;
      PoleResidue trial = with_more_poles(samples, earlier, earlier.order() == next - 2);
      if (trial.misfit < richer.misfit) richer = std::move(trial);
    }
    if (std::isinf(richer.misfit)) break;
    tried.push_back(richer);
    if (order || is_better_fit(samples, richer, choice.fit, tolerance)) choice.fit = richer;
  }
  if (order) return {choice.fit};
  choice.fit = without_idle_poles(samples, choice.fit, tolerance);
  return choice;
}

/// Half of them evenly by row and half evenly by the logarithm, so that no decade goes short.
std::set<int> spread_rows(const WeightedSamples& samples, int count) {
  std::set<int> rows;
  const double lowest = std::max({samples.omega[0], samples.omega[1], 1e-12});
  const int steps = count / 2;
  for (int step = 0; step < steps; ++step) {
    const double share = step / (steps - 1.0);
    rows.insert(static_cast<int>(share * (samples.rows() - 1)));
    const auto above = std::lower_bound(samples.omega.begin(), samples.omega.end() - 1,
                                        std::pow(lowest, 1 - share));
    rows.insert(static_cast<int>(above - samples.omega.begin()));
  }
  return rows;
}

/// Adds up to `most` rows whose misfit is above `level`, the worst first. Whether there was one.
bool add_unexplained_rows(const Vector& misfits, double level, int most, std::set<int>& rows) {
  std::vector<int> worst;
  for (int row = 0; row < misfits.size(); ++row) {
    if (misfits[row] > level && !rows.contains(row)) worst.push_back(row);
  }
  std::ranges::stable_sort(worst, std::greater(), [&](int row) { return misfits[row]; });
  rows.insert(worst.begin(), worst.begin() + std::min<std::size_t>(most, worst.size()));
  return !worst.empty();
}

}  // namespace

int most_poles_for(int rows) { return std::max(0, (2 * rows - 4) / 3); }

bool is_better_fit(const WeightedSamples& samples, const PoleResidue& richer,
                   const PoleResidue& simpler, double tolerance) {
  if (is_within(samples, simpler, tolerance) || !(richer.misfit < simpler.misfit)) return false;
  if (is_within(samples, richer, tolerance) || std::isinf(simpler.misfit)) return true;
  const ComplexMatrix before = weighted_errors(samples, simpler);
  const ComplexMatrix after = weighted_errors(samples, richer);
  const int more_poles = richer.order() - simpler.order();
  if (are_smooth(after)) {
    return richer.misfit <
           simpler.misfit * std::pow(smooth_gain_for_each_pole, std::max(1, more_poles));
  }
  // A pair of poles can explain any one stray row.
  Vector gains = row_misfits(before) - row_misfits(after);
  std::sort(gains.begin(), gains.end());
  const double gain = gains.head(gains.size() - (more_poles + 1) / 2).sum();
  const double freedom = std::max(1.0, 2.0 * after.size() - unknowns_of(richer));
  const double variance =
      noise_where(row_misfits(before - after), row_misfits(after)) * samples.rows() / freedom;
  const int more_unknowns = unknowns_of(richer) - unknowns_of(simpler);
  return gain > (gain_for_looking + gain_for_each_unknown * more_unknowns) * variance;
}

OrderChoice choose_order(const WeightedSamples& samples, double tolerance,
                         std::optional<int> order) {
  const int count = std::max({256, searched_values / samples.entries(), 4 * order.value_or(0)});
  if (samples.rows() <= count) return search_orders(samples, tolerance, order);
  // Noise reaches this many times its mean square in one row of 1e10.
  constexpr double beyond_noise = 25;
  constexpr int most_searches = 3;
  std::set<int> rows = spread_rows(samples, count);
  OrderChoice choice;
  for (int search = 0; search < most_searches; ++search) {
    choice = search_orders(rows_of(samples, rows), tolerance, order);
    if (std::isinf(choice.fit.misfit)) return choice;
    const double level =
        beyond_noise * std::max(choice.fit.misfit / rows.size(), tolerance * tolerance);
    const Vector misfits = row_misfits(weighted_errors(samples, choice.fit));
    if (!add_unexplained_rows(misfits, level, count / 8, rows)) break;
  }
  // All rows then average out the noise, in as many rounds as take about a second.
  constexpr double operations = 1e9;
  const double round = samples.values.size() * std::pow(2.0 * choice.fit.order() + 3, 2) * 4;
  choice.fit =
      vector_fit(samples, choice.fit, static_cast<int>(std::clamp(operations / round, 1.0, 8.0)));
  choice.others.clear();
  return choice;
}

}  // namespace oscmap
