#include "core/linalg/packed_sparse_lu.hpp"

#include <klu.h>

#include <algorithm>
#include <bit>
#include <new>
#include <numeric>
#include <utility>

namespace oscmap {
namespace {

/// The diagonal entry is the pivot unless it is below this share of the row's largest, as in KLU.
constexpr double least_diagonal_share = 1e-3;
constexpr int steps_in_word = 64;

}  // namespace

void PackedSparseLu::order(const SparsePattern& pattern) {
  pattern_ = pattern;
  const int size = pattern.size();
  klu_common common{};
  klu_defaults(&common);
  common.btf = 0;
  order_.resize(size);
  place_of_.resize(size);
  klu_symbolic* analysis =
      klu_analyze(size, pattern_.starts.data(), pattern_.columns.data(), &common);
  if (analysis == nullptr) {
    pattern_.clear();
    throw std::bad_alloc();
  }
  std::copy_n(analysis->Q, size, order_.begin());
  klu_free_symbolic(&analysis, &common);
  for (int place = 0; place < size; ++place) place_of_[order_[place]] = place;
}

// Crout's method, row by row. No column moves: what an earlier row leaves at its pivot's place is
// the entry of the lower triangle.
Outcome<void> PackedSparseLu::factor(const SparsePattern& pattern, const double* values) {
  if (pattern != pattern_) order(pattern);
  const int size = pattern.size();
  const int packs = packs_for(size);
  for (Triangle* triangle : {&lower_, &upper_}) {
    triangle->packs.clear();
    triangle->values.clear();
  }
  pivots_.clear();
  work_ = pattern.entries();
  row_.assign(packs, 0.0);
  open_.assign(packs, 1.0);
  step_at_.resize(static_cast<std::size_t>(packs) * Pack::width);
  std::iota(step_at_.begin(), step_at_.end(), 0);
  wanted_place_ = step_at_;
  is_touched_.assign(packs, 0);
  touched_.clear();
  for (int step = 0; step < size; ++step) {
    due_.assign(packs * Pack::width / steps_in_word + 1, 0);
    load_row(order_[step], values);
    subtract_earlier_rows(step);
    const int place = choose_place(step);
    if (place < 0) return Failure{"the matrix is singular"};
    store_row(place);
  }
  return {};
}

[[gnu::noinline]] void PackedSparseLu::touch(int pack) {
  is_touched_[pack] = 1;
  touched_.push_back(pack);
  for (int lane = 0; lane < Pack::width; ++lane) {
    const unsigned step = step_at_[pack * Pack::width + lane];
    due_[step / steps_in_word] |= std::uint64_t{1} << (step % steps_in_word);
  }
}

void PackedSparseLu::load_row(int row, const double* values) {
  const int* columns = pattern_.columns.data();
  const int* place_of = place_of_.data();
  const int* is_touched = is_touched_.data();
  double* terms = places();
  for (int entry = pattern_.starts[row], end = pattern_.starts[row + 1]; entry < end; ++entry) {
    const std::size_t place = place_of[columns[entry]];
    if (is_touched[place / Pack::width] == 0) [[unlikely]]
      touch(static_cast<int>(place / Pack::width));
    terms[place] = values[entry];
  }
}

// An earlier row has entries only at the places of later pivots, so one pass meets them all.
void PackedSparseLu::subtract_earlier_rows(int step) {
  const int* starts = upper_.packs.starts.data();
  const int* packs = upper_.packs.columns.data();
  const Pack* values = upper_.values.data();
  const int* is_touched = is_touched_.data();
  const Pivot* pivots = pivots_.data();
  const std::uint64_t* due = due_.data();
  const double* terms = places();
  Pack* row = row_.data();
  std::int64_t products = 0;
  for (std::size_t earlier = 0; earlier < step;) {
    const std::uint64_t ahead = due[earlier / steps_in_word] >> (earlier % steps_in_word);
    if ((ahead & 1) == 0) {
      earlier += ahead != 0 ? std::countr_zero(ahead) : steps_in_word - earlier % steps_in_word;
      continue;
    }
    const double factor = terms[pivots[earlier].place];
    const int first = starts[earlier];
    const int end = starts[++earlier];
    if (factor == 0) continue;
    for (int at = first; at < end; ++at) {
      const int pack = packs[at];
      if (is_touched[pack] == 0) [[unlikely]]
        touch(pack);
      row[pack] -= factor * values[at];
    }
    products += end - first;
  }
  work_ += 2.0 * static_cast<double>(products);
}

/// −1 if the row has nothing left, or is not finite.
int PackedSparseLu::choose_place(int step) {
  Pack sizes = 0.0;
  Pack total = 0.0;
  for (const int pack : touched_) {
    sizes = max(sizes, open_[pack] * abs(row_[pack]));
    total += abs(row_[pack]);
  }
  const double size = largest(sizes);
  if (!(size > 0 && sum(total) < infinity)) return -1;
  const int wanted = wanted_place_[step];
  if (std::abs(places()[wanted]) >= least_diagonal_share * size) return wanted;
  int best = wanted;
  for (const int pack : touched_) {
    for (int lane = 0; lane < Pack::width; ++lane) {
      if (open_[pack][lane] * std::abs(row_[pack][lane]) == size) best = pack * Pack::width + lane;
    }
  }
  // The step that wanted this place gets the one that is left over.
  std::swap(wanted_place_[step], wanted_place_[step_at_[best]]);
  std::swap(step_at_[wanted], step_at_[best]);
  return best;
}

void PackedSparseLu::store_row(int place) {
  const double inverse = 1 / std::exchange(places()[place], 0);
  pivots_.push_back({place, inverse});
  const auto keep = [](const Pack& values, int pack, Triangle& triangle) {
    if (largest(abs(values)) == 0) return;
    triangle.packs.columns.push_back(pack);
    triangle.values.push_back(values);
  };
  // In order, so that a solve needs the entries that it has only just found last.
  std::ranges::sort(touched_);
  for (const int pack : touched_) keep((1.0 - open_[pack]) * row_[pack], pack, lower_);
  for (const int pack : touched_) {
    keep(inverse * open_[pack] * row_[pack], pack, upper_);
    row_[pack] = 0.0;
    is_touched_[pack] = 0;
  }
  touched_.clear();
  lower_.packs.end_row();
  upper_.packs.end_row();
  open_[place / Pack::width].set(place % Pack::width, 0);
}

void PackedSparseLu::solve(double* b) {
  const int size = pattern_.size();
  if (std::ssize(pivots_) < size) return void(std::fill_n(b, size, not_a_number));
  std::ranges::fill(row_, 0.0);
  const Pack* x = row_.data();
  const auto product = [x](const Triangle& triangle, int from, int to, int direction) {
    Pack total = 0.0;
    for (int at = from; at != to; at += direction)
      total += triangle.values[at] * x[triangle.packs.columns[at]];
    return sum(total);
  };
  const int* starts = lower_.packs.starts.data();
  for (int step = 0; step < size; ++step) {
    const double known = product(lower_, starts[step], starts[step + 1], 1);
    places()[pivots_[step].place] = pivots_[step].inverse * (b[order_[step]] - known);
  }
  starts = upper_.packs.starts.data();
  for (int step = size - 1; step >= 0; --step) {
    const int place = pivots_[step].place;
    b[order_[place]] = places()[place] -=
        product(upper_, starts[step + 1] - 1, starts[step] - 1, -1);
  }
}

void PackedSparseLu::solve_transposed(double* b) {
  const int size = pattern_.size();
  if (std::ssize(pivots_) < size) return void(std::fill_n(b, size, not_a_number));
  std::ranges::fill(row_, 0.0);
  for (int place = 0; place < size; ++place) places()[place] = b[order_[place]];
  Pack* x = row_.data();
  const auto subtract = [x](const Triangle& triangle, int step, double factor) {
    const int* packs = triangle.packs.columns.data();
    const Pack* values = triangle.values.data();
    for (int at = triangle.packs.starts[step], end = triangle.packs.starts[step + 1]; at < end;
         ++at)
      x[packs[at]] -= factor * values[at];
  };
  for (int step = 0; step < size; ++step) subtract(upper_, step, places()[pivots_[step].place]);
  for (int step = size - 1; step >= 0; --step) {
    b[order_[step]] = pivots_[step].inverse * places()[pivots_[step].place];
    subtract(lower_, step, b[order_[step]]);
  }
}

double PackedSparseLu::work_of_solving() const {
  return lower_.packs.entries() + upper_.packs.entries() + 10.0 * pattern_.size();
}

}  // namespace oscmap
