#pragma once

#include <immintrin.h>

#include <cstddef>
#include <cstdint>

namespace ouremote::registers {

inline constexpr const char* name = "avx2";
inline constexpr std::size_t width = 4;

using Real = __m256d;
using Bits = __m256i;
using Mask = __m256d;

inline Real broadcast(double x) { return _mm256_set1_pd(x); }
inline Real load(const double* from) { return _mm256_loadu_pd(from); }
inline void store(double* to, Real x) { _mm256_storeu_pd(to, x); }
inline Real add(Real a, Real b) { return _mm256_add_pd(a, b); }
inline Real subtract(Real a, Real b) { return _mm256_sub_pd(a, b); }
inline Real multiply(Real a, Real b) { return _mm256_mul_pd(a, b); }
inline Real divide(Real a, Real b) { return _mm256_div_pd(a, b); }
inline Real mul_add(Real a, Real b, Real c) { return _mm256_fmadd_pd(a, b, c); }
inline Real root(Real x) { return _mm256_sqrt_pd(x); }
inline Real smaller(Real a, Real b) { return _mm256_min_pd(a, b); }
inline Real larger(Real a, Real b) { return _mm256_max_pd(a, b); }

inline Mask less(Real a, Real b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
inline Mask equal(Real a, Real b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
inline Mask both(Mask a, Mask b) { return _mm256_and_pd(a, b); }
inline Mask either(Mask a, Mask b) { return _mm256_or_pd(a, b); }
inline bool any(Mask mask) { return _mm256_movemask_pd(mask) != 0; }
inline Real choose(Mask mask, Real yes, Real no) { return _mm256_blendv_pd(no, yes, mask); }

inline Bits broadcast_bits(std::uint64_t x) {
  return _mm256_set1_epi64x(static_cast<long long>(x));
}
inline Bits load_bits(const std::uint64_t* from) {
  return _mm256_loadu_si256(reinterpret_cast<const Bits*>(from));
}
inline Bits to_bits(Real x) { return _mm256_castpd_si256(x); }
inline Real from_bits(Bits x) { return _mm256_castsi256_pd(x); }
inline Bits add_bits(Bits a, Bits b) { return _mm256_add_epi64(a, b); }
inline Bits subtract_bits(Bits a, Bits b) { return _mm256_sub_epi64(a, b); }
inline Bits and_bits(Bits a, Bits b) { return _mm256_and_si256(a, b); }
inline Bits or_bits(Bits a, Bits b) { return _mm256_or_si256(a, b); }
inline Bits xor_bits(Bits a, Bits b) { return _mm256_xor_si256(a, b); }
inline Bits shift_left(Bits x, int by) { return _mm256_slli_epi64(x, by); }
inline Bits shift_right(Bits x, int by) { return _mm256_srli_epi64(x, by); }
inline Bits widening_product(Bits a, Bits b) { return _mm256_mul_epu32(a, b); }

}  // namespace ouremote::registers
