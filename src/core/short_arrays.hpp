#pragma once

// Arrays of a few packs' length, with no alignment. Loops that end in single elements, as Eigen's
// do, spend most of their time on that remainder.

#include "core/phasor.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace oscmap {

/// The first `count` lanes from memory, which may be none or all, and zeros in the rest.
OSCMAP_INLINE Pack load_some(const double* source, int count) {
  if (count >= Pack::width) return Pack::load(source);
#ifdef __AVX512F__
  return Pack::Native(_mm512_maskz_loadu_pd(count > 0 ? (1U << count) - 1 : 0, source));
#elif defined(__AVX2__)
  const auto some = [](const double* from, int left) {
    return _mm256_maskload_pd(from,
                              _mm256_cmpgt_epi64(_mm256_set1_epi64x(left), __m256i{0, 1, 2, 3}));
  };
  Pack pack;
  pack.part(0) = count >= 4 ? load_register(source) : some(source, count);
  pack.part(1) = count > 4 ? some(source + 4, count - 4) : Register{};
  return pack;
#else
  Pack pack = 0.0;
  for (int lane = 0; lane < count; ++lane) pack.set(lane, source[lane]);
  return pack;
#endif
}

OSCMAP_INLINE void store_some(const Pack& pack, double* target, int count) {
  if (count >= Pack::width) return pack.store(target);
#ifdef __AVX512F__
  _mm512_mask_storeu_pd(target, count > 0 ? (1U << count) - 1 : 0, pack.lanes);
#elif defined(__AVX2__)
  // AMD's processors take some twenty cycles for a masked store.
  if (count <= 0) return;
  Register rest = pack.part(0);
  if ((count & 4) != 0) {
    store_register(rest, target);
    rest = pack.part(1);
    target += 4;
  }
  if ((count & 2) != 0) {
    target[0] = rest[0];
    target[1] = rest[1];
  }
  if ((count & 1) != 0) target[count & 2] = (count & 2) != 0 ? rest[2] : rest[0];
#else
  for (int lane = 0; lane < count; ++lane) target[lane] = pack[lane];
#endif
}

/// The even and the odd lanes of `a` and then `b`.
OSCMAP_INLINE Phasor<Register> unzip(Register a, Register b) {
#if OSCMAP_REGISTER_BYTES == 64
  return {__builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14),
          __builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
#elif OSCMAP_REGISTER_BYTES == 32
  const Register low = __builtin_shufflevector(a, b, 0, 1, 4, 5);
  const Register high = __builtin_shufflevector(a, b, 2, 3, 6, 7);
  return {__builtin_shufflevector(low, high, 0, 4, 2, 6),
          __builtin_shufflevector(low, high, 1, 5, 3, 7)};
#else
  return {__builtin_shufflevector(a, b, 0, 2), __builtin_shufflevector(a, b, 1, 3)};
#endif
}

/// The inverse of `unzip`.
OSCMAP_INLINE void zip(Register even, Register odd, Register& a, Register& b) {
#if OSCMAP_REGISTER_BYTES == 64
  a = __builtin_shufflevector(even, odd, 0, 8, 1, 9, 2, 10, 3, 11);
  b = __builtin_shufflevector(even, odd, 4, 12, 5, 13, 6, 14, 7, 15);
#elif OSCMAP_REGISTER_BYTES == 32
  const Register low = __builtin_shufflevector(even, odd, 0, 4, 2, 6);
  const Register high = __builtin_shufflevector(even, odd, 1, 5, 3, 7);
  a = __builtin_shufflevector(low, high, 0, 1, 4, 5);
  b = __builtin_shufflevector(low, high, 2, 3, 6, 7);
#else
  a = __builtin_shufflevector(even, odd, 0, 2);
  b = __builtin_shufflevector(even, odd, 1, 3);
#endif
}

/// Up to eight of `count` complex numbers that are stored as Re, Im, Re, Im, ...
OSCMAP_INLINE Phasor<Pack> load_complex(const double* source, int count) {
  const Pack both[]{load_some(source, 2 * count),
                    load_some(source + Pack::width, 2 * count - Pack::width)};
  const auto part = [&](int index) {
    return both[index / Pack::registers].part(index % Pack::registers);
  };
  Phasor<Pack> z;
  Pack::for_registers([&](int index) {
    const auto [re, im] = unzip(part(2 * index), part(2 * index + 1));
    z.re.part(index) = re;
    z.im.part(index) = im;
  });
  return z;
}

OSCMAP_INLINE void store_complex(const Phasor<Pack>& z, double* target, int count) {
  Pack both[2];
  const auto part = [&](int index) -> Register& {
    return both[index / Pack::registers].part(index % Pack::registers);
  };
  Pack::for_registers([&](int index) {
    zip(z.re.part(index), z.im.part(index), part(2 * index), part(2 * index + 1));
  });
  store_some(both[0], target, 2 * count);
  store_some(both[1], target + Pack::width, 2 * count - Pack::width);
}

/// target[i] = function(sources[i]...), a pack at a time.
template <class Function, class... Sources>
OSCMAP_INLINE void transform_packs(int count, double* target, Function function,
                                   const Sources*... sources) {
  int done = 0;
  for (; done + Pack::width <= count; done += Pack::width) {
    function(Pack::load(sources + done)...).store(target + done);
  }
  if (done == count) return;
  store_some(function(load_some(sources + done, count - done)...), target + done, count - done);
}

/// The two must not overlap.
OSCMAP_INLINE void copy_short(const double* source, double* target, int count) {
  if (count < Pack::width) return store_some(load_some(source, count), target, count);
  const int last = count - Pack::width;
  for (int done = 0; done < last; done += Pack::width)
    Pack::load(source + done).store(target + done);
  Pack::load(source + last).store(target + last);
}

OSCMAP_INLINE void multiply_each(const double* a, const double* b, double* product, int count) {
  transform_packs(
      count, product, [](const Pack& x, const Pack& y) { return x * y; }, a, b);
}

OSCMAP_INLINE void add_multiple(double factor, const double* source, double* target, int count) {
  transform_packs(
      count, target, [=](const Pack& x, const Pack& y) { return factor * x + y; }, source, target);
}

/// The squares of function(sources[i]...), still to be summed over the lanes.
template <class Function, class... Sources>
OSCMAP_INLINE Pack squares_of(int count, Function function, const Sources*... sources) {
  Pack squares = 0.0;
  for (int done = 0; done < count; done += Pack::width) {
    const Pack value = function(load_some(sources + done, count - done)...);
    squares += value * value;
  }
  return squares;
}

}  // namespace oscmap
