#pragma once

// Dense kernels keep a block of sums in registers, which needs the block's size at compile time.

#include <cstddef>
#include <type_traits>
#include <utility>

#include "core/pack.hpp"

/// For a lambda that is part of a kernel, however long it is.
#define OSCMAP_INLINED __attribute__((always_inline))

namespace oscmap {

/// How many blocks of eight sums the registers hold at a time.
#ifdef __AVX512F__
inline constexpr int packs_abreast = 2;
#else
inline constexpr int packs_abreast = 1;
#endif

/// Calls `body(0)` to `body(size − 1)` without a loop.
template <int size, class Body>
OSCMAP_INLINE void unrolled(Body body) {
#pragma GCC unroll 16
  for (int index = 0; index < size; ++index) body(index);
}

/// Keeps a value that several sums use in a register. When it tunes for AMD's processors, GCC would
/// load it again for each of them, and the loads would then set the pace.
template <class Lanes>
OSCMAP_INLINE Lanes in_register(Lanes value) {
#ifdef __AVX__
  asm("" : "+v"(value));
#endif
  return value;
}
OSCMAP_INLINE Pack in_register(const Pack& pack) {
  return Pack::from([&](int part) { return in_register(pack.part(part)); });
}

/// Adds left(i)·right(j) to `sums[j·rows + i]`, and reads each factor once.
template <int rows, int columns, class Sum, class Left, class Right>
OSCMAP_INLINE void add_outer_product(Sum* sums, Left left, Right right) {
  Sum factors[rows];
  unrolled<rows>([&](int i) OSCMAP_INLINED {
    factors[i] = columns > 1 ? in_register(Sum(left(i))) : Sum(left(i));
  });
  unrolled<columns>([&](int j) OSCMAP_INLINED {
    const Sum factor = in_register(Sum(right(j)));
    unrolled<rows>([&](int i) OSCMAP_INLINED { sums[j * rows + i] += factors[i] * factor; });
  });
}

/// A register with one value in every lane.
OSCMAP_INLINE Register broadcast(double value) { return value - Register{}; }

/// Calls `body(first)` to `body(end − 1)`, without a loop if `end` is a constant.
template <int first = 0, class Size, class Body>
OSCMAP_INLINE void up_to(Size end, Body body) {
  if constexpr (std::is_integral_v<Size>) {
    for (int index = first; index < end; ++index) body(index);
  } else {
    unrolled<Size::value - first>([&](int index) OSCMAP_INLINED { body(first + index); });
  }
}

/// Covers `count` items with calls of `body<size>(first)`, in blocks as large as fit.
template <class Body>
OSCMAP_INLINE void for_blocks(int count, Body body) {
  int first = 0;
  constexpr int most = 4 * packs_abreast;
  for (; first + most <= count; first += most) body.template operator()<most>(first);
  for (; first + 3 <= count; first += 3) body.template operator()<3>(first);
  for (; first < count; ++first) body.template operator()<1>(first);
}

/// The same in blocks of `widest`, then half of that, and so on.
template <int widest, class Body>
OSCMAP_INLINE void in_widths(int count, Body body, int first = 0) {
  for (; first + widest <= count; first += widest) body.template operator()<widest>(first);
  if constexpr (widest > 1) in_widths<widest / 2>(count, body, first);
}

/// Calls `kernel(size)`, with a size of one pack as a constant, which unrolls its loops.
template <class Kernel>
OSCMAP_INLINE void with_size(std::ptrdiff_t size, Kernel kernel) {
  if (size == Pack::width) {
    kernel(std::integral_constant<int, Pack::width>());
  } else {
    kernel(static_cast<int>(size));
  }
}

}  // namespace oscmap
