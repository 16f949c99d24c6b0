// Lets the AVX-512 kernel run on AVX2. Give it to the compiler with -include.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

// SIMDe 0.7.4 lacks these five. Each is done here lane by lane, as Intel's guide defines it.
#undef _mm512_cvtepi32_ps
#undef _mm512_cvtpd_ps
#undef _mm512_cvtps_pd
#undef _mm512_extractf32x8_ps
#undef _mm512_reduce_max_ps
#define _mm512_cvtepi32_ps(x) __builtin_convertvector((__v16si)(x), __m512)
#define _mm512_cvtpd_ps(x) __builtin_convertvector(x, __m256)
#define _mm512_cvtps_pd(x) __builtin_convertvector(x, __m512d)
#define _mm512_extractf32x8_ps(x, half) half_of(x, half)
#define _mm512_reduce_max_ps(x) largest_of_16(x)

static inline __m256 half_of(__m512 x, int half) {
  __m256 part{};
  for (int lane = 0; lane < 8; ++lane) part[lane] = x[8 * half + lane];
  return part;
}

static inline float largest_of_16(__m512 x) {
  float largest = x[0];
  for (int lane = 1; lane < 16; ++lane) largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}
