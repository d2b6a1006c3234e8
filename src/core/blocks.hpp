#pragma once

// Dense kernels keep a block of sums in registers, which needs the block's size at compile time.

#include <utility>

#include "core/pack.hpp"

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

}  // namespace oscmap
