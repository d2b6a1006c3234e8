#include "model/network/elimination.hpp"

#include <algorithm>
#include <numeric>

#include "core/pack.hpp"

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

Tableau tableau_for(int size, int sides) {
  return Tableau::Zero(size, Eigen::Index{Pack::width} * packs_for(size + sides));
}

// From the last column on: a device's limits and a network's terminals then go first, and leave
// most factors zero. Rows are weighed by their largest term, but left as they are.
void solve_tableau(Tableau& tableau, std::span<const double> scales, Matrix& solution) {
  const int size = static_cast<int>(tableau.rows());
  const Eigen::Index width = tableau.cols();
  struct Row {
    double* terms;
    double weight;
  };
  std::vector<Row> rows(size);
  for (int index = 0; index < size; ++index) {
    double* terms = &tableau(index, 0);
    double largest = 0;
    for (std::size_t column = 0; column < scales.size(); ++column)
      largest = std::max(largest, std::abs(terms[column] * scales[column]));
    rows[index] = {terms, largest > 0 ? 1 / largest : 1};
  }
  for (int column = size - 1; column >= 0; --column) {
    Row* best = &rows[column];
    double largest = 0;
    for (Row& row : std::span(rows).first(column + 1)) {
      const double weighed = row.weight * std::abs(row.terms[column]);
      if (!(weighed > largest)) continue;
      largest = weighed;
      best = &row;
    }
    std::swap(*best, rows[column]);
    double* const pivot = rows[column].terms;
    const double inverse = 1 / pivot[column];
    for (int at = 0; at < width; at += Pack::width)
      (inverse * Pack::load(pivot + at)).store(pivot + at);
    for (const Row& row : rows) {
      double* const terms = row.terms;
      const double factor = terms[column];
      if (factor == 0 || terms == pivot) continue;
      for (int at = 0; at < width; at += Pack::width)
        (Pack::load(terms + at) - factor * Pack::load(pivot + at)).store(terms + at);
    }
  }
  for (int side = 0; side < solution.cols(); ++side) {
    for (int unknown = 0; unknown < solution.rows(); ++unknown)
      solution(unknown, side) = rows[unknown].terms[size + side];
  }
}

}  // namespace oscmap
