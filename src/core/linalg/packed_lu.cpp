#include "core/linalg/packed_lu.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/blocks.hpp"
#include "core/scattered.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

constexpr int block = Pack::width;

/// Rounding the factors costs about as much as so many solves, so it waits until they have served
/// that often.
constexpr int solves_before_rounding = 6;
/// The relative error that a rough solve may have. Newton's method gains less in a step.
constexpr double rough_error = 1e-4;

/// An 8 × 8 block, given by its columns `stride` packs apart, times a vector.
OSCMAP_INLINE Pack block_times(const Pack* columns, int stride, const Pack& vector) {
  std::array<Pack, 2> sums{};
  unrolled<block>([&](int j) { sums[j % 2] += columns[j * stride] * vector[j]; });
  return sums[0] + sums[1];
}

/// The sum of the lanes of each of eight registers, which it uses up.
OSCMAP_INLINE Pack sums_of_each(Register* eight) {
#pragma GCC unroll 3
  for (int count = block / 2; count >= Pack::registers; count /= 2) {
#pragma GCC unroll 4
    for (int j = 0; j < count; ++j) {
      const auto [even, odd] = unzip(eight[2 * j], eight[2 * j + 1]);
      eight[j] = even + odd;
    }
  }
  return Pack::from([&](int part) { return eight[part]; });
}

OSCMAP_INLINE Pack transposed_block_times(const Pack* columns, const Pack& vector) {
  Register products[block];
  unrolled<block>([&](int j) OSCMAP_INLINED {
    products[j] = columns[j].part(0) * vector.part(0);
    for (int part = 1; part < Pack::registers; ++part)
      products[j] += columns[j].part(part) * vector.part(part);
  });
  return sums_of_each(products);
}

}  // namespace

Outcome<void> PackedLu::factor(const Matrix& matrix) {
  size_ = static_cast<int>(matrix.rows());
  packs_ = packs_for(size_);
  const int padded = packs_ * block;
  factors_.resize(static_cast<std::size_t>(padded) * packs_);
  lower_inverses_.resize(padded);
  upper_inverses_.resize(padded);
  pivots_.resize(padded);
  rows_.resize(padded);
  work_.resize(packs_);
  rough_solves_ = 0;
  is_rounded_ = false;
  for (int j = 0; j < size_; ++j) {
    const double* given = &matrix(0, j);
    Pack* target = column(j);
    for (int left = size_; left > 0; left -= block, given += block)
      *target++ = load_some(given, left);
  }
  for (int j = size_; j < padded; ++j) {
    std::fill_n(column(j), packs_, 0.0);
    entries(j)[j] = 1;
  }
  std::iota(rows_.begin(), rows_.end(), 0);
  for (int panel = 0; panel < packs_; ++panel) {
    if (!factor_panel(panel)) return Failure{"the matrix is singular"};
    for (int j = panel * block; j < (panel + 1) * block; ++j) {
      if (pivots_[j] == j) continue;
      std::swap(rows_[j], rows_[pivots_[j]]);
      swap_rows(j, pivots_[j], 0, panel * block);
      swap_rows(j, pivots_[j], (panel + 1) * block, size_);
    }
    invert_diagonal_block(panel);
    update_right_of(panel);
  }
  return {};
}

void PackedLu::swap_rows(int row, int other, int first_column, int end_column) {
  const int stride = packs_ * block;
  auto* values = reinterpret_cast<double*>(factors_.data());
  for (std::ptrdiff_t j = first_column; j < end_column; ++j) {
    std::swap(values[j * stride + row], values[j * stride + other]);
  }
}

bool PackedLu::factor_panel(int panel) {
  const int first = panel * block;
  for (int j = first; j < first + block; ++j) {
    Pack* below = column(j);
    const Pack::Mask under_diagonal = lane_numbers() > static_cast<double>(j - first);
    Pack best = select(under_diagonal, abs(below[panel]), 0.0);
    for (int pack = panel + 1; pack < packs_; ++pack) best = max(best, abs(below[pack]));
    const double* values = entries(j);
    const double size = largest(best);
    int pivot = j;
    while (std::abs(values[pivot]) < size) ++pivot;
    if (!std::isnormal(values[pivot])) return false;
    pivots_[j] = pivot;
    if (pivot != j) swap_rows(j, pivot, first, first + block);
    const double inverse = 1 / entries(j)[j];
    const Pack top = select(under_diagonal, below[panel] * inverse, 0.0);
    below[panel] = select(under_diagonal, top, below[panel]);
    for (int pack = panel + 1; pack < packs_; ++pack) below[pack] *= inverse;
    for (int other = j + 1; other < first + block; ++other) {
      Pack* target = column(other);
      const double factor = entries(other)[j];
      target[panel] -= factor * top;
      for (int pack = panel + 1; pack < packs_; ++pack) target[pack] -= factor * below[pack];
    }
  }
  return true;
}

void PackedLu::invert_diagonal_block(int panel) {
  const int first = panel * block;
  Pack* lower = &lower_inverses_[first];
  Pack* upper = &upper_inverses_[first];
  const auto unit = [](int j) { return select(abs(lane_numbers() - j) < 0.5, 1.0, 0.0); };
  for (int j = block - 1; j >= 0; --j) {
    lower[j] = unit(j);
    for (int i = j + 1; i < block; ++i) lower[j] -= lower[i] * entries(first + j)[first + i];
  }
  for (int j = 0; j < block; ++j) {
    upper[j] = unit(j);
    for (int i = 0; i < j; ++i) upper[j] -= upper[i] * entries(first + j)[first + i];
    upper[j] *= 1 / entries(first + j)[first + j];
  }
}

void PackedLu::update_right_of(int panel) {
  constexpr int columns = 4 * packs_abreast;
  const std::ptrdiff_t stride = packs_ * Pack::registers;
  const auto* lower = reinterpret_cast<const Register*>(column(panel * block));
  for (int first = (panel + 1) * block; first < size_; first += columns) {
    Pack* top = column(first) + panel;
    double factors[columns * block];
    for (int j = 0; j < columns; ++j) {
      top[j * packs_] = block_times(&lower_inverses_[panel * block], 1, top[j * packs_]);
      (-top[j * packs_]).store(factors + j * block);
    }
    auto* target = reinterpret_cast<Register*>(column(first));
    const auto update = [&]<int rows>(int row) OSCMAP_INLINED {
      Register sums[rows * columns];
      unrolled<columns>([&](int j) OSCMAP_INLINED {
        unrolled<rows>([&](int i) { sums[j * rows + i] = target[j * stride + row + i]; });
      });
#pragma GCC unroll 8
      for (int k = 0; k < block; ++k) {
        const Register* left = lower + k * stride + row;
        add_outer_product<rows, columns>(
            sums, [&](int i) { return left[i]; },
            [&](int j) { return broadcast(factors[j * block + k]); });
      }
      unrolled<columns>([&](int j) OSCMAP_INLINED {
        unrolled<rows>([&](int i) { target[j * stride + row + i] = sums[j * rows + i]; });
      });
    };
    in_widths<3>((size_ + register_width - 1) / register_width, update,
                 (panel + 1) * Pack::registers);
  }
}

void PackedLu::solve(Vector& b) {
  auto* values = reinterpret_cast<double*>(work_.data());
  work_.back() = 0.0;
  for (int row = 0; row < size_; ++row) values[row] = b[rows_[row]];
  Pack* work = work_.data();
  const int packs = packs_;
  const auto eliminate = [&](int panel, int end, int direction,
                             const Pack* inverse) OSCMAP_INLINED {
    work[panel] = block_times(inverse, 1, work[panel]);
    double known[block];
    unrolled<block>([&](int j) { known[j] = values[panel * block + j]; });
    const Pack* columns = column(panel * block);
    for (int pack = panel + direction; pack != end; pack += direction) {
      Pack sums[]{work[pack], 0.0};
      unrolled<block>([&](int j) { sums[j % 2] -= columns[j * packs + pack] * known[j]; });
      work[pack] = sums[0] + sums[1];
    }
  };
  for (int panel = 0; panel < packs; ++panel) {
    eliminate(panel, packs, 1, &lower_inverses_[panel * block]);
  }
  for (int panel = packs - 1; panel >= 0; --panel) {
    eliminate(panel, -1, -1, &upper_inverses_[panel * block]);
  }
  std::copy_n(values, size_, b.data());
}

void PackedLu::solve_roughly(Vector& b) {
  if (!is_rounded_ && rough_solves_ <= solves_before_rounding &&
      ++rough_solves_ > solves_before_rounding) {
    is_rounded_ = round_factors();
  }
  is_rounded_ ? rounded_.solve(rows_.data(), b) : solve(b);
}

// The solution of an arbitrary system lies along the weakest direction, where rounding does most.
bool PackedLu::round_factors() {
  rounded_.assign(packs_, factors_.data(), lower_inverses_.data(), upper_inverses_.data());
  probe_.resize(size_);
  for (int row = 0; row < size_; ++row) probe_[row] = scattered(row);
  rough_probe_ = probe_;
  solve(probe_);
  rounded_.solve(rows_.data(), rough_probe_);
  return (rough_probe_ - probe_).norm() <= rough_error * probe_.norm();
}

void PackedLu::solve_transposed(Vector& b) {
  auto* values = reinterpret_cast<double*>(work_.data());
  work_.back() = 0.0;
  std::copy_n(b.data(), size_, values);
  const auto eliminate = [&](int panel, int from, int to, const std::vector<Pack>& inverses) {
    Register sums[block];
    unrolled<block>([&](int j) { sums[j] = Register{}; });
    const auto* columns = reinterpret_cast<const Register*>(column(panel * block));
    const auto* known = reinterpret_cast<const Register*>(values);
    const std::ptrdiff_t stride = packs_ * Pack::registers;
    for (int part = from * Pack::registers; part < to * Pack::registers; ++part) {
      unrolled<block>([&](int j) { sums[j] += columns[j * stride + part] * known[part]; });
    }
    const Pack rest = work_[panel] - sums_of_each(sums);
    work_[panel] = transposed_block_times(&inverses[panel * block], rest);
  };
  for (int panel = 0; panel < packs_; ++panel) eliminate(panel, 0, panel, upper_inverses_);
  for (int panel = packs_ - 1; panel >= 0; --panel) {
    eliminate(panel, panel + 1, packs_, lower_inverses_);
  }
  for (int row = 0; row < size_; ++row) b[rows_[row]] = values[row];
}

}  // namespace oscmap
