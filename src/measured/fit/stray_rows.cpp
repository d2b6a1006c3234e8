#include "measured/fit/stray_rows.hpp"

#include <algorithm>

namespace oscmap {
namespace {

/// A stray row's error is this many times that of the rows around it, and worth speaking of.
constexpr double beyond_neighbours = 7;
constexpr double least_stray_error = 0.01;
constexpr int neighbours = 5;
/// If more than this share of the rows stray, it is the fit that is wrong.
constexpr double most_strays = 0.05;

/// The row nearest to each pole whose peak is too narrow to show in two.
std::set<int> rows_under_narrow_poles(const WeightedSamples& samples, const PoleResidue& fit) {
  std::set<int> rows;
  for (const Complex pole : fit.poles) {
    int row = 0;
    (samples.omega.array() - pole.imag()).abs().minCoeff(&row);
    if (row == 0 || row == samples.rows() - 1) continue;
    if (-4 * pole.real() < samples.omega[row + 1] - samples.omega[row - 1]) rows.insert(row);
  }
  return rows;
}

std::set<int> rows_far_off(const WeightedSamples& samples, const PoleResidue& fit) {
  const Vector errors = weighted_errors(samples, fit).rowwise().norm();
  std::set<int> rows;
  // The first and the last may be the flank of what lies outside.
  for (int row = 1; row + 1 < samples.rows(); ++row) {
    const int first = std::max(0, row - neighbours);
    const int count = std::min(samples.rows(), row + neighbours + 1) - first;
    const double others = errors.segment(first, count).squaredNorm() - errors[row] * errors[row];
    const double around = std::sqrt(std::max(0.0, others) / (count - 1));
    if (errors[row] > std::max(least_stray_error, beyond_neighbours * around)) rows.insert(row);
  }
  return rows;
}

WeightedSamples without_rows(const WeightedSamples& samples, const std::set<int>& left_out) {
  std::set<int> kept;
  for (int row = 0; row < samples.rows(); ++row) {
    if (!left_out.contains(row)) kept.insert(kept.end(), row);
  }
  return rows_of(samples, kept);
}

}  // namespace

OrderChoice choose_order_without_strays(WeightedSamples& samples, double tolerance,
                                        std::optional<int> order, std::vector<double>& strays) {
  OrderChoice choice = choose_order(samples, tolerance, order);
  if (std::isinf(choice.fit.misfit)) return choice;
  std::set<int> suspects = rows_far_off(samples, choice.fit);
  suspects.merge(rows_under_narrow_poles(samples, choice.fit));
  // A suspect is cleared if the fit of the other rows comes near it, or has a resonance there.
  while (!suspects.empty() &&
         static_cast<double>(suspects.size()) <= most_strays * samples.rows()) {
    WeightedSamples rest = without_rows(samples, suspects);
    OrderChoice cleaner = choose_order(rest, tolerance, order);
    if (std::isinf(cleaner.fit.misfit)) break;
    const std::set<int> off = rows_far_off(samples, cleaner.fit);
    const std::set<int> resonant = rows_under_narrow_poles(samples, cleaner.fit);
    if (std::erase_if(suspects,
                      [&](int row) { return !off.contains(row) || resonant.contains(row); }) > 0)
      continue;
    for (const int row : suspects) strays.push_back(samples.omega[row]);
    samples = std::move(rest);
    return cleaner;
  }
  return choice;
}

}  // namespace oscmap
