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
inline constexpr std::size_t width = 8;

using Real = __m512d;
using Bits = __m512i;
using Mask = __mmask8;

inline Real broadcast(double x) { return _mm512_set1_pd(x); }
inline Real load(const double* from) { return _mm512_loadu_pd(from); }
inline void store(double* to, Real x) { _mm512_storeu_pd(to, x); }
inline Real add(Real a, Real b) { return _mm512_add_pd(a, b); }
inline Real subtract(Real a, Real b) { return _mm512_sub_pd(a, b); }
inline Real multiply(Real a, Real b) { return _mm512_mul_pd(a, b); }
inline Real divide(Real a, Real b) { return _mm512_div_pd(a, b); }
inline Real mul_add(Real a, Real b, Real c) { return _mm512_fmadd_pd(a, b, c); }
inline Real root(Real x) { return _mm512_sqrt_pd(x); }
inline Real smaller(Real a, Real b) { return _mm512_min_pd(a, b); }
inline Real larger(Real a, Real b) { return _mm512_max_pd(a, b); }

inline Mask less(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
inline Mask equal(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
inline Mask both(Mask a, Mask b) { return _kand_mask8(a, b); }
inline Mask either(Mask a, Mask b) { return _kor_mask8(a, b); }
inline bool any(Mask mask) { return mask != 0; }
inline Real choose(Mask mask, Real yes, Real no) { return _mm512_mask_blend_pd(mask, no, yes); }

inline Bits broadcast_bits(std::uint64_t x) { return _mm512_set1_epi64(static_cast<long long>(x)); }
inline Bits load_bits(const std::uint64_t* from) { return _mm512_loadu_si512(from); }
inline Bits to_bits(Real x) { return _mm512_castpd_si512(x); }
inline Real from_bits(Bits x) { return _mm512_castsi512_pd(x); }
inline Bits add_bits(Bits a, Bits b) { return _mm512_add_epi64(a, b); }
inline Bits subtract_bits(Bits a, Bits b) { return _mm512_sub_epi64(a, b); }
inline Bits and_bits(Bits a, Bits b) { return _mm512_and_si512(a, b); }
inline Bits or_bits(Bits a, Bits b) { return _mm512_or_si512(a, b); }
inline Bits xor_bits(Bits a, Bits b) { return _mm512_xor_si512(a, b); }
inline Bits shift_left(Bits x, int by) { return _mm512_slli_epi64(x, static_cast<unsigned>(by)); }
inline Bits shift_right(Bits x, int by) { return _mm512_srli_epi64(x, static_cast<unsigned>(by)); }
inline Bits widening_product(Bits a, Bits b) { return _mm512_mul_epu32(a, b); }

}  // namespace ouremote::registers
