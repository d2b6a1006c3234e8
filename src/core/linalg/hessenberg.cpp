#include "core/linalg/hessenberg.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "core/blocks.hpp"
#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

/// Without a deflation, every tenth step takes other shifts, and after so many it gives up.
constexpr int most_francis_steps = 120;

/// The rows and columns from `low` to `high` of a Hessenberg matrix, where the QR steps act.
struct ActiveBlock {
  double* entries;
  Eigen::Index stride;
  int low, high;

  double& operator()(int row, int column) const { return entries[column * stride + row]; }

  /// Moves `low` to below the last subdiagonal entry that is lost in rounding.
  void deflate(double negligible) {
    const ActiveBlock& h = *this;
    for (low = high; low > 0; --low) {
      const double beside = std::abs(h(low - 1, low - 1)) + std::abs(h(low, low));
      if (std::abs(h(low, low - 1)) <=
          std::numeric_limits<double>::epsilon() * beside + negligible) {
        h(low, low - 1) = 0;
        return;
      }
    }
  }

  /// Applies from both sides the reflection in the rows from `k` on that clears `y` and `z`.
  void reflect(int k, double x, double y, double z) const {
    const ActiveBlock& h = *this;
    const double norm = std::copysign(std::sqrt(x * x + y * y + z * z), x);
    if (norm == 0) return;
    const double weight = (x + norm) / norm;
    const double v = y / (x + norm);
    const double w = z / (x + norm);
    if (k > low) {
      h(k, k - 1) = -norm;
      h(k + 1, k - 1) = h(k + 2, k - 1) = 0;
    }
    // The reflection's own three columns, so that each of the matrix's takes three products.
    using Column [[gnu::vector_size(4 * sizeof(double))]] = double;
    const Column scaled = weight * Column{1, v, w};
    const Column by_x = Column{1, 0, 0} - scaled;
    const Column by_y = Column{0, 1, 0} - v * scaled;
    const Column by_z = Column{0, 0, 1} - w * scaled;
    for (double *at = &h(k, k), *end = &h(k, high + 1); at != end; at += stride) {
      const Column image = at[0] * by_x + at[1] * by_y + at[2] * by_z;
      unrolled<3>([&](int i) { at[i] = image[i]; });
    }
    // Whole packs: the rows below the bulge hold zeros, and those above the block do not matter.
    const int last = std::min(k + 3, high);
    for (int row = low / Pack::width * Pack::width; row <= last; row += Pack::width) {
      double* first = &h(row, k);
      const Pack a = Pack::load(first);
      const Pack b = Pack::load(first + stride);
      const Pack c = Pack::load(first + 2 * stride);
      const Pack along = weight * (a + v * b + w * c);
      (a - along).store(first);
      (b - along * v).store(first + stride);
      (c - along * w).store(first + 2 * stride);
    }
  }

  // The shifts enter as differences from the diagonal, or a cluster would cancel them to noise.
  void francis_step(bool exceptional) const {
    const ActiveBlock& h = *this;
    double a = h(high - 1, high - 1);
    double d = h(high, high);
    double product = h(high, high - 1) * h(high - 1, high);
    if (exceptional) {
      const double size = std::abs(h(high, high - 1)) + std::abs(h(high - 1, high - 2));
      a = d += 0.75 * size;
      product = -0.4375 * size * size;
    }
    a -= h(low, low);
    d -= h(low, low);
    reflect(low, (a * d - product) / h(low + 1, low) + h(low, low + 1),
            h(low + 1, low + 1) - h(low, low) - a - d, h(low + 2, low + 1));
    for (int k = low + 1; k < high; ++k) reflect(k, h(k, k - 1), h(k + 1, k - 1), h(k + 2, k - 1));
  }

  /// Of a block of two rows.
  std::array<Complex, 2> pair_of_eigenvalues() const {
    const ActiveBlock& h = *this;
    const double half_gap = 0.5 * (h(low, low) - h(high, high));
    const double product = h(high, low) * h(low, high);
    const double discriminant = half_gap * half_gap + product;
    const double root = std::sqrt(std::abs(discriminant));
    const double last = h(high, high);
    if (discriminant < 0) return {{{last + half_gap, root}, {last + half_gap, -root}}};
    const double far = half_gap + std::copysign(root, half_gap);
    return {last + far, far == 0 ? last : last - product / far};
  }
};

}  // namespace

// Rows and columns stay in place, and `order_` keeps track of the pivots.
const Matrix& HessenbergReducer::reduce(const Matrix& matrix) {
  const int size = static_cast<int>(matrix.rows());
  const int packs = packs_for(size);
  columns_.resize((size + 2) * packs);
  order_.resize(size);
  const auto column = [&](int j) { return columns_.data() + j * packs; };
  Pack* remaining = column(size);
  Pack* factors = column(size + 1);
  const auto entry = [](const Pack* of, int row) {
    return reinterpret_cast<const double*>(of)[row];
  };
  for (int j = 0; j < size; ++j) {
    order_[j] = j;
    for (int pack = 0; pack < packs; ++pack) {
      column(j)[pack] = load_some(&matrix(pack * Pack::width, j), size - pack * Pack::width);
    }
  }
  for (int pack = 0; pack < packs; ++pack) {
    remaining[pack] = select(lane_numbers() + pack > 0.0, 1.0, 0.0);
  }
  for (int next = 1; next < size - 1; ++next) {
    const Pack* cleared = column(order_[next - 1]);
    std::iter_swap(order_.begin() + next,
                   std::max_element(order_.begin() + next, order_.end(), [&](int a, int b) {
                     return std::abs(entry(cleared, a)) < std::abs(entry(cleared, b));
                   }));
    const int pivot = order_[next];
    const double inverse = entry(cleared, pivot) == 0 ? 0 : 1 / entry(cleared, pivot);
    for (int pack = 0; pack < packs; ++pack) {
      const Pack::Mask at_pivot = abs(lane_numbers() + (pack * Pack::width - pivot)) < 0.5;
      remaining[pack] = select(at_pivot, 0.0, remaining[pack]);
      factors[pack] = remaining[pack] * cleared[pack] * inverse;
    }
    // The rows' and the columns' operations go together, so that the matrix is read only once.
    Pack* totals = column(pivot);
    const double on_diagonal = entry(totals, pivot);
    for (int pack = 0; pack < packs; ++pack) totals[pack] -= on_diagonal * factors[pack];
    in_widths<4>(size - next - 1, [&]<int width>(int first) {
      std::array<Pack*, width> targets;
      std::array<double, width> in_pivot_row, weights;
      unrolled<width>([&](int i) {
        const int other = order_[next + 1 + first + i];
        targets[i] = column(other);
        in_pivot_row[i] = entry(targets[i], pivot);
        weights[i] = entry(factors, other);
      });
      for (int pack = 0; pack < packs; ++pack) {
        const Pack factor = factors[pack];
        Pack total = totals[pack];
        unrolled<width>([&](int i) {
          const Pack reduced = targets[i][pack] - in_pivot_row[i] * factor;
          targets[i][pack] = reduced;
          total += weights[i] * reduced;
        });
        totals[pack] = total;
      }
    });
  }
  hessenberg_.resize(size, size);
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < std::min(j + 2, size); ++i)
      hessenberg_(i, j) = entry(column(order_[j]), order_[i]);
  }
  return hessenberg_;
}

ComplexVector hessenberg_eigenvalues(const Matrix& hessenberg) {
  const int size = static_cast<int>(hessenberg.rows());
  // An odd number of packs in a column keeps the entries of a row apart in the cache.
  const int packs = packs_for(size + 1) | 1;
  std::vector<Pack> storage(packs * (size + 1), 0.0);
  ActiveBlock block{reinterpret_cast<double*>(storage.data()), packs * Pack::width, 0, size - 1};
  double largest_diagonal = 0;
  for (int j = 0; j < size; ++j) {
    std::copy_n(&hessenberg(0, j), std::min(j + 2, size), &block(0, j));
    largest_diagonal = std::max(largest_diagonal, std::abs(hessenberg(j, j)));
  }
  // Far below the rounding of the reduction. It ends the steps on a block that is only noise.
  const double negligible = 1e-20 * largest_diagonal;
  ComplexVector values(size);
  for (int steps = 0; block.high >= 0;) {
    block.deflate(negligible);
    if (block.high - block.low > 1) {
      if (++steps > most_francis_steps) return {};
      block.francis_step(steps % 10 == 0);
      continue;
    }
    values[block.low] = block(block.low, block.low);
    if (block.low < block.high) std::ranges::copy(block.pair_of_eigenvalues(), &values[block.low]);
    block.high = block.low - 1;
    steps = 0;
  }
  return values;
}

}  // namespace oscmap
