#include "measured/fit/scan_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "measured/fit/passivity.hpp"
#include "measured/fit/state_space.hpp"
#include "measured/fit/stray_rows.hpp"
#include "measured/fit/vector_fit.hpp"

namespace oscmap {
namespace {

/// Times the scan's highest frequency: from here on the scan says next to nothing.
constexpr double far_above_scan = 3;
/// The growth of the misfit that is put up with for a passive fit, and for fewer states.
constexpr double cost_of_passivity = 2;
constexpr double cost_of_fewer_states = 1.2;
/// The error that is put up with to be rid of poles far above the scan, in tolerances.
constexpr double tolerances_for_far_poles = 10;
/// With more values than this, moving the poles once more takes too long.
constexpr int many_values = 20'000;
/// A phase carries about this frequency, which sets the size of the states of slower poles.
constexpr double usual_grid_frequency = 50;
/// More ports than this would take minutes.
constexpr int most_fitted_ports = 8;

/// Each entry counts relative to its row and its column, so that the ports' units do not matter.
Matrix relative_weights(const WeightedSamples& samples) {
  const Vector sizes = samples.values.rowwise().norm();
  const int last = samples.rows() - 1;
  const double negligible = 1e-12 * sizes.maxCoeff();
  Matrix weights(samples.rows(), samples.entries());
  for (int row = 0; row <= last; ++row) {
    // A sample on top of a zero is mostly error, and must not outweigh all others. Nor must a port
    // that does next to nothing.
    const double beside =
        std::min(sizes[row == 0 ? 1 : row - 1], sizes[row == last ? row - 1 : row + 1]);
    const double least = std::max(0.2 * beside / samples.entries(), negligible);
    const Matrix entries =
        Vector(samples.values.row(row).cwiseAbs()).reshaped(samples.ports, samples.ports);
    const Vector effects = entries.colwise().norm().cwiseMax(least);
    const Vector causes = entries.rowwise().norm().cwiseMax(least);
    const Matrix products = samples.ports * causes.lazyProduct(effects.transpose());
    weights.row(row) = products.cwiseSqrt().cwiseInverse().reshaped();
  }
  return weights;
}

/// A real system's value at a negative frequency is the conjugate of that at the positive one.
WeightedSamples weighted_samples(const Scan& scan, double highest_frequency, double value_unit) {
  std::vector<int> rows(scan.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](int row) { return std::abs(scan.frequencies[row]); });
  WeightedSamples samples{scan.ports(), Vector(scan.rows()),
                          ComplexMatrix(scan.rows(), scan.entries())};
  for (int row = 0; row < scan.rows(); ++row) {
    const double frequency = scan.frequencies[rows[row]];
    samples.omega[row] = std::abs(frequency) / highest_frequency;
    for (int entry = 0; entry < scan.entries(); ++entry) {
      const Complex value =
          scan.values[static_cast<std::size_t>(rows[row]) * scan.entries() + entry];
      samples.values(row, entry) = (frequency < 0 ? std::conj(value) : value) * (1 / value_unit);
    }
  }
  samples.weights = relative_weights(samples);
  return samples;
}

class ScanFitter {
 public:
  ScanFitter(const WeightedSamples& samples, const FitSettings& settings)
      : samples_(samples), settings_(settings) {}

  /// An e or a d that the scan does not show would decide what happens far above it.
  PoleResidue without_idle_terms(PoleResidue fit, int rounds = 10) const {
    while (fit.terms > (settings_.passive || fit.poles.empty() ? 1 : 0)) {
      PoleResidue simpler = fit;
      --simpler.terms;
      simpler = vector_fit(samples_, simpler, samples_.values.size() > many_values ? 1 : rounds);
      if (is_better_fit(samples_, fit, simpler, settings_.tolerance)) break;
      fit = std::move(simpler);
    }
    return fit;
  }

  /// Poles that serve the best fit may not serve a passive one, so nearby orders are tried too.
  PoleResidue passive_fit(const PoleResidue& fit, const std::vector<PoleResidue>& others) const {
    constexpr int nearby = 6;
    PoleResidue best = made_passive(samples_, fit);
    for (const PoleResidue& other : others) {
      if (is_affordable(best, fit, cost_of_passivity)) break;
      if (std::abs(other.order() - fit.order()) > nearby || other.misfit > best.misfit) continue;
      PoleResidue trial = made_passive(samples_, without_idle_terms(other));
      if (cost_of_passivity * trial.misfit < best.misfit) best = std::move(trial);
    }
    return best;
  }

  PoleResidue passive_far_above(const PoleResidue& fit) const {
    const PoleResidue passive = made_passive(samples_, fit, far_above_scan);
    return is_affordable(passive, fit, cost_of_passivity) ? passive : fit;
  }

  /// Poles far above the scan mostly mend its last digits, yet they would make a plant stiff and
  /// give it lightly damped modes that no data show. So they go, or else are damped and drawn in,
  /// if the error stays small.
  PoleResidue without_far_ringing(const PoleResidue& fit) const {
    const auto is_far = [](Complex pole) { return std::abs(pole) > far_above_scan; };
    PoleResidue dropped{fit.poles};
    PoleResidue damped = fit;
    std::erase_if(dropped.poles, is_far);
    for (Complex& pole : damped.poles) {
      if (is_far(pole) && pole.imag() > -pole.real()) pole = std::polar(std::abs(pole), 0.75 * pi);
    }
    PoleResidue nearer{damped.poles};
    double next = far_above_scan;
    for (Complex& pole : nearer.poles) {
      if (!is_far(pole)) continue;
      pole *= std::min(1.0, next / std::abs(pole));
      next *= 1.2;  // Two poles in one place would be one.
    }
    for (PoleResidue trial : {dropped, nearer, damped}) {
      if (trial.poles == fit.poles) continue;
      trial = vector_fit(samples_, trial, 1);
      if (std::isinf(trial.misfit)) continue;
      trial = without_idle_terms(trial, 1);
      trial = settings_.passive ? made_passive(samples_, trial) : passive_far_above(trial);
      const bool is_small = error_of(trial) <= tolerances_for_far_poles * settings_.tolerance;
      if (is_small || is_affordable(trial, fit, cost_of_fewer_states)) return trial;
    }
    return fit;
  }

  /// A true mode's residue has rank 1. Any more would be states that only repeat its pole.
  PoleResidue with_fewest_states(const PoleResidue& full) const {
    const double from = settings_.passive ? 0 : far_above_scan;
    const bool stays_passive = is_passive(full, from);
    PoleResidue fit = full;
    for (int index = 0; index < std::ssize(fit.poles); ++index) {
      for (int rank = 1; rank < fit.ports(); ++rank) {
        PoleResidue trial = with_residue_rank(fit, index, rank);
        trial.misfit = weighted_errors(samples_, trial).squaredNorm();
        if (!is_affordable(trial, full, cost_of_fewer_states)) continue;
        if (stays_passive && !is_passive(trial, from)) continue;
        fit = std::move(trial);
        break;
      }
    }
    return fit;
  }

  double error_of(const PoleResidue& fit) const { return std::sqrt(fit.misfit / samples_.rows()); }

 private:
  bool is_affordable(const PoleResidue& changed, const PoleResidue& fit, double cost) const {
    return changed.misfit <= cost * fit.misfit || error_of(changed) <= settings_.tolerance;
  }

  const WeightedSamples& samples_;
  const FitSettings& settings_;
};

}  // namespace

Outcome<ScanFit> fit_scan(const Scan& scan, const FitSettings& settings) {
  if (scan.rows() < fewest_scan_rows) {
    return Failure{fmt::format("{} usable rows are too few; a fit needs at least {}", scan.rows(),
                               fewest_scan_rows)};
  }
  if (scan.ports() > most_fitted_ports) {
    return Failure{fmt::format("a fit takes at most {} ports", most_fitted_ports)};
  }
  if (settings.order > most_poles_for(scan.rows())) {
    return Failure{fmt::format("{} rows determine at most {} poles", scan.rows(),
                               most_poles_for(scan.rows()))};
  }
  const auto size = [](auto value) { return std::abs(value); };
  const double highest = size(std::ranges::max(scan.frequencies, {}, size));
  const double value_unit = size(std::ranges::max(scan.values, {}, size));
  if (!std::isnormal(value_unit)) return Failure{"all its values are zero"};
  WeightedSamples samples = weighted_samples(scan, highest, value_unit);
  const Failure no_fit{"no rational model could be fitted to its values"};

  const ScanFitter fitter(samples, settings);
  ScanFit result;
  const OrderChoice choice = choose_order_without_strays(samples, settings.tolerance,
                                                         settings.order, result.stray_frequencies);
  for (double& stray : result.stray_frequencies) stray *= highest;
  if (std::isinf(choice.fit.misfit)) return no_fit;
  PoleResidue fit = fitter.without_idle_terms(choice.fit);
  if (settings.passive && !is_passive(fit)) result.active_error = fitter.error_of(fit);
  fit = settings.passive ? fitter.passive_fit(fit, choice.others) : fitter.passive_far_above(fit);
  if (!std::isfinite(fit.misfit)) return no_fit;
  fit = fitter.with_fewest_states(fitter.without_far_ringing(fit));

  const Vector errors = weighted_errors(samples, fit).rowwise().norm();
  Eigen::Index worst = 0;
  result.worst_error = errors.maxCoeff(&worst);
  result.worst_frequency = highest * samples.omega[worst];
  result.passive = is_passive(fit);
  result.order = fit.order();
  for (const Complex pole : fit.poles) result.poles.push_back(two_pi * highest * pole);
  ScanModel& model = result.model =
      realization(fit, two_pi * highest, scan.ports() == 1 ? two_pi * usual_grid_frequency : 0);
  for (Matrix* output : {&model.c, &model.d, &model.e}) *output *= value_unit;
  model.is_admittance = scan.holds == Immittance::admittance;
  model.lowest_frequency = size(std::ranges::min(scan.frequencies, {}, size));
  model.highest_frequency = highest;
  model.fit_error = errors.norm() / std::sqrt(errors.size());
  for (const Matrix* part : {&model.a, &model.b, &model.c, &model.d, &model.e}) {
    if (!part->allFinite()) return no_fit;
  }
  return result;
}

}  // namespace oscmap
