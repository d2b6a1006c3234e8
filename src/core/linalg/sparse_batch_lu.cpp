#include "core/linalg/sparse_batch_lu.hpp"

#include <algorithm>

#include "core/linalg/crout.hpp"

namespace oscmap {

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
  if (!has_pivots || !(growth_[lane] < largest_crout_growth)) {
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
  pivot_of_unknown_ = pivot_of_each_unknown(order_);
  row_.assign(size, 0.0);
  factors_.resize(order_.lower.entries() + order_.upper.entries() + size);
  chosen_.resize(factors_.size());
  return {};
}

void SparseBatchLu::eliminate() {
  growth_ = crout_factors(pattern_, entries_.data(), order_, pivot_of_unknown_.data(), row_.data(),
                          factors_.data(), [](const Pack& value) { return value * value; });
  is_eliminated_ = true;
}

}  // namespace oscmap
