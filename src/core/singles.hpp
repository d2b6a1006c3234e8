#pragma once

// A pack in single precision, for work that needs few digits. It takes half the registers and half
// the cache.

#include "core/pack.hpp"

#ifdef __AVX__
#include <immintrin.h>
#endif

namespace oscmap {

using Singles [[gnu::vector_size(32)]] = float;

OSCMAP_INLINE Singles to_singles(const Pack& pack) {
#ifdef __AVX512F__
  return _mm512_cvtpd_ps(pack.lanes);
#elif defined(__AVX__)
  return _mm256_set_m128(_mm256_cvtpd_ps(pack.part(1)), _mm256_cvtpd_ps(pack.part(0)));
#else
  Singles singles;
  for (int lane = 0; lane < Pack::width; ++lane) singles[lane] = static_cast<float>(pack[lane]);
  return singles;
#endif
}

OSCMAP_INLINE Pack to_doubles(Singles singles) {
  Pack pack;
#ifdef __AVX512F__
  pack.lanes = _mm512_cvtps_pd(singles);
#elif defined(__AVX__)
  pack.part(0) = _mm256_cvtps_pd(_mm256_castps256_ps128(singles));
  pack.part(1) = _mm256_cvtps_pd(_mm256_extractf128_ps(singles, 1));
#else
  for (int lane = 0; lane < Pack::width; ++lane) pack.set(lane, singles[lane]);
#endif
  return pack;
}

}  // namespace oscmap
