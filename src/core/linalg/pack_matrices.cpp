#include "core/linalg/pack_matrices.hpp"

#include <algorithm>
#include <cmath>

#include "core/blocks.hpp"
#include "core/singles.hpp"

namespace oscmap {
namespace {

/// Calls `take(entry, value)` for each entry of a·b. The factors' entries lie `spacing` apart.
template <int spacing = 1, class Size, class Lanes, class Take>
void multiply_lanes(Size size, const Lanes* a, const Lanes* b, Take take) {
  in_widths<2 * packs_abreast>(size, [&]<int columns>(int j) OSCMAP_INLINED {
    in_widths<4>(size, [&]<int rows>(int i) OSCMAP_INLINED {
      Lanes sums[rows * columns];
      const Lanes* left = a + i * spacing;
      const Lanes* right = b + j * size * spacing;
      unrolled<rows * columns>([&](int e) { sums[e] = -Lanes{}; });  // Adding −0 costs nothing.
      up_to(size, [&](int k) OSCMAP_INLINED {
        add_outer_product<rows, columns>(
            sums, [&](int row) { return left[(k * size + row) * spacing]; },
            [&](int column) { return right[(column * size + k) * spacing]; });
      });
      unrolled<rows * columns>(
          [&](int e) OSCMAP_INLINED { take((j + e / rows) * size + i + e % rows, sums[e]); });
    });
  });
}

/// About the fourth power of the largest eigenvalue's size in any lane, from the traces of A² and
/// A⁴. Unlike a norm, they do not depend on the units of the states.
template <class Real, class Size, class Lanes>
double spectral_power(Size size, const Lanes* square) {
  Lanes second{};
  Lanes fourth{};
  for (int j = 0; j < size; ++j) {
    const Lanes diagonal = square[j * size + j];
    Lanes pairs{};
    for (int i = 0; i < j; ++i) pairs += square[j * size + i] * square[i * size + j];
    second += diagonal;
    fourth += diagonal * diagonal + pairs + pairs;
  }
  Real power = 0;
  for (std::size_t lane = 0; lane < sizeof(Lanes) / sizeof(Real); ++lane) {
    power = std::max(power, std::max(second[lane] * second[lane] / 4, std::abs(fourth[lane]) / 2));
  }
  return power;
}

/// Each squaring doubles the rounding error. Single precision is left with 1e-6 after so many.
[[maybe_unused]] constexpr int most_rough_squarings = 4;

/// How many matrices `exponentiate` works in.
constexpr int work_matrices = 3;

// The polynomial takes three products in the form of Bader, Blanes and Casas (2019). Returns
// how often it has squared.
template <class Real, class Size, class Lanes>
int exponentiate(Size size, Lanes* a, double reach, Lanes* work) {
  constexpr double root = 13.30413469565007;  // √177
  constexpr Real x3 = 2.0 / 3;
  constexpr Real x1 = x3 * (1 + root) / 88;
  constexpr Real x2 = x3 * (1 + root) / 352;
  constexpr Real x4 = (-271 + 29 * root) / (315 * x3);
  constexpr Real x5 = 11 * (-1 + root) / (1260 * x3);
  constexpr Real x6 = 11 * (-9 + root) / (5040 * x3);
  constexpr Real x7 = (89 - root) / (5040 * x3 * x3);
  constexpr Real y2 = (857 - 58 * root) / 630;

  const int entries = size * size;
  Lanes* square = work;
  Lanes* left = square + entries;
  Lanes* right = left + entries;
  multiply_lanes(size, a, a, [=](int e, Lanes value) {
    square[e] = value;
    right[e] = x1 * a[e] + x2 * value;
  });
  const double excess = spectral_power<Real>(size, square) / (reach * reach * reach * reach);
  const int halvings = excess > 1 ? std::min(std::ilogb(excess) / 4, 30) + 1 : 0;
  if (halvings > 0) {
    const Real shrink = Real{1} / static_cast<Real>(std::int64_t{1} << halvings);
    for (int e = 0; e < entries; ++e) {
      a[e] *= shrink;
      square[e] *= shrink * shrink;
      right[e] = x1 * a[e] + x2 * square[e];
    }
  }
  multiply_lanes(size, square, right,
                 [=](int e, Lanes value) { left[e] = value + x3 * square[e]; });
#pragma GCC unroll 4
  for (int e = 0; e < entries; ++e)
    right[e] = x5 * a[e] + (x6 - x7 * x3) * square[e] + x7 * left[e];
  for (int i = 0; i < size; ++i) {
    right[i * size + i] += x4;
    a[i * size + i] += Real{1};
  }
  // The squarings go back and forth, and end in `a`.
  Lanes* power = halvings % 2 == 0 ? a : square;
  Lanes* other = halvings % 2 == 0 ? square : a;
  multiply_lanes(size, left, right,
                 [=](int e, Lanes value) { power[e] = value + (a[e] + y2 * square[e]); });
  for (int round = 0; round < halvings; ++round, std::swap(power, other)) {
    multiply_lanes(size, power, power, [=](int e, Lanes value) { other[e] = value; });
  }
  return halvings;
}

/// Calls `take(entry, of_first, of_second)` with the two exponents of `step`, in the lanes that
/// `lanes_of` picks from a pack.
template <class Size, class Pick, class Take>
OSCMAP_INLINE void mix_exponents(Size size, const MagnusStep& step, Pick lanes_of, Take take) {
  const auto near = lanes_of(step.near);
  const auto far = lanes_of(step.far);
  const Pack* early = step.early;
  const Pack* late = step.late;
  const int stride = step.stride;
  for (int j = 0; j < size; ++j, early += stride, late += stride) {
    up_to(size, [&](int i) OSCMAP_INLINED {
      const auto a = lanes_of(early[i]);
      const auto b = lanes_of(late[i]);
      take(j * size + i, near * a + far * b, far * a + near * b);
    });
  }
}

}  // namespace

void multiply_packed(int size, const Pack* a, const Pack* b, Pack* product) {
  with_size(size, [&](auto known) {
    for (int part = 0; part < Pack::registers; ++part) {
      multiply_lanes<Pack::registers>(
          known, &a->part(part), &b->part(part),
          [=](int e, Register value) { product[e].part(part) = value; });
    }
  });
}

void unpack(int size, const Pack* packed, int lane, Matrix& matrix) {
  matrix.resize(size, size);
  for (int entry = 0; entry < size * size; ++entry) matrix.data()[entry] = packed[entry][lane];
}

void PackedExponential::over(int size, const MagnusStep& step, double reach, Pack* transition) {
  const int entries = size * size;
  work_.resize((work_matrices + 2) * entries / Pack::registers + 1);
  auto* first = reinterpret_cast<Register*>(work_.data());
  Register* second = first + entries;
  with_size(size, [&](auto known) {
    for (int part = 0; part < Pack::registers; ++part) {
      mix_exponents(
          known, step, [=](const Pack& pack) { return pack.part(part); },
          [=](int e, Register a, Register b) { first[e] = a, second[e] = b; });
      for (Register* half : {first, second})
        exponentiate<double>(known, half, reach, second + entries);
      multiply_lanes(known, second, first,
                     [=](int e, Register value) { transition[e].part(part) = value; });
    }
  });
}

void PackedExponential::roughly_over(int size, const MagnusStep& step, double reach,
                                     Pack* transition) {
#ifndef __AVX__
  over(size, step, reach, transition);
#else
  const int entries = size * size;
  work_.resize((work_matrices + 2) * entries / Pack::registers + 1);
  const auto in_singles = [](const Pack& pack) { return to_singles(pack); };
  with_size(size, [&](auto known) {
#ifdef __AVX512F__
    using Sixteen [[gnu::vector_size(64)]] = float;
    auto* both = reinterpret_cast<Sixteen*>(work_.data());
    mix_exponents(known, step, in_singles, [=](int e, Singles a, Singles b) {
      both[e] = __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    });
    const int squarings = exponentiate<float>(known, both, reach, both + entries);
    const auto* first = reinterpret_cast<const Singles*>(both);
    const Singles* second = first + 1;
    constexpr int spacing = 2;
#else
    auto* first = reinterpret_cast<Singles*>(work_.data());
    Singles* second = first + entries;
    mix_exponents(known, step, in_singles, [=](int e, Singles a, Singles b) { first[e] = a, second[e] = b; });
    int squarings = 0;
    for (Singles* half : {first, second}) {
      squarings = std::max(squarings, exponentiate<float>(known, half, reach, second + entries));
    }
    constexpr int spacing = 1;
#endif
    if (squarings > most_rough_squarings) return over(size, step, reach, transition);
    multiply_lanes<spacing>(known, second, first,
                            [=](int e, Singles value) { transition[e] = to_doubles(value); });
  });
#endif
}

}  // namespace oscmap
