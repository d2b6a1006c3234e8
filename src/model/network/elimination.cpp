#include "model/network/elimination.hpp"

#include <algorithm>
#include <numeric>

#include "core/numbers.hpp"

namespace oscmap {
namespace {

/// A difference below this share of its terms is what rounding has left of zero.
constexpr double cancelled = 1e-13;

}  // namespace

std::vector<int> eliminate(Tableau& tableau, const std::vector<int>& columns) {
  const int rows = static_cast<int>(tableau.rows());
  const int width = static_cast<int>(tableau.cols());
  const auto row_at = [&, first = tableau.data()](int row) { return first + row * width; };
  std::vector<int> row_of(width, -1);
  std::vector<int> unused(rows);
  std::iota(unused.begin(), unused.end(), 0);
  std::vector<int> terms(width);
  for (int row = 0; row < rows; ++row) {
    double largest = 0;
    for (const int column : columns) largest = std::max(largest, std::abs(row_at(row)[column]));
    if (largest > 0) tableau.row(row) /= largest;
  }
  for (const int column : columns) {
    auto best = unused.end();
    double largest = 0;
    for (auto row = unused.begin(); row != unused.end(); ++row) {
      if (!(std::abs(row_at(*row)[column]) > largest)) continue;
      largest = std::abs(row_at(*row)[column]);
      best = row;
    }
    if (best == unused.end()) continue;
    double* const pivot = row_at(row_of[column] = *best);
    unused.erase(best);
    int count = 0;
    for (int other = 0; other < width; ++other) {
      terms[count] = other;
      count += static_cast<int>(pivot[other] != 0);
    }
    const std::span used(terms.data(), count);
    const double divisor = pivot[column];
    for (const int other : used) pivot[other] /= divisor;
    for (double* row = row_at(0); row != row_at(rows); row += width) {
      const double factor = row[column];
      if (factor == 0 || row == pivot) continue;
      for (const int other : used) {
        const double change = factor * pivot[other];
        const double rest = row[other] - change;
        row[other] = std::abs(rest) > cancelled * std::abs(change) ? rest : 0;
      }
    }
  }
  return row_of;
}

void solve_tableau(Tableau& tableau, std::span<const double> scales, Matrix& solution) {
  const int size = static_cast<int>(tableau.rows());
  const int wanted = static_cast<int>(scales.size());
  solution.setConstant(wanted, tableau.cols() - size, not_a_number);
  if (!std::isfinite(tableau.sum())) return;
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < wanted; ++column) tableau(row, column) *= scales[column];
  }
  // From the last: a device's limits and a network's terminals then go first, with little fill.
  std::vector<int> columns(size);
  std::iota(columns.rbegin(), columns.rend(), 0);
  const std::vector<int> row_of = eliminate(tableau, columns);
  if (std::find(row_of.begin(), row_of.begin() + size, -1) != row_of.begin() + size) return;
  for (int unknown = 0; unknown < wanted; ++unknown) {
    for (int side = 0; side < solution.cols(); ++side)
      solution(unknown, side) = scales[unknown] * tableau(row_of[unknown], size + side);
  }
}

}  // namespace oscmap
