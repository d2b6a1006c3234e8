#include "core/linalg/padded_matrix.hpp"

#include <array>

#include "core/blocks.hpp"

namespace oscmap {
namespace {

constexpr int width = Pack::width;

/// A matrix's storage by value. The compiler has to assume that storing a pack changes a `Matrix`.
template <class Number, class Rows>
struct Columns {
  Number* data;
  Rows rows;

  OSCMAP_INLINE Number& operator()(int row, int column) const { return data[column * rows + row]; }
  OSCMAP_INLINE Pack pack(int row, int column) const { return Pack::load(&(*this)(row, column)); }

  OSCMAP_INLINE double dot(int first, int second) const {
    Pack total = pack(0, first) * pack(0, second);
    for (int row = width; row < rows; row += width) total += pack(row, first) * pack(row, second);
    return sum(total);
  }
  OSCMAP_INLINE void scale(int column, double factor) const {
    for (int row = 0; row < rows; row += width) {
      (factor * pack(row, column)).store(&(*this)(row, column));
    }
  }
  OSCMAP_INLINE void subtract(int target, double factor, int source) const {
    for (int row = 0; row < rows; row += width) {
      (pack(row, target) - factor * pack(row, source)).store(&(*this)(row, target));
    }
  }
  OSCMAP_INLINE void swap(int first, int second) const {
    for (int row = 0; row < rows; row += width) {
      const Pack kept = pack(row, first);
      pack(row, second).store(&(*this)(row, first));
      kept.store(&(*this)(row, second));
    }
  }
  OSCMAP_INLINE void clear() const {
    for (int entry = 0; entry < rows * rows; entry += width) Pack(0.0).store(data + entry);
  }
};

template <class Number, class Rows>
Columns(Number*, Rows) -> Columns<Number, Rows>;

}  // namespace

void multiply_padded(const Matrix& a, const Matrix& b, Matrix& product) {
  product.resize(a.rows(), a.cols());
  with_size(a.rows(), [&](auto size) {
    const Columns left{a.data(), size};
    const Columns right{b.data(), size};
    const Columns result{product.data(), size};
    for (int first = 0; first < size; first += width) {
      for (int row = 0; row < size; row += width) {
        std::array<Pack, width> sums{};
        for (int k = 0; k < size; ++k) {
          unrolled<width>([&](int j) { sums[j] += left.pack(row, k) * right(k, first + j); });
        }
        unrolled<width>([&](int j) { sums[j].store(&result(row, first + j)); });
      }
    }
  });
}

void multiply_and_scale(const Matrix& a, const Matrix& b, Operand form, const Vector& factors,
                        Matrix& product) {
  product.resize(a.rows(), a.cols());
  const auto kernel = [&](auto size, auto entry_of) {
    const Columns left{a.data(), 2 * size};
    const Columns right{b.data(), size};
    const Columns result{product.data(), 2 * size};
    for (int row = 0; row < size; row += width) {
      const Pack factor_re = Pack::load(&factors[row]);
      const Pack factor_im = Pack::load(&factors[size + row]);
      for (int first = 0; first < size; first += width) {
        std::array<Pack, width> re{};
        std::array<Pack, width> im{};
        for (int k = 0; k < size; ++k) {
          unrolled<width>([&](int j) {
            re[j] += left.pack(row, k) * entry_of(right, k, first + j);
            im[j] += left.pack(size + row, k) * entry_of(right, k, first + j);
          });
        }
        unrolled<width>([&](int j) {
          (re[j] * factor_re - im[j] * factor_im).store(&result(row, first + j));
          (re[j] * factor_im + im[j] * factor_re).store(&result(size + row, first + j));
        });
      }
    }
  };
  with_size(b.rows(), [&](auto size) {
    if (form == Operand::plain) {
      kernel(size, [](const auto& matrix, int row, int column) { return matrix(row, column); });
    } else {
      kernel(size, [](const auto& matrix, int row, int column) { return matrix(column, row); });
    }
  });
}

void unpack_padded(const Pack* packs, int size, int lane, Matrix& matrix) {
  matrix.resize(padded_size(size), padded_size(size));
  with_size(matrix.rows(), [&](auto padded) {
    const Columns target{matrix.data(), padded};
    for (int column = 0; column < padded; ++column) {
      for (int first = 0; first < padded; first += width) {
        unrolled<width>([&](int i) {
          const bool inside = column < size && first + i < size;
          target(first + i, column) = inside ? packs[column * size + first + i][lane] : 0;
        });
      }
    }
  });
}

void orthonormalize_padded(Matrix& a, int size, Matrix& triangle) {
  triangle.resize(a.rows(), a.cols());
  with_size(a.rows(), [&](auto padded) {
    const Columns q{a.data(), padded};
    const Columns r{triangle.data(), padded};
    r.clear();
    for (int i = 0; i < size; ++i) {
      const double square = q.dot(i, i);
      const double length = r(i, i) = std::sqrt(square);
      const double inverse = 1 / square;
      for (int j = i + 1; j < size; ++j) {
        const double share = q.dot(i, j) * inverse;
        q.subtract(j, share, i);
        r(i, j) = share * length;
      }
      q.scale(i, length * inverse);
    }
  });
}

void invert_padded(Matrix& a, int size, Matrix& inverse) {
  inverse.resize(a.rows(), a.cols());
  with_size(a.rows(), [&](auto padded) {
    const Columns left{a.data(), padded};
    const Columns right{inverse.data(), padded};
    right.clear();
    for (int i = 0; i < size; ++i) right(i, i) = 1;
    for (int i = 0; i < size; ++i) {
      int pivot = i;
      for (int j = i + 1; j < size; ++j) {
        if (std::abs(left(i, j)) > std::abs(left(i, pivot))) pivot = j;
      }
      const double scale = 1 / left(i, pivot);
      for (const auto& side : {left, right}) {
        side.swap(i, pivot);
        side.scale(i, scale);
      }
      for (int j = 0; j < size; ++j) {
        if (j == i) continue;
        right.subtract(j, left(i, j), i);
        left.subtract(j, left(i, j), i);
      }
    }
  });
}

void invert_padded_triangle(const Matrix& triangle, int size, Matrix& inverse) {
  inverse.resize(triangle.rows(), triangle.cols());
  with_size(triangle.rows(), [&](auto padded) {
    const Columns given{triangle.data(), padded};
    const Columns result{inverse.data(), padded};
    result.clear();
    for (int j = 0; j < size; ++j) {
      for (int row = 0; row <= j; row += width) {
        Pack column = select(abs(lane_numbers() + (row - j)) < 0.5, 1.0, 0.0);
        for (int i = row; i < j; ++i) column -= given(i, j) * result.pack(row, i);
        (column * (1 / given(j, j))).store(&result(row, j));
      }
    }
  });
}

}  // namespace oscmap
