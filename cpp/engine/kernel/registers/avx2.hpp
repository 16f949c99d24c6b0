#pragma once

#include <immintrin.h>

#include <cstddef>
#include <cstdint>

namespace ouremote::registers {

inline constexpr const char* name = "avx2";

struct Doubles {
  static constexpr std::size_t width = 4;

  using Real = __m256d;
  using Bits = __m256i;
  using Mask = __m256d;

  static Real broadcast(double x) { return _mm256_set1_pd(x); }
  static Real load(const double* from) { return _mm256_loadu_pd(from); }
  static void store(double* to, Real x) { _mm256_storeu_pd(to, x); }
  static Real add(Real a, Real b) { return _mm256_add_pd(a, b); }
  static Real subtract(Real a, Real b) { return _mm256_sub_pd(a, b); }
  static Real multiply(Real a, Real b) { return _mm256_mul_pd(a, b); }
  static Real divide(Real a, Real b) { return _mm256_div_pd(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return _mm256_fmadd_pd(a, b, c); }
  static Real root(Real x) { return _mm256_sqrt_pd(x); }
  static Real smaller(Real a, Real b) { return _mm256_min_pd(a, b); }
  static Real larger(Real a, Real b) { return _mm256_max_pd(a, b); }

  static Mask less(Real a, Real b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
  static Mask equal(Real a, Real b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
  static Mask both(Mask a, Mask b) { return _mm256_and_pd(a, b); }
  static Mask either(Mask a, Mask b) { return _mm256_or_pd(a, b); }
  static bool any(Mask mask) { return _mm256_movemask_pd(mask) != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return _mm256_blendv_pd(no, yes, mask); }

  static Bits broadcast_bits(std::uint64_t x) {
    return _mm256_set1_epi64x(static_cast<long long>(x));
  }
  static Bits load_bits(const std::uint64_t* from) {
    return _mm256_loadu_si256(reinterpret_cast<const Bits*>(from));
  }
  static Bits to_bits(Real x) { return _mm256_castpd_si256(x); }
  static Real from_bits(Bits x) { return _mm256_castsi256_pd(x); }
  static Bits add_bits(Bits a, Bits b) { return _mm256_add_epi64(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return _mm256_sub_epi64(a, b); }
  static Bits and_bits(Bits a, Bits b) { return _mm256_and_si256(a, b); }
  static Bits or_bits(Bits a, Bits b) { return _mm256_or_si256(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return _mm256_xor_si256(a, b); }
  static Bits shift_left(Bits x, int by) { return _mm256_slli_epi64(x, by); }
  static Bits shift_right(Bits x, int by) { return _mm256_srli_epi64(x, by); }
  static Bits widening_product(Bits a, Bits b) { return _mm256_mul_epu32(a, b); }
};

struct Singles {
  static constexpr std::size_t width = 8;

  using Real = __m256;
  using Bits = __m256i;
  using Mask = __m256;

  static Real broadcast(float x) { return _mm256_set1_ps(x); }
  static Real load(const float* from) { return _mm256_loadu_ps(from); }
  static void store(float* to, Real x) { _mm256_storeu_ps(to, x); }
  static Real add(Real a, Real b) { return _mm256_add_ps(a, b); }
  static Real subtract(Real a, Real b) { return _mm256_sub_ps(a, b); }
  static Real multiply(Real a, Real b) { return _mm256_mul_ps(a, b); }
  static Real divide(Real a, Real b) { return _mm256_div_ps(a, b); }
  static Real mul_add(Real a, Real b, Real c) { return _mm256_fmadd_ps(a, b, c); }
  static Real root(Real x) { return _mm256_sqrt_ps(x); }
  static Real smaller(Real a, Real b) { return _mm256_min_ps(a, b); }
  static Real larger(Real a, Real b) { return _mm256_max_ps(a, b); }
  static Real largest_lane(Real x) {
    x = larger(x, _mm256_permute2f128_ps(x, x, 1));
    x = larger(x, _mm256_permute_ps(x, 0x4E));
    return larger(x, _mm256_permute_ps(x, 0xB1));
  }
  // Plain loads of the pairs are quicker than two of the CPU's own gathers.
  static void gather_pairs(const float* from, Bits places, Real& first, Real& second) {
    std::uint32_t at[width];
    _mm256_storeu_si256(reinterpret_cast<Bits*>(at), places);
    const auto two = [&](int lane) {
      const __m128 low = _mm_castsi128_ps(_mm_loadu_si64(from + at[lane]));
      return _mm_loadh_pi(low, reinterpret_cast<const __m64*>(from + at[lane + 1]));
    };
    const Real early = _mm256_set_m128(two(4), two(0));
    const Real late = _mm256_set_m128(two(6), two(2));
    first = _mm256_shuffle_ps(early, late, 0x88);
    second = _mm256_shuffle_ps(early, late, 0xDD);
  }

  static Mask less(Real a, Real b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); }
  static Mask equal(Real a, Real b) { return _mm256_cmp_ps(a, b, _CMP_EQ_OQ); }
  static Mask both(Mask a, Mask b) { return _mm256_and_ps(a, b); }
  static Mask either(Mask a, Mask b) { return _mm256_or_ps(a, b); }
  static bool any(Mask mask) { return _mm256_movemask_ps(mask) != 0; }
  static Real choose(Mask mask, Real yes, Real no) { return _mm256_blendv_ps(no, yes, mask); }

  static Bits broadcast_bits(std::uint32_t x) { return _mm256_set1_epi32(static_cast<int>(x)); }
  static Bits load_bits(const std::uint32_t* from) {
    return _mm256_loadu_si256(reinterpret_cast<const Bits*>(from));
  }
  static Bits to_bits(Real x) { return _mm256_castps_si256(x); }
  static Real from_bits(Bits x) { return _mm256_castsi256_ps(x); }
  static Bits add_bits(Bits a, Bits b) { return _mm256_add_epi32(a, b); }
  static Bits subtract_bits(Bits a, Bits b) { return _mm256_sub_epi32(a, b); }
  static Bits and_bits(Bits a, Bits b) { return _mm256_and_si256(a, b); }
  static Bits or_bits(Bits a, Bits b) { return _mm256_or_si256(a, b); }
  static Bits xor_bits(Bits a, Bits b) { return _mm256_xor_si256(a, b); }
  static Bits shift_left(Bits x, int by) { return _mm256_slli_epi32(x, by); }
  static Bits shift_right(Bits x, int by) { return _mm256_srli_epi32(x, by); }
};

inline constexpr std::size_t width = Doubles::width;

inline Singles::Real narrow(Doubles::Real low, Doubles::Real high) {
  return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
}
inline Doubles::Real widen(Singles::Real x, std::size_t half) {
  return _mm256_cvtps_pd(half == 0 ? _mm256_castps256_ps128(x) : _mm256_extractf128_ps(x, 1));
}
// The low 32 bits of each lane, as signed numbers.
inline Singles::Real narrow_words(Doubles::Bits low, Doubles::Bits high) {
  const __m256 evens = _mm256_shuffle_ps(_mm256_castsi256_ps(low), _mm256_castsi256_ps(high), 0x88);
  return _mm256_cvtepi32_ps(_mm256_permute4x64_epi64(_mm256_castps_si256(evens), 0xD8));
}

}  // namespace ouremote::registers
