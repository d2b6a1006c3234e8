#include "core/pack_matrices.hpp"

#include <algorithm>
#include <array>

#include "core/blocks.hpp"

namespace oscmap {
namespace {

/// About the largest eigenvalue's size in any lane, from the traces of A² and A⁴. Unlike a norm,
/// they do not depend on the units of the states.
double spectral_size(int size, const Pack* square) {
  Pack second = 0.0;
  Pack fourth = 0.0;
  for (int j = 0; j < size; ++j) {
    const Pack diagonal = square[j * size + j];
    Pack pairs = 0.0;
    for (int i = 0; i < j; ++i) pairs += square[j * size + i] * square[i * size + j];
    second += diagonal;
    fourth += diagonal * diagonal + 2.0 * pairs;
  }
  return std::sqrt(std::sqrt(largest(max(0.25 * second * second, 0.5 * abs(fourth)))));
}

}  // namespace

void multiply_packed(int size, const Pack* a, const Pack* b, Pack* product) {
  for_blocks(size, [&]<int rows>(int first) {
    const auto columns_from = [&]<int columns>(int j) {
      std::array<Pack, rows * columns> sums{};
      for (int k = 0; k < size; ++k) {
        unrolled<rows * columns>([&](int e) {
          sums[e] += a[k * size + first + e / columns] * b[(j + e % columns) * size + k];
        });
      }
      unrolled<rows * columns>(
          [&](int e) { product[(j + e % columns) * size + first + e / columns] = sums[e]; });
    };
    in_widths<2>(size, columns_from);
  });
}

void unpack(int size, const Pack* packed, int lane, Matrix& matrix) {
  matrix.resize(size, size);
  for (int entry = 0; entry < size * size; ++entry) matrix.data()[entry] = packed[entry][lane];
}

// The polynomial takes three products in the form of Bader, Blanes and Casas (2019).
void PackedExponential::apply(int size, Pack* a, double reach) {
  constexpr double root = 13.30413469565007;  // √177
  constexpr double x3 = 2.0 / 3;
  constexpr double x1 = x3 * (1 + root) / 88;
  constexpr double x2 = x3 * (1 + root) / 352;
  constexpr double x4 = (-271 + 29 * root) / (315 * x3);
  constexpr double x5 = 11 * (-1 + root) / (1260 * x3);
  constexpr double x6 = 11 * (-9 + root) / (5040 * x3);
  constexpr double x7 = (89 - root) / (5040 * x3 * x3);
  constexpr double y2 = (857 - 58 * root) / 630;

  const int entries = size * size;
  work_.resize(3 * entries);
  Pack* square = work_.data();
  Pack* left = square + entries;
  Pack* right = left + entries;
  multiply_packed(size, a, a, square);
  const double excess = spectral_size(size, square) / reach;
  const int halvings = excess > 1 ? std::min(std::ilogb(excess), 40) + 1 : 0;
  const double shrink = 1.0 / static_cast<double>(std::int64_t{1} << halvings);
  const double shrink2 = shrink * shrink;

  for (int e = 0; e < entries; ++e) {
    right[e] = x1 * shrink * shrink2 * a[e] + x2 * shrink2 * shrink2 * square[e];
  }
  multiply_packed(size, square, right, left);
  for (int e = 0; e < entries; ++e) {
    const Pack first = shrink * a[e];
    const Pack second = shrink2 * square[e];
    right[e] = x5 * first + x6 * second + x7 * left[e];
    left[e] += x3 * second;
    a[e] = first + y2 * second;
  }
  for (int i = 0; i < size; ++i) {
    right[i * size + i] += x4;
    a[i * size + i] += 1.0;
  }
  multiply_packed(size, left, right, square);
  for (int e = 0; e < entries; ++e) a[e] += square[e];
  for (int round = 0; round < halvings; ++round) {
    multiply_packed(size, a, a, square);
    std::copy_n(square, entries, a);
  }
}

}  // namespace oscmap
