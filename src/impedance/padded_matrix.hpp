#pragma once

// Kernels for small matrices whose sizes are padded with zeros to a whole number of packs. At these
// sizes they take a fraction of the time of Eigen's general ones.

#include <array>

#include "core/matrix.hpp"
#include "core/pack.hpp"

namespace oscmap {

constexpr int padded_size(int size) { return packs_for(size) * Pack::width; }

enum class Operand : bool { plain, transposed };

/// product = a·b, or a·bᵀ, for a square b. `product` is neither of them.
template <Operand form = Operand::plain>
void multiply_padded(const Matrix& a, const Matrix& b, Matrix& product) {
  const Eigen::Index rows = a.rows();
  const Eigen::Index size = b.rows();
  product.resize(rows, size);
  for (int first = 0; first < size; first += Pack::width) {
    for (int row = 0; row < rows; row += Pack::width) {
      std::array<Pack, Pack::width> sums;
#pragma GCC unroll 8
      for (Pack& sum : sums) sum = 0.0;
      for (int k = 0; k < size; ++k) {
        const Pack column = Pack::load(&a(row, k));
#pragma GCC unroll 8
        for (int j = 0; j < Pack::width; ++j) {
          sums[j] += column * (form == Operand::plain ? b(k, first + j) : b(first + j, k));
        }
      }
#pragma GCC unroll 8
      for (int j = 0; j < Pack::width; ++j) sums[j].store(&product(row, first + j));
    }
  }
}

/// One of the eight `size` × `size` matrices in `packs`, padded to `padded` rows and columns.
inline void unpack_padded(const Pack* packs, int size, int lane, int padded, Matrix& matrix) {
  matrix.resize(padded, padded);
  if (size != padded) matrix.setZero();
  for (int column = 0; column < size; ++column) {
    double* target = &matrix(0, column);
    const Pack* source = packs + column * size;
#pragma GCC unroll 4
    for (int row = 0; row < size; ++row) target[row] = source[row][lane];
  }
}

/// Replaces the leading `size` columns of `a` by orthonormal ones, Q, such that a = Q·`triangle`.
void orthonormalize_padded(Matrix& a, int size, Matrix& triangle);

/// Inverts the leading `size` rows and columns of `a`, which is used up. Not finite if singular.
void invert_padded(Matrix& a, int size, Matrix& inverse);

}  // namespace oscmap
