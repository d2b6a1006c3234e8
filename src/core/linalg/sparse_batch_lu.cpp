#include "core/linalg/sparse_batch_lu.hpp"

#include <algorithm>

#include "core/linalg/crout.hpp"
#include "core/short_arrays.hpp"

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
  const int count = static_cast<int>(chosen_.size());
  for (int first = 0; first < count; first += Pack::width)
    store_some(factors_[first + lane], &chosen_[first], count - first);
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
  const int count = order_.lower.entries() + order_.upper.entries() + size;
  chosen_.resize(count);
  factors_.assign(static_cast<std::size_t>(packs_for(count)) * Pack::width, 0.0);
  return {};
}

void SparseBatchLu::eliminate() {
  growth_ = crout_factors(pattern_, entries_.data(), order_, pivot_of_unknown_.data(), row_.data(),
                          factors_.data(), [](const Pack& value) { return value * value; });
  // Each block of eight packs is transposed, so that `choose` reads only its own lane's memory.
  for (Pack* block = factors_.data(); block != factors_.data() + factors_.size();
       block += Pack::width) {
    double* square = reinterpret_cast<double*>(block);
    unrolled<Pack::width>([&](int i) {
      unrolled<Pack::width>([&](int j) {
        if (j < i) std::swap(square[i * Pack::width + j], square[j * Pack::width + i]);
      });
    });
  }
  is_eliminated_ = true;
}

}  // namespace oscmap
