#pragma once

// Arrays of a few packs' length, with no alignment. Loops that end in single elements, as Eigen's
// do, spend most of their time on that remainder.

#include "core/blocks.hpp"
#include "core/phasor.hpp"

#ifdef __AVX__
#include <immintrin.h>
#endif

namespace oscmap {

/// The first `count` lanes from memory, which may be none or all, and zeros in the rest.
OSCMAP_INLINE Register load_leading(const double* source, int count) {
  if (count >= register_width) return load_register(source);
  if (count <= 0) return Register{};
#ifdef __AVX512F__
  return _mm512_maskz_loadu_pd((1U << count) - 1, source);
#elif defined(__AVX__)
  // Masked loads and stores are slow on AMD's processors.
  const __m128d low = count > 1 ? _mm_loadu_pd(source) : _mm_load_sd(source);
  return _mm256_set_m128d(count > 2 ? _mm_load_sd(source + 2) : _mm_setzero_pd(), low);
#else
  return Register{source[0], 0};
#endif
}

OSCMAP_INLINE void store_leading(Register values, double* target, int count) {
  if (count >= register_width) return store_register(values, target);
  if (count <= 0) return;
#ifdef __AVX512F__
  _mm512_mask_storeu_pd(target, (1U << count) - 1, values);
#elif defined(__AVX__)
  if (count == 1) return _mm_store_sd(target, _mm256_castpd256_pd128(values));
  _mm_storeu_pd(target, _mm256_castpd256_pd128(values));
  if (count > 2) target[2] = values[2];
#else
  target[0] = values[0];
#endif
}

/// The same two for a pack.
OSCMAP_INLINE Pack load_some(const double* source, int count) {
  if (count >= Pack::width) return Pack::load(source);
  Pack pack;
  unrolled<Pack::registers>([&](int index) OSCMAP_INLINED {
    pack.part(index) =
        load_leading(source + index * register_width, count - index * register_width);
  });
  return pack;
}

OSCMAP_INLINE void store_some(const Pack& pack, double* target, int count) {
  if (count >= Pack::width) return pack.store(target);
  unrolled<Pack::registers>([&](int index) OSCMAP_INLINED {
    store_leading(pack.part(index), target + index * register_width,
                  count - index * register_width);
  });
}

/// j times each of the complex numbers that lie in a register as Re, Im, Re, Im, ...
OSCMAP_INLINE Register times_j(Register z) {
#if OSCMAP_REGISTER_BYTES == 64
  return __builtin_shufflevector(z, z, 1, 0, 3, 2, 5, 4, 7, 6) *
         Register{-1, 1, -1, 1, -1, 1, -1, 1};
#elif OSCMAP_REGISTER_BYTES == 32
  return __builtin_shufflevector(z, z, 1, 0, 3, 2) * Register{-1, 1, -1, 1};
#else
  return __builtin_shufflevector(z, z, 1, 0) * Register{-1, 1};
#endif
}

/// The place of each of those numbers, in both of its lanes.
OSCMAP_INLINE Register pair_numbers() {
  constexpr double numbers[]{0, 0, 1, 1, 2, 2, 3, 3};
  return load_register(numbers);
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
  if (count < Pack::width) return store_some(function(load_some(sources, count)...), target, count);
  // The last pack overlaps the one before, and is read first, since the target may be a source.
  const int last = count - Pack::width;
  const Pack end = function(Pack::load(sources + last)...);
  for (int done = 0; done < last; done += Pack::width) {
    function(Pack::load(sources + done)...).store(target + done);
  }
  end.store(target + last);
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

/// The squares of function(sources[i]...), still to be summed over the lanes. It takes registers.
template <class Function, class... Sources>
OSCMAP_INLINE Register squares_of(int count, Function function, const Sources*... sources) {
  static constexpr double fresh[]{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
  if (count < register_width) {
    const Register value = function(load_leading(sources, count)...);
    return value * value;
  }
  // The last register overlaps the one before.
  const int last = count - register_width;
  const Register end = function(load_register(sources + last)...) *
                       load_register(fresh + 8 - (-count & (register_width - 1)));
  Register squares = end * end;
  for (int done = 0; done < last; done += register_width) {
    const Register value = function(load_register(sources + done)...);
    squares += value * value;
  }
  return squares;
}

}  // namespace oscmap
