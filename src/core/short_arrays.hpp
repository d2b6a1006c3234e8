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
  const Pack::Mask wanted = lane_numbers() < count;
  return Doubles::from(
      [&](int part) { return _mm256_maskload_pd(source + 4 * part, __m256i(wanted.parts[part])); });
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
  const Pack::Mask wanted = lane_numbers() < count;
  _mm256_maskstore_pd(target, __m256i(wanted.parts[0]), pack.lanes.parts[0]);
  _mm256_maskstore_pd(target + 4, __m256i(wanted.parts[1]), pack.lanes.parts[1]);
#else
  for (int lane = 0; lane < count; ++lane) target[lane] = pack[lane];
#endif
}

/// The lanes of `a` and then `b` that have the given numbers.
template <int... numbers>
OSCMAP_INLINE Pack shuffled(const Pack& a, const Pack& b) {
#ifdef __AVX512F__
  return __builtin_shufflevector(a.lanes, b.lanes, numbers...);
#else
  const double lanes[]{(numbers < Pack::width ? a : b)[numbers % Pack::width]...};
  return Pack::load(lanes);
#endif
}

/// Up to eight of `count` complex numbers that are stored as Re, Im, Re, Im, ...
OSCMAP_INLINE Phasor<Pack> load_complex(const double* source, int count) {
  const Pack low = load_some(source, 2 * count);
  const Pack high = load_some(source + Pack::width, 2 * count - Pack::width);
  return {shuffled<0, 2, 4, 6, 8, 10, 12, 14>(low, high),
          shuffled<1, 3, 5, 7, 9, 11, 13, 15>(low, high)};
}

OSCMAP_INLINE void store_complex(const Phasor<Pack>& z, double* target, int count) {
  store_some(shuffled<0, 8, 1, 9, 2, 10, 3, 11>(z.re, z.im), target, 2 * count);
  store_some(shuffled<4, 12, 5, 13, 6, 14, 7, 15>(z.re, z.im), target + Pack::width,
             2 * count - Pack::width);
}

/// target[i] = function(sources[i]...), a pack at a time.
template <class Function, class... Sources>
OSCMAP_INLINE void transform_packs(int count, double* target, Function function,
                                   const Sources*... sources) {
  for (int done = 0; done < count; done += Pack::width) {
    store_some(function(load_some(sources + done, count - done)...), target + done, count - done);
  }
}

OSCMAP_INLINE void copy_short(const double* source, double* target, int count) {
  transform_packs(
      count, target, [](const Pack& x) { return x; }, source);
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
