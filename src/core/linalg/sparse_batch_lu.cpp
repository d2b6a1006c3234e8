#include "core/linalg/sparse_batch_lu.hpp"

#include <algorithm>

namespace oscmap {
namespace {

/// With old pivots, a multiplier above this has cost too many digits.
constexpr double largest_multiplier = 1e6;

}  // namespace

Pack* SparseBatchLu::entries_for(const SparsePattern& pattern) {
  if (pattern != pattern_) {
    pattern_ = pattern;
    entries_.resize(pattern.entries());
    forget_pivots();
  }
  is_eliminated_ = false;
  return entries_.data();
}

Outcome<void> SparseBatchLu::factor(const SparsePattern& pattern, const double* values) {
  std::copy_n(values, pattern.entries(), entries_for(pattern));
  return choose(0);
}

Outcome<void> SparseBatchLu::choose(int lane) {
  const bool has_pivots = !order_.equations.empty();
  if (has_pivots && !is_eliminated_) eliminate();
  if (!has_pivots || !(growth_[lane] < largest_multiplier * largest_multiplier)) {
    if (Outcome<void> found = find_pivots(lane); !found) return found;
    eliminate();
  }
  std::ranges::transform(factors_, chosen_.begin(), [lane](const Pack& all) { return all[lane]; });
  return {};
}

Outcome<void> SparseBatchLu::find_pivots(int lane) {
  forget_pivots();
  chosen_.resize(entries_.size());
  std::ranges::transform(entries_, chosen_.begin(), [lane](const Pack& all) { return all[lane]; });
  if (Outcome<void> factored = lu_.factor(pattern_, chosen_.data()); !factored) return factored;
  order_ = lu_.pivoting();
  const int size = pattern_.size();
  pivot_of_unknown_.resize(size);
  for (int pivot = 0; pivot < size; ++pivot) pivot_of_unknown_[order_.unknowns[pivot]] = pivot;
  row_.assign(size, 0.0);
  factors_.resize(order_.lower.entries() + order_.upper.entries() + size);
  chosen_.resize(factors_.size());
  return {};
}

// Crout's method, row by row. `row_` is left with zeros.
void SparseBatchLu::eliminate() {
  const SparsePattern& lower = order_.lower;
  const int* upper_starts = order_.upper.starts.data();
  const int* upper_columns = order_.upper.columns.data();
  Pack* row = row_.data();
  Pack* below = factors_.data();
  Pack* above = below + lower.entries();
  Pack* inverses = above + order_.upper.entries();
  const auto take = [row](int column) {
    const Pack value = row[column];
    row[column] = 0.0;
    return value;
  };
  Pack growth = 0.0;
  for (int pivot = 0; pivot < pattern_.size(); ++pivot) {
    const int equation = order_.equations[pivot];
    for (int entry = pattern_.starts[equation]; entry < pattern_.starts[equation + 1]; ++entry)
      row[pattern_.columns[entry]] = entries_[entry];
    for (int entry = lower.starts[pivot]; entry < lower.starts[pivot + 1]; ++entry) {
      const Pack factor = below[entry] = take(lower.columns[entry]);
      const int earlier = pivot_of_unknown_[lower.columns[entry]];
      for (int at = upper_starts[earlier], end = upper_starts[earlier + 1]; at < end; ++at)
        row[upper_columns[at]] -= factor * above[at];
    }
    const Pack inverse = inverses[pivot] = 1.0 / take(order_.unknowns[pivot]);
    growth += 0.0 * inverse;  // NaN if the pivot has vanished.
    for (int at = upper_starts[pivot], end = upper_starts[pivot + 1]; at < end; ++at) {
      const Pack multiplier = above[at] = inverse * take(upper_columns[at]);
      growth += multiplier * multiplier;
    }
  }
  growth_ = growth;
  is_eliminated_ = true;
}

}  // namespace oscmap
