#pragma once

// GCC 12 warns of the values that its own intrinsics leave undefined on purpose.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <immintrin.h>
#endif

#include <cstddef>
#include <cstdint>

namespace ouremote::registers {

inline constexpr const char* name = "avx512";

struct Doubles {
  static constexpr std::size_t width = 8;

  using Real = __m512d;
  using Bits = __m512i;
  using Mask = __mmask8;

  static Real broadcast(double x) { return _mm512_set1_pd(x); }
  static Real load(const double* from) { return _mm512_loadu_pd(from); }
  static void store(double* to, Real x) { _mm512_storeu_pd(to, x); }
  static Real add(Real a, Real b) { return _mm512_add_pd(a, b); }
  static Real subtract(Real a, Real b) { return _mm512_sub_pd(a, b); }
  static Real multiply(Real a, Real b) { return _mm512_mul_pd(a, b); }
  static Real divide(Real a, Real b) { return _mm512_div_pd(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return _mm512_fmadd_pd(a, b, c); }
  static Real root(Real x) { return _mm512_sqrt_pd(x); }
  static Real smaller(Real a, Real b) { return _mm512_min_pd(a, b); }
  static Real larger(Real a, Real b) { return _mm512_max_pd(a, b); }

  static Mask less(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
  static Mask equal(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
  static Mask both(Mask a, Mask b) { return static_cast<Mask>(a & b); }
  static Mask either(Mask a, Mask b) { return static_cast<Mask>(a | b); }
  static bool any(Mask mask) { return mask != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return _mm512_mask_blend_pd(mask, no, yes); }

  static Bits broadcast_bits(std::uint64_t x) {
    return _mm512_set1_epi64(static_cast<long long>(x));
  }
  static Bits load_bits(const std::uint64_t* from) { return _mm512_loadu_si512(from); }
  static Bits to_bits(Real x) { return _mm512_castpd_si512(x); }
  static Real from_bits(Bits x) { return _mm512_castsi512_pd(x); }
  static Bits add_bits(Bits a, Bits b) { return _mm512_add_epi64(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return _mm512_sub_epi64(a, b); }
  static Bits and_bits(Bits a, Bits b) { return _mm512_and_si512(a, b); }
  static Bits or_bits(Bits a, Bits b) { return _mm512_or_si512(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return _mm512_xor_si512(a, b); }
  static Bits shift_left(Bits x, int by) { return _mm512_slli_epi64(x, static_cast<unsigned>(by)); }
  static Bits shift_right(Bits x, int by) {
    return _mm512_srli_epi64(x, static_cast<unsigned>(by));
  }
  static Bits widening_product(Bits a, Bits b) { return _mm512_mul_epu32(a, b); }
};

struct Singles {
  static constexpr std::size_t width = 16;

  using Real = __m512;
  using Bits = __m512i;
  using Mask = __mmask16;

  static Real broadcast(float x) { return _mm512_set1_ps(x); }
  static Real load(const float* from) { return _mm512_loadu_ps(from); }
  static void store(float* to, Real x) { _mm512_storeu_ps(to, x); }
  static Real add(Real a, Real b) { return _mm512_add_ps(a, b); }
  static Real subtract(Real a, Real b) { return _mm512_sub_ps(a, b); }
  static Real multiply(Real a, Real b) { return _mm512_mul_ps(a, b); }
  static Real divide(Real a, Real b) { return _mm512_div_ps(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return _mm512_fmadd_ps(a, b, c); }
  static Real root(Real x) { return _mm512_sqrt_ps(x); }
  static Real smaller(Real a, Real b) { return _mm512_min_ps(a, b); }
  static Real larger(Real a, Real b) { return _mm512_max_ps(a, b); }
  static Real largest_lane(Real x) { return broadcast(_mm512_reduce_max_ps(x)); }
  // Plain loads of the pairs are quicker than two of the CPU's own gathers.
  static void gather_pairs(const float* from, Bits places, Real& first, Real& second) {
    std::uint32_t at[width];
    _mm512_storeu_si512(at, places);
    const auto two = [&](int lane) {
      const __m128 low = _mm_castsi128_ps(_mm_loadu_si64(from + at[lane]));
      return _mm_loadh_pi(low, reinterpret_cast<const __m64*>(from + at[lane + 1]));
    };
    const auto eight = [&](int lane) {
      const Real low = _mm512_castps256_ps512(_mm256_set_m128(two(lane + 4), two(lane)));
      return _mm512_insertf32x8(low, _mm256_set_m128(two(lane + 12), two(lane + 8)), 1);
    };
    const Real early = eight(0);
    const Real late = eight(2);
    first = _mm512_shuffle_ps(early, late, 0x88);
    second = _mm512_shuffle_ps(early, late, 0xDD);
  }

  static Mask less(Real a, Real b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
  static Mask equal(Real a, Real b) { return _mm512_cmp_ps_mask(a, b, _CMP_EQ_OQ); }
  static Mask both(Mask a, Mask b) { return static_cast<Mask>(a & b); }
  static Mask either(Mask a, Mask b) { return static_cast<Mask>(a | b); }
  static bool any(Mask mask) { return mask != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return _mm512_mask_blend_ps(mask, no, yes); }

  static Bits broadcast_bits(std::uint32_t x) { return _mm512_set1_epi32(static_cast<int>(x)); }
  static Bits load_bits(const std::uint32_t* from) { return _mm512_loadu_si512(from); }
  static Bits to_bits(Real x) { return _mm512_castps_si512(x); }
  static Real from_bits(Bits x) { return _mm512_castsi512_ps(x); }
  static Bits add_bits(Bits a, Bits b) { return _mm512_add_epi32(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return _mm512_sub_epi32(a, b); }
  static Bits and_bits(Bits a, Bits b) { return _mm512_and_si512(a, b); }
  static Bits or_bits(Bits a, Bits b) { return _mm512_or_si512(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return _mm512_xor_si512(a, b); }
  static Bits shift_left(Bits x, int by) { return _mm512_slli_epi32(x, static_cast<unsigned>(by)); }
  static Bits shift_right(Bits x, int by) {
    return _mm512_srli_epi32(x, static_cast<unsigned>(by));
  }
};

inline constexpr std::size_t width = Doubles::width;

inline Singles::Real narrow(Doubles::Real low, Doubles::Real high) {
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low)), _mm512_cvtpd_ps(high), 1);
}
inline Doubles::Real widen(Singles::Real x, std::size_t half) {
  return _mm512_cvtps_pd(half == 0 ? _mm512_castps512_ps256(x) : _mm512_extractf32x8_ps(x, 1));
}
// The low 32 bits of each lane, as signed numbers.
inline Singles::Real narrow_words(Doubles::Bits low, Doubles::Bits high) {
  const __m512i evens = _mm512_set_epi32(30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2, 0);
  return _mm512_cvtepi32_ps(_mm512_permutex2var_epi32(low, evens, high));
}

}  // namespace ouremote::registers
